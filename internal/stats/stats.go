// Package stats holds descriptive statistics and the common distributions.
//
// Invariants: no function changes its arguments, no result depends on where a
// slice lies in memory, and a statistic that is undefined (too few values, or a
// NaN among them) is NaN.
package stats

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/order"
	"github.com/pricelab/pricelab/internal/vec"
)

// Mean returns the mean of x.
func Mean(x []float64) float64 { return vec.Sum(x) / float64(len(x)) }

// WeightedMean returns the mean of x with weights w. A nil w stands for ones.
func WeightedMean(x, w []float64) float64 {
	if w == nil {
		return Mean(x)
	}
	return vec.Dot(x, w) / vec.Sum(w)
}

// Variance returns the sample variance of x, with divisor n − 1.
func Variance(x []float64) float64 { return Covariance(x, x) }

// SD returns the sample standard deviation of x, with divisor n − 1.
func SD(x []float64) float64 { return math.Sqrt(Variance(x)) }

// Covariance returns the sample covariance of x and y, with divisor n − 1.
func Covariance(x, y []float64) float64 {
	if len(x) != len(y) {
		panic("stats: slice lengths do not match")
	}
	if len(x) < 2 {
		return math.NaN()
	}
	meanX, meanY, n := Mean(x), Mean(y), float64(len(x))
	var products, restX, restY float64
	for i := range x {
		dx, dy := x[i]-meanX, y[i]-meanY
		products, restX, restY = products+dx*dy, restX+dx, restY+dy
	}
	// The last term removes the means' rounding error, so a constant has no variance.
	return (products - restX*restY/n) / (n - 1)
}

// Median returns the median of x.
func Median(x []float64) float64 { return Quantile(x, 0.5) }

// Quantile returns the p-quantile of x as R and NumPy do by default (Hyndman and
// Fan's type 7). For several quantiles, sort once and use QuantileSorted.
func Quantile(x []float64, p float64) float64 { return QuantileSorted(Sorted(x), p) }

// QuantileSorted is Quantile for values in the order that Sorted gives.
func QuantileSorted(sorted []float64, p float64) float64 {
	if len(sorted) == 0 || math.IsNaN(sorted[0]) || !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	whole, share := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	if share == 0 || sorted[i] == sorted[i+1] || math.IsInf(sorted[i], -1) {
		return sorted[i]
	}
	return sorted[i] + share*(sorted[i+1]-sorted[i])
}

// DrawQuantile returns the p-quantile of bootstrap draws, as the harness's own intervals take it.
func DrawQuantile(draws []float64, p float64) float64 {
	sorted := Sorted(draws)
	if len(sorted) > 0 && math.IsNaN(sorted[0]) {
		return math.NaN()
	}
	return order.Quantile(sorted, p)
}

// Sorted returns a copy of x in ascending order, with any NaN first.
func Sorted(x []float64) []float64 {
	sorted := slices.Clone(x)
	slices.Sort(sorted)
	return sorted
}
