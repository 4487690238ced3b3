package pricefit

import (
	"math"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
)

// The density's jump at p₀ becomes the ramp 1/(1 + exp(−x)), where
// x = (lowest price − p₀)/width + offset. Below rampFloor that is exp(x), to rounding error.
const rampFloor = -36

// rampOffset places the ramp so that smoothing does not bias p₀, to first order.
// Where the density jumps by 1 from a background of b, the expected score is zero if
// the ramp's height at p₀ is (1+b)(1+1/b)^b/e − b. That is 1/e at the last candidate
// for N, which has no background, and from 0.45 to 0.5 once b exceeds one half.
func (l *likelihood) rampOffset(n int) float64 {
	if n == l.MaxFirms || !l.twoStep() {
		return -0.5413 // the logit of 1/e
	}
	return -0.1201 // the logit of 0.47
}

// rampMass expands the log of the smoothed density's integral over k prices as
// k·spill + k²·crowding, to second order in the width. The density falls from p₀, so
// a ramp adds more below p₀ than it removes above. Left in, that would reward steep densities.
func rampMass(eq clearinghouse.Equilibrium, width, offset float64) (spill, crowding float64) {
	const halfVariance = math.Pi * math.Pi / 6 // of the logistic distribution
	// At p₀ a firm is sure to win, so the density's two linear factors are equal.
	e, perWidth := 1/float64(eq.Firms-1), width/(eq.Lowest-eq.ClickCost)
	// tanh leaves second order alone, and stops a search from exploiting the expansion
	// where it no longer holds.
	height := math.Tanh(e * (1 + eq.LoyalRatio) / eq.Listing * perWidth)
	decay := math.Tanh(((e-1)*eq.LoyalRatio + e + 1) * perWidth)
	return height * (offset + (decay-height)*(halfVariance+offset*offset/2)), height * height * halfVariance
}
