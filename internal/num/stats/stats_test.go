package stats

import (
	"math"
	"slices"
	"testing"
)

func TestKnownValues(t *testing.T) {
	x, y := []float64{4, 1, 3, 2}, []float64{8, 1, 5, 6}
	inf, nan := math.Inf(1), math.NaN()
	for name, c := range map[string][2]float64{
		"mean":                   {Mean(x), 2.5},
		"weighted mean":          {WeightedMean(x, y), 3},
		"variance":               {Variance(x), 5.0 / 3},
		"variance far from zero": {Variance([]float64{1e12 + 1, 1e12 + 2, 1e12 + 3}), 1},
		"SD of a constant":       {SD(slices.Repeat([]float64{0.1}, 77)), 0},
		"median":                 {Median(x), 2.5},
		"quantile":               {Quantile(x, 0.9), 3.7},
		"top quantile":           {Quantile(x, 1), 4},
		"infinite quantile":      {Quantile([]float64{-inf, 0}, 0.5), -inf},
		"no values":              {Median(nil), nan},
		"one value":              {Variance(x[:1]), nan},
		"a missing value":        {Median([]float64{1, 2, nan, 3, 4}), nan},
		"normal quantile":        {NormalQuantile(0.975), 1.959963984540054},
		"Cauchy quantile":        {StudentQuantile(0.75, 1), 1},
		"chi-square tail":        {ChiSquareTail(100, 2), math.Exp(-50)},
		"no degrees of freedom":  {ChiSquareTail(1, 0), nan},
		"not a probability":      {NormalQuantile(2), nan},
	} {
		got, want := c[0], c[1]
		if got != want && !(math.Abs(got/want-1) <= 1e-12) && (!math.IsNaN(got) || !math.IsNaN(want)) {
			t.Errorf("%s = %v, want %v", name, got, want)
		}
	}
	if !slices.Equal(x, []float64{4, 1, 3, 2}) {
		t.Error("the argument was reordered")
	}
}
