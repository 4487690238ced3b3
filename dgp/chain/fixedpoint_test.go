package chain

import (
	"math"
	"testing"
)

// Profit has a peak at every multiple of 2π, and full steps overshoot them all chaotically.
func TestFixedPointDoesNotHangOnRounding(t *testing.T) {
	solve := func(start float64) (last float64) {
		step := func(x, move []float64) float64 {
			last, move[0] = x[0], -5*math.Sin(x[0])
			return math.Abs(move[0])
		}
		if err := findFixedPoint(t.Context(), []float64{start}, 1e-11, step); err != nil {
			t.Fatal(err)
		}
		return last
	}
	for k := range 200 {
		start := 13 + 0.01*float64(k)
		end, other := solve(start), solve(start+1e-12)
		if math.Abs(math.Sin(end)) > 1e-9 || !(math.Abs(end-other) < 1e-9) {
			t.Errorf("from %v it ends at %v, and from a hair away at %v", start, end, other)
		}
	}
}
