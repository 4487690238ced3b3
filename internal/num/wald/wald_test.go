package wald

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOneMomentHasItsClosedForm(t *testing.T) {
	// The statistic is (Σx)²/Σx² = 36/16, and its tail that of a normal beyond 1.5.
	test, err := MeanZero([]float64{1, -1, 2, 3, 1}, 5)
	if err != nil || test.DF != 1 || math.Abs(test.Statistic-2.25) > 1e-12 || math.Abs(test.P-math.Erfc(1.5/math.Sqrt2)) > 1e-12 {
		t.Errorf("got %+v, %v", test, err)
	}
}

func TestARepeatedMomentAddsNothing(t *testing.T) {
	row := []float64{1, -1, 2, 3, 1, 0, -2, 4, 1, 1}
	once, _ := MeanZero(row, 10)
	twice, err := MeanZero(slices.Concat(row, row), 10)
	if err != nil || twice.DF != 1 || math.Abs(twice.Statistic-once.Statistic) > 1e-10 {
		t.Errorf("got %+v, %v; want %+v", twice, err, once)
	}
}

func TestTooFewClustersGiveNoVerdict(t *testing.T) {
	if test, err := MeanZero([]float64{5, 5, 5, 5}, 4); err != nil || !math.IsNaN(test.P) {
		t.Errorf("got %+v, %v", test, err)
	}
}

func TestSizeIsNominal(t *testing.T) {
	const trials, moments, clusters = 2000, 3, 200
	rng := rand.New(rand.NewPCG(1, 2))
	rejected := 0.0
	sums := make([]float64, moments*clusters)
	for range trials {
		for i := range sums {
			sums[i] = rng.NormFloat64()
			if i >= clusters {
				sums[i] += sums[i-clusters] // so that the moments are correlated
			}
		}
		if test, _ := MeanZero(sums, clusters); test.P < 0.05 {
			rejected++
		}
	}
	if rate := rejected / trials; math.Abs(rate-0.05) > 3*math.Sqrt(0.05*0.95/trials) {
		t.Errorf("a true hypothesis is rejected at the rate %v", rate)
	}
}
