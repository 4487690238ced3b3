package demand

import (
	"errors"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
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
	theta                   []float64
	choices                 logit.Choices
	nested                  logit.Nests
	tangent                 logit.Tangent
	rhoChange               []float64

	// Utility is x·coefs + alpha∘terms. The last column of x is delta, and the last row of coefs ones.
	x, coefs, alpha, terms []float64
	barred                 []int
	// kept, if not nil, holds each market's terms and barred, which theta does not move.
	kept []priceTerms
	// variables holds the derivative of each agent's coefficient in each parameter. That is
	// pop.variables, but for gamma and the parameters of a lognormal coefficient.
	variables        [][]float64
	crowded, chained []float64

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
	w.pop, w.products, w.agents, w.observed, w.theta = pop, j, i, d.Share[start:end], theta
	w.start, w.parameters, w.nested = start, w.model.parameters[:w.inUtility], w.nests.in(start, end, theta)
	w.shares, w.gap, w.step, w.back = vec.Resize(w.shares, j), vec.Resize(w.gap, j), vec.Resize(w.step, j), vec.Resize(w.back, j)
	w.jacobian = vec.Resize(w.jacobian, j*j)

	w.x = vec.Resize(w.x, j*(k+1))
	for a, c := range w.characteristics {
		for row, v := range c.Values[start:end] {
			w.x[row*(k+1)+a] = v
		}
	}
	w.coefs = vec.Resize(w.coefs, (k+1)*i)
	w.coefficients(w.coefs, pop, theta, j)
	w.findVariables()
	w.alpha = append(w.alpha[:0], rowOf(w.coefs, k, i)...)
	vec.Fill(rowOf(w.coefs, k, i), 1)
	if w.onPrice > 0 {
		w.loadTerms(t)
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

// measure sets shares, and gap to the log of observed over predicted shares. It returns
// the largest gap, which is NaN if negative weights have made a share negative.
func (w *market) measure() float64 {
	w.choices.Shares(w.shares)
	vec.Div(w.gap, w.observed, w.shares)
	vec.Log(w.gap, w.gap)
	return vec.MaxAbs(w.gap)
}

// factor computes and factors ds/ddelta at the current choices.
func (w *market) factor() bool {
	w.choices.DeltaJacobian(w.jacobian)
	if w.pivoted = linalg.Cholesky(w.jacobian, w.products) != nil; !w.pivoted {
		return true
	}
	w.choices.DeltaJacobian(w.jacobian)
	if len(w.pivots) != w.products {
		w.pivots = make([]int, w.products)
	}
	return linalg.LU(w.jacobian, w.products, w.pivots) == nil
}

// solve multiplies the columns of b by the inverse of ds/ddelta.
func (w *market) solve(b []float64) {
	if w.pivoted {
		linalg.LUSolve(w.jacobian, w.products, w.pivots, b)
	} else {
		linalg.CholeskySolve(w.jacobian, w.products, b)
	}
}

// newtonStep sets step to the change in delta that closes the gaps in log shares, to
// first order, and returns its largest entry.
func (w *market) newtonStep() float64 {
	vec.Mul(w.step, w.shares, w.gap)
	w.solve(w.step)
	return vec.MaxAbs(w.step)
}

const (
	// lastStep is a Newton step so short that it leaves only rounding error.
	lastStep = 2e-8
	// longestStep keeps a step within the range where its linear model means something.
	longestStep   = 10
	maxInversions = 500
)

var errInversion = errors.New("no mean utilities give its shares")

// invert solves the share equations by a safeguarded Newton method, from the given delta.
// It stops one step short: the solution is delta + w.step, and the choices and the
// factored Jacobian are those at delta.
func (w *market) invert(delta []float64) error {
	w.set(delta)
	gap, travelled := w.measure(), 0.0
	// The last factor is good enough to step with while each step leaves only so much of the gap.
	reuse, leftOver := false, 0.03
	if w.recalled && gap < 0.5 {
		reuse, leftOver = true, 0.25
	}
	w.recalled = false
	for range maxInversions {
		length := math.NaN()
		if reuse {
			length = w.newtonStep()
		}
		if fresh := !(length > lastStep); fresh && vec.Finite(gap) && w.factor() {
			if length = w.newtonStep(); length <= lastStep || gap < 1e-14 && length < 1e-5 {
				return nil
			}
		}
		before := gap
		if gap, length = w.descend(delta, gap, length); math.IsNaN(gap) {
			break
		}
		reuse = gap < leftOver*before && vec.Finite(before)
		if travelled += length; travelled > 50 {
			w.set(delta)
			gap, travelled = w.measure(), 0
		}
	}
	return errInversion
}

// descend takes as much of the Newton step as narrows the largest gap. Failing that it
// takes a step of Berry's contraction, which always does. It returns the new gap, and a
// bound on the distance moved.
func (w *market) descend(delta []float64, gap, length float64) (narrowed, moved float64) {
	if vec.Finite(length) {
		vec.Scale(w.step, min(1, longestStep/length), w.step)
		w.shift(delta, w.step)
		for range 6 {
			if narrowed = w.measure(); narrowed < gap {
				return narrowed, min(length, longestStep)
			}
			vec.Scale(w.back, -0.75, w.step)
			vec.Scale(w.step, 0.25, w.step)
			w.shift(delta, w.back)
		}
		w.measure()
	}
	for j, g := range w.gap {
		if math.IsNaN(g) { // a negative share: too small, like a zero one
			g = 1
		}
		// Under nests only a step damped by 1 - rho is a contraction (Grigolon and Verboven 2014).
		w.step[j] = (1 - w.nested.RhoOf(j)) * min(max(g, -4*longestStep), 4*longestStep)
	}
	if !vec.AllFinite(w.shares) {
		return math.NaN(), 0
	}
	vec.Add(delta, delta, w.step)
	w.set(delta)
	if narrowed = w.measure(); math.IsNaN(narrowed) {
		narrowed = math.Inf(1)
	}
	return narrowed, 0
}

func (w *market) shift(delta, step []float64) {
	vec.Add(delta, delta, step)
	w.choices.Shift(step)
}

// settle takes the last step of an inversion, for the moments that need the choices exactly.
func (w *market) settle(delta []float64) {
	w.shift(delta, w.step)
	clear(w.step)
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
