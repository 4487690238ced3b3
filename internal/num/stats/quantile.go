package stats

import "math"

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

// DrawQuantile returns the p-quantile of bootstrap draws: the value at rank p(n+1),
// interpolated (type 6). Unlike Quantile, it gives an interval its full level.
func DrawQuantile(draws []float64, p float64) float64 {
	sorted := Sorted(draws)
	if len(sorted) > 0 && math.IsNaN(sorted[0]) {
		return math.NaN()
	}
	return drawQuantile(len(sorted), p, func(rank int) float64 { return sorted[rank] })
}

// drawQuantile is DrawQuantile for n sorted values that at gives by rank, from 0.
func drawQuantile(n int, p float64, at func(rank int) float64) float64 {
	if n == 0 {
		return math.NaN()
	}
	position := min(max(p*float64(n+1)-1, 0), float64(n-1))
	rank := int(position)
	low := at(rank)
	if weight := position - float64(rank); weight > 0 {
		return low + weight*(at(rank+1)-low)
	}
	return low
}
