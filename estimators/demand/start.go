package demand

import (
	"cmp"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// start returns the stated starting values, and takes the rest from the plain logit.
func (g *gmm) start() []float64 {
	theta := make([]float64, len(g.parameters))
	if r := g.plan.resample; r != nil && len(r.theta) == len(theta) {
		return slices.Clone(r.theta)
	}
	if g.plan.from != nil {
		return slices.Clone(g.plan.from)
	}
	alpha := math.NaN()
	if g.plan.nonlinearPrice() {
		alpha = g.logitAlpha()
	}
	for k, p := range g.parameters {
		switch {
		case p.stated:
			theta[k] = p.start
		case p.variable == crowding:
			theta[k] = 0.5
		case p.variable == node && k < g.onPrice:
			theta[k] = alpha / 4
		case p.variable == node:
			// Tastes that spread utility by half a unit, between typical products.
			theta[k] = 0.5 / cmp.Or(stats.SD(g.characteristics[p.on].Values), vec.MaxAbs(g.characteristics[p.on].Values), 1)
		default:
			theta[k] = alpha * g.relativeBudget(k)
		}
	}
	return theta
}

// logitAlpha is the price coefficient by two-stage least squares or, if that does not
// slope down, the one that makes the mean elasticity about -2.
func (g *gmm) logitAlpha() float64 {
	d, sign := g.design, 1.0
	if g.plan.utility == logit.Linear {
		sign = -1
	}
	if d.excluded > 0 {
		if w, err := newWeighting(d, len(d.x), linalg.Identity(d.instruments)); err == nil {
			if alpha := sign * w.beta(d, g.logit)[len(d.x)-1]; alpha > 0 {
				return alpha
			}
		}
	}
	price, _ := g.priceColumn() // the design has built it already
	return 2 / math.Abs(stats.Mean(price.Values))
}

// relativeBudget is the mean budget of the agents to whom alpha k applies, over that
// of all agents. Alphas in that proportion make everyone as sensitive to price.
func (g *gmm) relativeBudget(k int) float64 {
	var own, members, all, agents float64
	for _, pop := range g.pops {
		if pop.budget == nil {
			return 1
		}
		own, members = own+vec.Dot3(pop.weights, pop.variables[k], pop.budget), members+vec.Dot(pop.weights, pop.variables[k])
		all, agents = all+vec.Dot(pop.weights, pop.budget), agents+vec.Sum(pop.weights)
	}
	return own / members / (all / agents)
}

// mirrored returns theta with each negative standard deviation that the user did not
// start made positive, or nil if there is none.
func (m *model) mirrored(theta []float64) []float64 {
	out := slices.Clone(theta)
	for k, p := range m.parameters {
		if !p.deviation || p.stated || theta[k] >= 0 {
			continue
		}
		for l, q := range m.parameters {
			if q.variable == node && q.index == p.index {
				out[l] = -theta[l]
			}
		}
	}
	if slices.Equal(out, theta) {
		return nil
	}
	return out
}
