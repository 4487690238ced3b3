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

// rampOrigin is x at a lowest price of zero.
func (l *likelihood) rampOrigin(n int) float64 { return l.rampOffset(n) - l.at[n].lowest/l.width }

// aboveRamp reports whether, with n firms, the ramp is 1 to rounding error at all of a chunk's prices.
func (l *likelihood) aboveRamp(c *chunk, n int) bool {
	return c.least/l.width+l.rampOrigin(n) > -rampFloor
}

// A rampMass expands the log of the smoothed density's integral over k prices as
// k·spill + k²·crowding, to second order in the width. The density falls from p₀, so
// a ramp adds more below p₀ than it removes above. Left in, that would reward steep densities.
type rampMass struct {
	offset float64
	// perWidth is the ramp's width over the margin at p₀.
	perWidth float64
	// height and decay are the density at p₀ and the rate at which its log falls, each times the width.
	// Their tanh leaves second order alone, and stops a search from exploiting the expansion where it no longer holds.
	height, decay         float64
	tanhHeight, tanhDecay float64
}

const halfVariance = math.Pi * math.Pi / 6 // of the logistic distribution

func newRampMass(eq *clearinghouse.Equilibrium, width, offset float64) rampMass {
	// At p₀ a firm is sure to win, so the density's two linear factors are equal.
	e, m := 1/float64(eq.Firms-1), rampMass{offset: offset, perWidth: width / (eq.Lowest - eq.ClickCost)}
	m.height = e * (1 + eq.LoyalRatio) / eq.Listing * m.perWidth
	m.decay = ((e-1)*eq.LoyalRatio + e + 1) * m.perWidth
	m.tanhHeight, m.tanhDecay = math.Tanh(m.height), math.Tanh(m.decay)
	return m
}

func (m *rampMass) terms() (spill, crowding float64) {
	height, second := m.tanhHeight, halfVariance+m.offset*m.offset/2
	return height * (m.offset + (m.tanhDecay-height)*second), height * height * halfVariance
}

// slopes differentiates terms.
func (m *rampMass) slopes(eq *clearinghouse.Equilibrium, t Tangent) (spill, crowding float64) {
	e, logPerWidth := 1/float64(eq.Firms-1), (t.ClickCost-t.Lowest)/(eq.Lowest-eq.ClickCost)
	height := m.height * (t.LoyalRatio/(1+eq.LoyalRatio) - t.Listing/eq.Listing + logPerWidth)
	decay := (e-1)*t.LoyalRatio*m.perWidth + m.decay*logPerWidth
	height *= 1 - m.tanhHeight*m.tanhHeight
	decay *= 1 - m.tanhDecay*m.tanhDecay
	second := halfVariance + m.offset*m.offset/2
	spill = height*(m.offset+(m.tanhDecay-2*m.tanhHeight)*second) + m.tanhHeight*decay*second
	return spill, 2 * m.tanhHeight * height * halfVariance
}
