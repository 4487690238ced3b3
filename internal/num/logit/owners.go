package logit

import (
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// HasOwnerParts reports whether OwnerParts applies: to choices without nests or PriceTastes.
func (c *Choices) HasOwnerParts() bool { return !c.nests.active && c.market.PriceTastes == nil }

// OwnerParts is all that a Bertrand first-order condition needs of PriceParts, in time that
// grows with J and not with J². It sets the same lambda, and diverted[j] to the sum of
// margins[k]·gamma[k*J+j] over the products k that have j's owner. It must follow Compute.
func (c *Choices) OwnerParts(lambda, diverted []float64, owners []int, margins []float64) {
	// weight_i·P_ij·∂u_ij/∂p_j is pull_ij·factor_i.
	m, pull, factor := c.market, c.odds, c.perAgent
	vec.MulScale(factor, -1, c.weights, m.Alpha)
	vec.Mul(factor, factor, c.inverse)
	if m.Utility == LogIncome {
		c.slope, c.sloped = vec.Resize(c.slope, len(c.odds)), false
		pull = c.slope
		for j, price := range c.prices {
			vec.Affine(c.row(pull, j), 1, m.Income, -price)
		}
		vec.Div(pull, c.odds, pull)
		for _, k := range c.barred {
			pull[k] = 0
		}
	}
	vec.MatVec(lambda, pull, factor)

	vec.Mul(factor, factor, c.inverse)
	c.earned = vec.Resize(c.earned, c.agents)
	for j, owner := range owners {
		if slices.Index(owners, owner) < j {
			continue
		}
		clear(c.earned)
		for from, to := nextRun(owners, owner, j); from < to; from, to = nextRun(owners, owner, to) {
			vec.AddMatTVec(c.earned, 1, c.odds[from*c.agents:to*c.agents], margins[from:to])
		}
		vec.Mul(c.earned, c.earned, factor)
		for from, to := nextRun(owners, owner, j); from < to; from, to = nextRun(owners, owner, to) {
			vec.MatVec(diverted[from:to], pull[from*c.agents:to*c.agents], c.earned)
		}
	}
}

// nextRun bounds the owner's first adjacent products at or after start. It is empty if there are none.
func nextRun(owners []int, owner, start int) (from, to int) {
	from = start
	for from < len(owners) && owners[from] != owner {
		from++
	}
	to = from
	for to < len(owners) && owners[to] == owner {
		to++
	}
	return from, to
}
