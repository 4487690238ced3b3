package condense

import (
	"math"
	"math/rand/v2"
	"testing"
)

func sum(p Points, f func(x, y float64) float64) (total float64) {
	for i, weight := range p.Weights {
		total += weight * f(p.X[i], p.Y[i])
	}
	return total
}

func TestGridSumsPolynomialsExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 20 {
		var p Points
		for range 200 {
			x := rng.NormFloat64()
			if trial%2 == 0 { // fewer distinct values than the grid has lines
				x = float64(rng.IntN(2))
			}
			p.Weights, p.X, p.Y = append(p.Weights, rng.Float64()), append(p.X, x), append(p.Y, x/2+rng.Float64())
		}
		across, up := 1+rng.IntN(6), 1+rng.IntN(6)
		grid := Grid(p, across, up)
		if len(grid.Weights) > across*up {
			t.Fatalf("%d points for a grid of %d by %d", len(grid.Weights), across, up)
		}
		for _, powers := range [][2]int{{0, 0}, {across - 1, up - 1}, {2*across - 1, 0}, {0, 2*up - 1}} {
			f := func(x, y float64) float64 { return math.Pow(x, float64(powers[0])) * math.Pow(y, float64(powers[1])) }
			if got, want := sum(grid, f), sum(p, f); !(math.Abs(got-want) < 1e-9*(1+math.Abs(want))) {
				t.Errorf("trial %d, powers %v: %v, want %v", trial, powers, got, want)
			}
		}
	}
}
