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

// start returns the theta that the plan continues from, or else the statedStart.
func (g *gmm) start() []float64 {
	if r := g.plan.resample; r != nil && len(r.theta) == len(g.parameters) {
		return slices.Clone(r.theta)
	}
	if g.plan.from != nil {
		return slices.Clone(g.plan.from)
	}
	return g.statedStart()
}

// statedStart returns the stated starting values, and takes the rest from the plain logit.
func (g *gmm) statedStart() []float64 {
	theta := make([]float64, len(g.parameters))
	alpha := math.NaN()
	if g.plan.nonlinearPrice() || g.indexOf(g.plan.priceCoefficient()) >= 0 {
		alpha = g.logitAlpha()
	}
	for k, p := range g.parameters {
		switch {
		case p.stated:
			theta[k] = p.start
		case p.variable == crowding || p.variable == nest || p.variable == node && p.sign != 0:
			theta[k] = 0.5
		case p.variable == linear && p.name == g.plan.priceCoefficient():
			theta[k] = g.plan.priceSign() * alpha
		case p.variable == linear:
		case p.sign != 0 && g.isOnPrice(p):
			theta[k] = math.Log(alpha)
		case p.sign != 0:
			theta[k] = math.Log(g.halfUnit(p))
		case p.variable == node && k < g.onPrice:
			theta[k] = alpha / 4
		case p.variable == node:
			theta[k] = g.halfUnit(p)
		default:
			theta[k] = alpha * g.relativeBudget(k)
		}
	}
	g.clip(theta)
	return theta
}

// isOnPrice reports whether a parameter of utility multiplies the price term.
func (m *model) isOnPrice(p parameter) bool {
	return p.on == len(m.characteristics) || m.characteristics[p.on].Name == m.plan.priceCoefficient()
}

// halfUnit is the taste that spreads utility by half a unit between typical products.
func (m *model) halfUnit(p parameter) float64 {
	x := m.characteristics[p.on].Values
	return 0.5 / cmp.Or(stats.SD(x), vec.MaxAbs(x), 1)
}

// priceSign is the sign of the price term's linear coefficient when demand slopes down.
func (p *plan) priceSign() float64 {
	if p.utility == logit.Linear {
		return -1
	}
	return 1
}

// logitAlpha is the size of the price coefficient by two-stage least squares or, if that does
// not slope down, the one that makes the mean elasticity about -2.
func (g *gmm) logitAlpha() float64 {
	d := g.design
	if w, err := newWeighting(d.x, linalg.Identity(d.moments), d.moments); err == nil {
		moments := make([]float64, d.moments)
		vec.MatVec(moments[:d.instruments], d.z, g.logit)
		if alpha := g.plan.priceSign() * w.beta(moments)[len(d.x)-1]; alpha > 0 {
			return alpha
		}
	}
	if g.plan.Utility == logPrice {
		return 2
	}
	return 2 / math.Abs(stats.Mean(d.price().Values))
}

// steepen doubles the price coefficients that the user did not start, and reports whether there
// are any. Markups then halve, which makes the costs of a start positive.
func (m *model) steepen(theta []float64) (changed bool) {
	for k, p := range m.parameters {
		switch {
		case p.stated:
		case p.variable == linear && p.name == m.plan.priceCoefficient(), k < m.onPrice && p.sign == 0:
			theta[k], changed = 2*theta[k], true
		case p.variable == one && p.sign != 0 && m.isOnPrice(p):
			theta[k], changed = theta[k]+math.Ln2, true
		}
	}
	m.clip(theta)
	return changed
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
	if m.clip(out); slices.Equal(out, theta) {
		return nil
	}
	return out
}
