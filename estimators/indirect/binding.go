package indirect

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A binding computes the auxiliary statistics of simulated data, β̃(θ), and their derivatives.
//
// Simulated choices jump as θ moves, so differences of β̃ are zero or huge. Instead the histories are
// simulated once, at an anchor, and at any other θ each is weighted by its exact likelihood there over
// its likelihood at the anchor. That is the same simulator in expectation, and it is smooth.
type binding struct {
	space      *searchfit.Space
	statistics *statistics
	copies     int // H
	simulation *search.Simulation
	anchorLog  []float64 // each history's log-likelihood at the anchor
	anchor     []float64 // nil until the next point is evaluated

	weights  []float64
	outcomes []search.Outcome
}

// A value is the binding function at one point.
type value struct {
	beta     []float64
	jacobian []float64 // B, a row for each statistic
	// efficiency is the effective share of the histories: 1 at the anchor, less away from it.
	efficiency float64
}

func newBinding(space *searchfit.Space, s *statistics, copies int, rng *rand.Rand) *binding {
	return &binding{
		space: space, statistics: s, copies: copies, simulation: search.NewSimulation(space.Panel, copies, rng),
		anchorLog: make([]float64, len(space.Panel.Consumers)*copies), weights: make([]float64, copies),
	}
}

// release makes the next point evaluated the anchor.
func (b *binding) release() { b.anchor = nil }

// each calls visit for every consumer, with a row of sums for each of their histories. The
// histories' weights are then in b.weights and their scores in l.
func (b *binding) each(x []float64, visit func(c *search.Consumer, l *searchfit.Likelihood, sums []float64)) {
	if b.anchor == nil {
		b.simulation.Run(b.space.Preferences(x))
	}
	l, size := b.space.NewLikelihood(x), b.statistics.size
	sums := make([]float64, b.copies*size)
	for i := range b.space.Panel.Consumers {
		c, anchor := &b.space.Panel.Consumers[i], b.anchorLog[i*b.copies:][:b.copies]
		var normals []float64
		normals, b.outcomes = b.simulation.Histories(i, b.outcomes)
		l.Evaluate(c, normals, b.outcomes)
		if b.anchor == nil {
			copy(anchor, l.Log)
		}
		vec.Sub(b.weights, l.Log, anchor)
		vec.Exp(b.weights, b.weights)
		clear(sums)
		b.statistics.meet(c)
		for h := range b.copies {
			b.statistics.tally(sums[h*size:][:size], c, b.outcomes[h*len(c.Efforts):][:len(c.Efforts)])
		}
		visit(c, l, sums)
	}
	if b.anchor == nil {
		b.anchor = slices.Clone(x)
	}
}

// at evaluates the binding function.
func (b *binding) at(x []float64) value {
	p, size := len(x), b.statistics.size
	// Row 0 of totals holds the weighted sums, and row 1+j their derivatives in parameter j.
	totals, part := make([]float64, (1+p)*size), make([]float64, (1+p)*size)
	factors := make([]float64, b.copies*(1+p))
	var mass, squares float64
	b.each(x, func(c *search.Consumer, l *searchfit.Likelihood, sums []float64) {
		clear(factors)
		for h, w := range b.weights {
			factors[h*(1+p)] = w
			l.AddScore(factors[h*(1+p)+1:][:p], c, w, l.Scores[h*l.Width:][:l.Width])
			mass, squares = mass+w, squares+w*w
		}
		vec.MatTMul(part, factors, sums, 1+p, b.copies, size)
		vec.Add(totals, totals, part)
	})
	beta, factor := b.statistics.solve(totals[:size])
	m := len(beta)
	slopes := make([]float64, p*m)
	for j := range p {
		b.statistics.moments(slopes[j*m:][:m], totals[(1+j)*size:][:size], beta)
	}
	jacobian := linalg.Transpose(slopes, p, m)
	linalg.CholeskySolve(factor, m, jacobian)
	return value{beta: beta, jacobian: jacobian, efficiency: mass * mass / squares / float64(len(b.anchorLog))}
}

// observedSums returns the sums of the data itself.
func observedSums(panel *search.Panel, s *statistics) []float64 {
	sums := make([]float64, s.size)
	var outcomes []search.Outcome
	for i := range panel.Consumers {
		c := &panel.Consumers[i]
		outcomes = searchfit.Observed(c, outcomes)
		s.meet(c)
		s.tally(sums, c, outcomes)
	}
	return sums
}

// sampleVariance returns section O.5's V, the variance over consumers of s_i0 − mean_h s_ih, times n/4:
// the variance of the difference between observed and simulated X′W(y − Xβ).
func (b *binding) sampleVariance(x, beta []float64) []float64 {
	m, size, n := len(beta), b.statistics.size, float64(len(b.space.Panel.Consumers))
	gap, moments, mean, variance := make([]float64, size), make([]float64, m), make([]float64, m), make([]float64, m*m)
	var observed []search.Outcome
	b.each(x, func(c *search.Consumer, _ *searchfit.Likelihood, sums []float64) {
		vec.MatTVec(gap, sums, b.weights)
		vec.Scale(gap, -1/float64(b.copies), gap)
		observed = searchfit.Observed(c, observed)
		b.statistics.tally(gap, c, observed)
		b.statistics.moments(moments, gap, beta)
		vec.Axpy(mean, 1/n, moments)
		addOuter(variance, 1, moments)
	})
	addOuter(variance, -n, mean)
	return variance
}

// modelVariance returns what sampleVariance estimates, if the model is right, from the spread among
// each consumer's simulated histories. It is far more precise for rare events.
func (b *binding) modelVariance(x, beta []float64) []float64 {
	m, size, copies := len(beta), b.statistics.size, float64(b.copies)
	moments, mean := make([]float64, b.copies*m), make([]float64, m)
	variance, part := make([]float64, m*m), make([]float64, m*m)
	b.each(x, func(_ *search.Consumer, _ *searchfit.Likelihood, sums []float64) {
		for h := range b.copies {
			b.statistics.moments(moments[h*m:][:m], sums[h*size:][:size], beta)
		}
		vec.MatTVec(mean, moments, b.weights)
		vec.Scale(mean, 1/vec.Sum(b.weights), mean)
		for h, w := range b.weights {
			row := moments[h*m:][:m]
			vec.Sub(row, row, mean)
			vec.Scale(row, math.Sqrt(w), row)
		}
		vec.MatTMul(part, moments, moments, m, b.copies, m)
		vec.Axpy(variance, (1+1/copies)/(copies-1), part)
	})
	return variance
}

func addOuter(matrix []float64, weight float64, x []float64) {
	for a, xa := range x {
		vec.Axpy(matrix[a*len(x):][:len(x)], weight*xa, x)
	}
}
