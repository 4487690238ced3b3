// Package stats holds descriptive statistics, also of streams too long to hold, and
// the common distributions.
//
// Invariants: no function changes its arguments, no result depends on where a
// slice lies in memory, and a statistic that is undefined (too few values, or a
// NaN among them) is NaN.
package stats

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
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
