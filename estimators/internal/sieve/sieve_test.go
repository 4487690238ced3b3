package sieve

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
)

// These prices follow no equilibrium: given N they are normal, with a mean that falls with N.
func TestClassesAreFoundWithoutAPriceModel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	var markets []clearinghouse.Market
	var truth [5][5]float64 // by A and N
	for range 4000 {
		n := 2 + rng.IntN(3)
		m := clearinghouse.Market{Weight: 1, Prices: make([]float64, 2+rng.IntN(n-1))}
		for i := range m.Prices {
			m.Prices[i] = 20 - 2*float64(n) + rng.NormFloat64()
		}
		markets = append(markets, m)
		truth[len(m.Prices)][n]++
	}
	c, err := Fit(t.Context(), markets, 2, 4)
	if err != nil {
		t.Fatal(err)
	}
	for a := 2; a <= 4; a++ {
		for n := a; n <= 4; n++ {
			if got := c.Weight(a, n, 4); math.Abs(got-truth[a][n]) > 50 {
				t.Errorf("A = %d, N = %d: %.0f markets, want %.0f", a, n, got, truth[a][n])
			}
		}
	}
	cdfs := c.CDFs([]float64{12, 14, 16})
	for i := range c.Len() {
		if median := cdfs[3*i+2-i]; math.Abs(median-0.5) > 0.04 {
			t.Errorf("N = %s: F at the true median is %.3f", c.Label(i), median)
		}
	}
}
