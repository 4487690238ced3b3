package search

import "math"

// MedianSearchCost returns the median cost of a visit, in utils, at a store with
// parameter κ̄. Divide by α₀ for money.
//
// Weitzman's equation cost = E max(u − r, 0) gives cost = Ein(exp(κ̄ − η)) under Gumbel
// shocks, and the median of exp(−η) is ln 2.
func MedianSearchCost(kappa float64) float64 { return ein(math.Ln2 * math.Exp(kappa)) }

// MedianSearchCostSlope returns the derivative of MedianSearchCost.
func MedianSearchCostSlope(kappa float64) float64 { return -math.Expm1(-math.Ln2 * math.Exp(kappa)) }

// freeSearch is a κ̄ at which consumers visit every store.
const freeSearch = -50

// KappaAtCost inverts MedianSearchCost. That is convex and rising, so Newton's method
// converges from any start.
func KappaAtCost(cost float64) float64 {
	if cost <= MedianSearchCost(freeSearch) {
		return freeSearch
	}
	kappa := math.Log(cost / math.Ln2)
	for range 100 {
		step := (MedianSearchCost(kappa) - cost) / MedianSearchCostSlope(kappa)
		if kappa -= step; math.Abs(step) < 1e-13 {
			break
		}
	}
	return kappa
}

// ein is the entire exponential integral ∫₀ˣ (1 − e^−t)/t dt.
func ein(x float64) float64 {
	const eulerGamma = 0.5772156649015329
	if x > 40 { // E₁(x), the rest, is under 1e-19
		return math.Log(x) + eulerGamma
	}
	// e^−x Σ H_n xⁿ/n! has positive terms, unlike the usual alternating series.
	sum, power, harmonic := 0.0, 1.0, 0.0
	for n := 1.0; n <= x || power*harmonic > 1e-17*sum || n == 1; n++ {
		power *= x / n
		harmonic += 1 / n
		sum += power * harmonic
	}
	return math.Exp(-x) * sum
}
