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
	// known holds the last values, since the second step starts where the first did.
	known []value
}

const remembered = 6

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

// at evaluates the binding function.
func (b *binding) at(x []float64) value {
	for _, known := range b.known {
		if slices.Equal(known.anchor, x) {
			return known
		}
	}
	p, size := len(x), b.statistics.size
	totals, slopes := b.totals(x)
	beta, factor := b.statistics.solve(totals, b.copies)
	jacobian := make([]float64, len(beta)*p)
	b.statistics.moments(jacobian, linalg.Transpose(slopes, p, size), beta)
	linalg.CholeskySolve(factor, len(beta), jacobian)
	v := value{anchor: x, beta: beta, jacobian: jacobian}
	b.known = append(b.known[max(0, len(b.known)-remembered+1):], v)
	return v
}

// totals returns the sums over all histories at x, and a row of their derivatives for each parameter.
func (b *binding) totals(x []float64) (totals, slopes []float64) {
	size, width := b.statistics.size, b.space.ScoreWidth()
	totals, slopes = make([]float64, size), make([]float64, len(x)*size)
	// A row of weights is a Score, and then the number of histories. byEntry has a row for each of its entries.
	var weights []float64
	byEntry, product := make([]float64, (width+1)*size), make([]float64, (width+1)*size)
	scorer, sheet := b.space.NewScorer(x), b.simulate(x)
	flush := func() {
		vec.MatTMul(product, weights, sheet.sums, width+1, len(sheet.counts), size)
		vec.Add(byEntry, byEntry, product)
		weights = weights[:0]
		sheet.reset()
	}
	for first := range b.space.Panel.Stores {
		for _, i := range b.space.FirstBuyers(first) {
			own := sheet.add(i)
			weights = own.appendWeights(weights, scorer.Scores(i, own.normals, own.outcomes))
			if sheet.full() {
				flush()
			}
		}
		flush()
		vec.Add(totals, totals, byEntry[width*size:])
		copies := float64(b.copies)
		for _, link := range b.space.Links(first) {
			vec.Axpy(slopes[link.Free*size:][:size], copies/(copies-1), byEntry[link.Entry*size:][:size])
		}
		clear(byEntry)
	}
	return totals, slopes
}

// observedSums returns the sums of the data itself.
func observedSums(panel *search.Panel, s *statistics) []float64 {
	sums := make([]float64, s.size)
	var outcomes []search.Outcome
	for i := range panel.Consumers {
		outcomes = searchfit.Observed(&panel.Consumers[i], outcomes)
		s.tally(sums, i, outcomes)
	}
	return sums
}
