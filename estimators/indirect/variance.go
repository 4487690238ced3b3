package indirect

import (
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// sampleVariance returns section O.5's V, the variance over consumers of s_i0 − mean_h s_ih, times n/4:
// the variance of the difference between observed and simulated X′W(y − Xβ), with so many histories in all.
func (b *binding) sampleVariance(x, beta []float64, inAll int) []float64 {
	size, consumers, copies := b.statistics.size, b.space.Panel.Consumers, float64(b.copies)
	sheet, squares := b.simulate(x), newSquares(&b.statistics.design, beta)
	data, mean := make([]float64, size), make([]float64, size)
	allData, allMeans := make([]float64, size), make([]float64, size)
	var observed []search.Outcome
	for i := range consumers {
		sheet.reset()
		sheet.add(i).mean(mean)
		observed = searchfit.Observed(&consumers[i], observed)
		clear(data)
		b.statistics.tally(data, i, observed)
		squares.add(1, data, mean)
		vec.Add(allData, allData, data)
		vec.Add(allMeans, allMeans, mean)
	}
	squares.add(-1/float64(len(consumers)), allData, allMeans)
	return squares.times((1 + 1/float64(inAll)) / (1 + 1/copies))
}

// modelVariance returns what sampleVariance estimates, if the model is right, from the spread among
// each consumer's simulated histories. It is far more precise for rare events.
func (b *binding) modelVariance(x, beta []float64, inAll int) []float64 {
	size := b.statistics.size
	sheet, squares, mean := b.simulate(x), newSquares(&b.statistics.design, beta), make([]float64, size)
	for i := range b.space.Panel.Consumers {
		sheet.reset()
		own := sheet.add(i)
		own.mean(mean)
		for row, count := range own.counts {
			squares.add(count, own.sums[row*size:][:size], mean)
		}
	}
	return squares.times((1 + 1/float64(inAll)) / float64(b.copies-1))
}

// mean writes the mean of the histories' sums.
func (h *histories) mean(dst []float64) {
	vec.MatTVec(dst, h.sums, h.counts)
	vec.Scale(dst, 1/float64(len(h.rows)), dst)
}

// squaresAtOnce is no power of two, so that a column's entries do not crowd each other out of the cache.
const squaresAtOnce = 72

// squares adds up the outer products of differences in X′W(y − Xβ).
type squares struct {
	design *design
	beta   []float64

	// Differences wait here until there are enough for a matrix product, each in a column.
	waiting int
	gaps    []float64
	weights [squaresAtOnce]float64

	moments, product, total []float64
}

func newSquares(d *design, beta []float64) *squares {
	m := len(beta)
	return &squares{
		design: d, beta: beta, gaps: make([]float64, d.size*squaresAtOnce),
		moments: make([]float64, m*squaresAtOnce), product: make([]float64, m*m), total: make([]float64, m*m),
	}
}

// add takes in the difference between two sets of sums.
func (s *squares) add(weight float64, sums, from []float64) {
	column, from := s.gaps[s.waiting:], from[:len(sums)]
	for k, sum := range sums {
		column[k*squaresAtOnce] = sum - from[k]
	}
	s.weights[s.waiting] = weight
	s.waiting++
	if s.waiting == squaresAtOnce {
		s.flush()
	}
}

func (s *squares) flush() {
	clear(s.weights[s.waiting:])
	s.design.moments(s.moments, s.gaps, s.beta)
	vec.Gram(s.product, s.moments, s.weights[:], len(s.beta), squaresAtOnce)
	vec.Add(s.total, s.total, s.product)
	s.waiting = 0
}

// times returns the total, scaled.
func (s *squares) times(factor float64) []float64 {
	s.flush()
	vec.Scale(s.total, factor, s.total)
	return s.total
}
