package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// These wrap gonum, which panics where they return NaN.

// NormalQuantile returns the p-quantile of the standard normal.
func NormalQuantile(p float64) float64 {
	if !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	return mathext.NormalQuantile(p)
}

// StudentQuantile returns the p-quantile of Student's t with df degrees of freedom.
func StudentQuantile(p, df float64) float64 {
	if !(p >= 0 && p <= 1 && df > 0) {
		return math.NaN()
	}
	return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(p)
}

// ChiSquareTail returns the probability that a chi-square with df degrees of
// freedom exceeds x: the p-value of a test statistic.
func ChiSquareTail(x, df float64) float64 {
	switch {
	case math.IsNaN(x) || !(df > 0):
		return math.NaN()
	case x <= 0:
		return 1
	case math.IsInf(x, 1):
		return 0
	default:
		return mathext.GammaIncRegComp(df/2, x/2)
	}
}
