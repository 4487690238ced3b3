package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

// A fusedCase runs one fused kernel on slices of one length, which draw fills.
type fusedCase struct {
	slices    int
	draw      func(rng *rand.Rand) float64
	run       func(x [][]float64)
	tolerance float64 // against the portable twin, relative to one or to the value
}

// smallInteger makes ties common.
func smallInteger(rng *rand.Rand) float64 { return float64(rng.IntN(7) - 3) }

func sixtyFourths(rng *rand.Rand) float64 { return float64(rng.IntN(400)-200) / 64 }

func positive(rng *rand.Rand) float64 { return math.Exp(rng.NormFloat64()) }

// asInt32 converts x into the second half of its own memory, so that it ends where x does.
func asInt32(x []float64) []int32 {
	halves := unsafe.Slice((*int32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
	for i, v := range slices.Backward(x) {
		halves[len(x)+i] = int32(v)
	}
	return halves[len(x):]
}

var fusedCases = map[string]fusedCase{
	"Offer": {slices: 8, draw: smallInteger, run: func(x [][]float64) {
		Offer(x[0], x[1], x[2], x[3], x[4], x[5], asInt32(x[6]), asInt32(x[7]), 1.7, 2, 5, -3)
	}},
	// Four thirds times three is four only once it is rounded, so fusing the two steps would show.
	"AddTruncated": {slices: 2, draw: smallInteger, run: func(x [][]float64) { AddTruncated(x[0], 4.0/3, x[1], -3) }},
	"Settle": {slices: 5, draw: sixtyFourths, run: func(x [][]float64) {
		Settle(asInt32(x[0]), x[1], x[2], x[3], x[4], 40)
	}},
	"Choose": {slices: 5, draw: smallInteger, run: func(x [][]float64) { Choose(x[0], x[1], x[2], x[3], x[4], 1) }},
	"Mark": {slices: 5, draw: smallInteger, run: func(x [][]float64) {
		set := unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(x[0]))), len(x[0]))
		Mark(set, x[1], x[2], x[3], x[4], 1<<40)
	}},
	"OneVisit, bought": {slices: 5, draw: positive, tolerance: 1e-14, run: func(x [][]float64) {
		OneVisit(x[0], x[1], x[2], x[3], x[4], 0.8, 1.3, 1)
	}},
	"OneVisit, not bought": {slices: 5, draw: positive, tolerance: 1e-14, run: func(x [][]float64) {
		OneVisit(x[0], x[1], x[2], x[3], x[4], 0.8, 1.3, 0)
	}},
}

// outcome runs the case on slices at the given offset, and returns all that they then hold.
func (c fusedCase) outcome(t *testing.T, n, offset int) []float64 {
	t.Helper()
	rng := rand.New(rand.NewPCG(6, uint64(n)))
	x, intact := make([][]float64, c.slices), make([]func() bool, c.slices)
	for i := range x {
		x[i], intact[i] = placed(make([]float64, n), offset*(i+1)%8)
		for j := range x[i] {
			x[i][j] = c.draw(rng)
		}
	}
	c.run(x)
	for i := range x {
		if !intact[i]() {
			t.Fatalf("length %d: wrote outside slice %d", n, i)
		}
	}
	return slices.Concat(x...)
}

func TestFusedKernelsMatchTheirTwins(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		tested := active
		for name, c := range fusedCases {
			for n := range 70 {
				active = portable
				want := c.outcome(t, n, 0)
				active = tested
				got := c.outcome(t, n, 0)
				for i := range got {
					if !same(got[i], want[i]) && !(math.Abs(got[i]-want[i]) < c.tolerance*max(1, math.Abs(want[i]))) {
						t.Fatalf("%s: element %d of %d in slice %d is %v, want %v", name, i%n, n, i/n, got[i], want[i])
					}
				}
				if !slices.EqualFunc(c.outcome(t, n, 3), got, same) {
					t.Fatalf("%s of %d changes with alignment", name, n)
				}
			}
		}
	})
}
