package logit

import "math"

// LogCongestion returns rho·log J, the utility that each of J products loses to the others
// (Li's section 3.3).
func LogCongestion(rho float64, products int) float64 { return rho * math.Log(float64(products)) }

// BoundedCongestion returns log(gamma/J + 1 - gamma), the form in the paper's footnote 9,
// and its slope in gamma. Its second derivative is minus the slope squared.
func BoundedCongestion(gamma float64, products int) (value, slope float64) {
	thinning := 1/float64(products) - 1
	return math.Log1p(gamma * thinning), thinning / (1 + gamma*thinning)
}
