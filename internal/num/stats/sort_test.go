package stats

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// awkward returns samples with ties, heaps, huge spans and values that are not finite.
func awkward() [][]float64 {
	rng := rand.New(rand.NewPCG(1, 0))
	var samples [][]float64
	for _, draw := range []func() float64{
		rng.NormFloat64,
		func() float64 { return float64(rng.IntN(5)) },
		func() float64 { return 1 - math.Pow(rng.Float64(), 30) },
		func() float64 { return (2*rng.Float64() - 1) * math.MaxFloat64 },
		func() float64 { return float64(rng.IntN(9)) * math.SmallestNonzeroFloat64 },
		func() float64 { return 7 },
		func() float64 { return math.Log(float64(rng.IntN(50) - 1)) },
	} {
		for _, n := range []int{0, 1, 63, 64, 1000} {
			x := make([]float64, n)
			for i := range x {
				x[i] = draw()
			}
			samples = append(samples, x)
		}
	}
	return samples
}

func TestSortingAgreesWithComparisons(t *testing.T) {
	for k, x := range awkward() {
		want := slices.Clone(x)
		slices.Sort(want)
		if slices.Compare(Sorted(x), want) != 0 {
			t.Errorf("sample %d is not sorted", k)
		}
		order := Order(x, func(i, j int) int { return j - i })
		inOrder := slices.IsSortedFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(x[i], x[j]), j-i) })
		if !inOrder || len(slices.Compact(order)) != len(x) {
			t.Errorf("sample %d is not ordered", k)
		}
	}
}

func TestBinsAgreeWithBinarySearch(t *testing.T) {
	for k, x := range awkward() {
		x = slices.DeleteFunc(x, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
		edges := Sorted(x[:len(x)/3])
		bins := NewBins(edges)
		for _, v := range x {
			if want, _ := slices.BinarySearch(edges, v); bins.Of(v) != want {
				t.Fatalf("sample %d: %g is in bin %d, want %d", k, v, bins.Of(v), want)
			}
		}
	}
}
