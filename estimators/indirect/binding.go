package indirect

import (
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A binding computes the auxiliary statistics of one batch of simulated data, β̃(θ), and their derivatives.
//
// Simulated choices jump as θ moves, so differences of β̃ are zero or huge. Instead the derivatives come
// from the histories' exact likelihood: the slope of a mean is its covariance with the score.
type binding struct {
	space      *searchfit.Space
	statistics *statistics
	copies     int // H
	simulation *search.Simulation
}

// A value is the binding function at one point, its anchor.
type value struct {
	anchor   []float64
	beta     []float64
	jacobian []float64 // B, a row for each statistic
}

// near returns the statistics at x, to first order.
func (v value) near(x []float64) []float64 {
	move, beta := make([]float64, len(x)), make([]float64, len(v.beta))
	vec.Sub(move, x, v.anchor)
	vec.MatVec(beta, v.jacobian, move)
	vec.Add(beta, beta, v.beta)
	return beta
}

func newBinding(space *searchfit.Space, s *statistics, copies int, rng *rand.Rand) *binding {
	return &binding{
		space: space, statistics: s, copies: copies, simulation: search.NewSimulation(space.Panel, copies, rng),
	}
}

// A consumer's histories are the simulated ones of one batch.
type histories struct {
	consumer *search.Consumer
	normals  []float64 // behind the tastes
	outcomes []search.Outcome
	sums     []float64 // a row for each history
}

// each simulates at x, and calls visit for every consumer.
func (b *binding) each(x []float64, visit func(*histories)) {
	b.simulation.Run(b.space.Preferences(x))
	size := b.statistics.size
	own := &histories{sums: make([]float64, b.copies*size)}
	for i := range b.space.Panel.Consumers {
		c := &b.space.Panel.Consumers[i]
		own.consumer = c
		own.normals, own.outcomes = b.simulation.Histories(i, own.outcomes)
		clear(own.sums)
		b.statistics.meet(c)
		for h := range b.copies {
			b.statistics.tally(own.sums[h*size:][:size], c, own.outcomes[h*len(c.Efforts):][:len(c.Efforts)])
		}
		visit(own)
	}
}

// at evaluates the binding function.
func (b *binding) at(x []float64) value {
	p, size, width := len(x), b.statistics.size, b.space.ScoreWidth()
	// Row 0 of totals holds the sums, and row 1+j their derivatives in parameter j.
	// slopes holds one consumer's derivatives, by the entries of a Score.
	totals, slopes := make([]float64, (1+p)*size), make([]float64, width*size)
	scorer, meanScore, ones := b.space.NewScorer(x), make([]float64, width), slices.Repeat([]float64{1}, b.copies)
	copies := float64(b.copies)
	b.each(x, func(own *histories) {
		vec.AddMatTVec(totals[:size], 1, own.sums, ones)
		// Centring the scores removes what a consumer's histories have in common, which would only add noise.
		scores := scorer.Scores(own.consumer, own.normals, own.outcomes)
		vec.MatTVec(meanScore, scores, ones)
		for h := range b.copies {
			vec.Axpy(scores[h*width:][:width], -1/copies, meanScore)
		}
		vec.MatTMul(slopes, scores, own.sums, width, b.copies, size)
		b.space.EachParameter(own.consumer, func(free, entry int, factor float64) {
			vec.Axpy(totals[(1+free)*size:][:size], factor*copies/(copies-1), slopes[entry*size:][:size])
		})
	})
	vec.Axpy(totals[:size], copies, b.statistics.fixed)
	beta, factor := b.statistics.solve(totals[:size])
	m := len(beta)
	moments := make([]float64, p*m)
	for j := range p {
		b.statistics.moments(moments[j*m:][:m], totals[(1+j)*size:][:size], beta)
	}
	jacobian := linalg.Transpose(moments, p, m)
	linalg.CholeskySolve(factor, m, jacobian)
	return value{anchor: x, beta: beta, jacobian: jacobian}
}

// observedSums returns the sums of the data itself.
func observedSums(panel *search.Panel, s *statistics) []float64 {
	sums := slices.Clone(s.fixed)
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
// the variance of the difference between observed and simulated X′W(y − Xβ), with so many histories in all.
func (b *binding) sampleVariance(x, beta []float64, inAll int) []float64 {
	m, size, n, copies := len(beta), b.statistics.size, float64(len(b.space.Panel.Consumers)), float64(b.copies)
	gap, moments, mean, variance := make([]float64, size), make([]float64, m), make([]float64, m), make([]float64, m*m)
	shares := slices.Repeat([]float64{-1 / copies}, b.copies)
	var observed []search.Outcome
	b.each(x, func(own *histories) {
		vec.MatTVec(gap, own.sums, shares)
		observed = searchfit.Observed(own.consumer, observed)
		b.statistics.tally(gap, own.consumer, observed)
		b.statistics.moments(moments, gap, beta)
		vec.Axpy(mean, 1/n, moments)
		addOuter(variance, 1, moments)
	})
	addOuter(variance, -n, mean)
	vec.Scale(variance, (1+1/float64(inAll))/(1+1/copies), variance)
	return variance
}

// modelVariance returns what sampleVariance estimates, if the model is right, from the spread among
// each consumer's simulated histories. It is far more precise for rare events.
func (b *binding) modelVariance(x, beta []float64, inAll int) []float64 {
	m := len(beta)
	variance, part := make([]float64, m*m), make([]float64, m*m)
	b.eachSpread(x, beta, func(moments []float64) {
		vec.MatTMul(part, moments, moments, m, b.copies, m)
		vec.Axpy(variance, (1+1/float64(inAll))/float64(b.copies-1), part)
	})
	return variance
}

// eachSpread calls visit for every consumer, with a row for each history: its X′W(y − Xβ) less their mean.
func (b *binding) eachSpread(x, beta []float64, visit func(moments []float64)) {
	m, size := len(beta), b.statistics.size
	moments, mean := make([]float64, b.copies*m), make([]float64, m)
	shares := slices.Repeat([]float64{1 / float64(b.copies)}, b.copies)
	b.each(x, func(own *histories) {
		for h := range b.copies {
			b.statistics.moments(moments[h*m:][:m], own.sums[h*size:][:size], beta)
		}
		vec.MatTVec(mean, moments, shares)
		for h := range b.copies {
			vec.Sub(moments[h*m:][:m], moments[h*m:][:m], mean)
		}
		visit(moments)
	})
}

func addOuter(matrix []float64, weight float64, x []float64) {
	for a, xa := range x {
		vec.Axpy(matrix[a*len(x):][:len(x)], weight*xa, x)
	}
}
