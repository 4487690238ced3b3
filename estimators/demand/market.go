package demand

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A market is the workspace for one market at one theta. It is loaded with each in turn.
type market struct {
	*model
	// parameters holds only those of the model that move the agents' choices.
	parameters []parameter
	pop        *population
	// start is the market's first row.
	start, products, agents int
	observed                []float64 // the shares
	theta                   []float64 // a copy
	choices                 logit.Choices
	nested                  logit.Nests
	tangent                 logit.Tangent
	rhoChange               []float64

	// Utility is x·coefs + alpha∘terms. The last column of x is delta, and the last row of coefs ones.
	x, coefs, alpha, terms []float64
	barred                 []int
	// across is x transposed, without delta.
	across []float64
	// kept, if not nil, holds each market's terms and barred, which theta does not move.
	kept []priceTerms
	// variables holds the derivative of each agent's coefficient in each parameter. That is
	// pop.variables, but for gamma and the parameters of a lognormal coefficient.
	variables        [][]float64
	crowded, chained []float64
	// weighted is P x I: the variables times the agents' weights.
	weighted []float64

	shares, gap, step, back []float64
	// jacobian is ds/ddelta, factored: by Cholesky, or by LU if negative weights prevent that.
	jacobian []float64
	pivots   []int
	pivoted  bool
	// recalled is set if jacobian holds, before an inversion, this market's factor at a nearby theta.
	recalled bool

	derivatives
}

// load prepares market t at theta, for set or invert.
func (w *market) load(t int, pop *population, theta []float64) {
	d, k := w.data, len(w.characteristics)
	start, end := d.Markets[t].Start, d.Markets[t].End
	j, i := end-start, len(pop.weights)
	// Markets often share their agents, whose coefficients then differ only through congestion.
	same := pop == w.pop && slices.Equal(theta, w.theta) && w.plan.Congestion != "bounded"
	w.pop, w.products, w.agents, w.observed = pop, j, i, d.Share[start:end]
	w.theta = append(w.theta[:0], theta...)
	w.start, w.parameters, w.nested = start, w.model.parameters[:w.inUtility], w.nests.in(start, end, theta)
	w.shares, w.gap = vec.Resize(w.shares, j), vec.Resize(w.gap, j)
	w.step, w.back = vec.Resize(w.step, j), vec.Resize(w.back, j)
	w.jacobian = vec.Resize(w.jacobian, j*j)

	w.x, w.across = vec.Resize(w.x, j*(k+1)), w.across[:0]
	for a, c := range w.characteristics {
		w.across = append(w.across, c.Values[start:end]...)
		for row, v := range c.Values[start:end] {
			w.x[row*(k+1)+a] = v
		}
	}
	if !same {
		w.loadAgents()
	}
	if w.onPrice > 0 {
		w.loadTerms(t)
	}
}

func (w *market) loadAgents() {
	k, i := len(w.characteristics), w.agents
	w.coefs = vec.Resize(w.coefs, (k+1)*i)
	w.coefficients(w.coefs, w.pop, w.theta, w.products)
	w.findVariables()
	w.alpha = append(w.alpha[:0], rowOf(w.coefs, k, i)...)
	vec.Fill(rowOf(w.coefs, k, i), 1)
	w.weighted = vec.Resize(w.weighted, len(w.parameters)*i)
	for a := range w.parameters {
		vec.Mul(rowOf(w.weighted, a, i), w.pop.weights, w.variables[a])
	}
}

type priceTerms struct {
	terms  []float64
	barred []int
}

// keepTerms saves computing the price terms at every load, unless they would take much memory.
func (w *market) keepTerms() {
	const mostEntries = 2 << 20
	entries := 0
	for t, m := range w.data.Markets {
		entries += (m.End - m.Start) * len(w.model.agents[t].Weights)
	}
	if w.plan.utility == logit.LogIncome && entries <= mostEntries {
		w.kept = make([]priceTerms, len(w.data.Markets))
	}
}

func (w *market) loadTerms(t int) {
	if w.kept != nil {
		if w.terms, w.barred = w.kept[t].terms, w.kept[t].barred; w.terms != nil {
			return
		}
	}
	prices := w.data.Price[w.start : w.start+w.products]
	w.terms = vec.Resize(w.terms, w.products*w.agents)
	w.barred = w.plan.utility.PriceTerms(w.terms, prices, w.pop.budget, w.barred[:0])
	if w.kept != nil {
		w.kept[t] = priceTerms{w.terms, w.barred}
	}
}

func (w *market) findVariables() {
	i := w.agents
	w.variables = append(w.variables[:0], w.pop.variables...)
	for a, p := range w.parameters {
		if p.sign != 0 {
			w.chained = vec.Resize(w.chained, len(w.parameters)*i)
			w.variables[a] = rowOf(w.chained, a, i)
			vec.Mul(w.variables[a], w.pop.variables[a], rowOf(w.coefs, p.on, i))
		}
	}
	if last := len(w.parameters) - 1; last >= 0 && w.parameters[last].variable == crowding {
		_, slope := logit.BoundedCongestion(w.theta[last], w.products)
		w.crowded = vec.Resize(w.crowded, i)
		vec.Fill(w.crowded, slope)
		w.variables[last] = w.crowded
	}
}

// set computes the agents' choices at the given mean utilities (equation 12).
func (w *market) set(delta []float64) {
	k := len(w.characteristics)
	for j, v := range delta {
		w.x[j*(k+1)+k] = v
	}
	w.choices.SetNested(w.products, w.pop.weights, w.nested, func(v []float64) {
		vec.MatMul(v, w.x, w.coefs, w.products, k+1, w.agents)
		if w.onPrice > 0 {
			for j := range w.products {
				vec.MulAdd(rowOf(v, j, w.agents), w.alpha, rowOf(w.terms, j, w.agents))
			}
			for _, entry := range w.barred {
				v[entry] = math.Inf(-1)
			}
		}
	})
}

// findSlopes fills the market's part of the P x N matrix slopes with how delta must move with
// each parameter to keep the shares (equation 44). It leaves minus that in sharesByTheta.
func (w *market) findSlopes(slopes []float64) {
	p, n := len(w.parameters), w.data.Rows()
	w.differentiate()
	w.solve(w.sharesByTheta)
	for j := range w.products {
		for a, v := range rowOf(w.sharesByTheta, j, p) {
			slopes[a*n+w.start+j] = -v
		}
	}
}
