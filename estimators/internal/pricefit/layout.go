package pricefit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// chunkUnits keeps a chunk's matrices in cache.
const chunkUnits = 256

// lanes is the numbers in the widest vector.
const lanes = 8

// A chunk is units that have the same listings and the same candidates for N.
// A unit is a market, or in the two-step likelihood a cell of nearly equal prices.
// Matrices have a column for each unit.
type chunk struct {
	listings    int
	size        int // prices in a unit
	first, rows int // N runs from first, over this many values
	market      []int
	weight      []float64
	lowest      []float64
	least       float64 // of lowest
	// The density multiplies factors that are linear in each price. With below and
	// above as coefficients their products are polynomials in the parameters: row j
	// sums the products of j of a unit's distances below r, or above the lowest price.
	below, above []float64

	share []float64 // the weights on those N

	// terms stacks three blocks of rows: the likelihood under each N, and its products
	// with the slopes of its logarithm in the rent and in the ramp.
	terms  []float64
	margin []float64 // slope of the log of the product of margins
	shift  []float64 // the log of the factor taken out of terms
	invMix []float64 // one over the mixture of the likelihoods
	// score has a row for each coordinate, and scoreRows one more, for the margin's part.
	score, scoreRows []float64
}

func (c *chunk) units() int { return len(c.weight) }

// like returns the likelihood of each unit under each N.
func (c *chunk) like() []float64 { return c.terms[:c.rows*c.units()] }

type unit struct {
	market int
	weight float64
	prices []float64
}

// layOut sorts the sample into chunks.
func (l *likelihood) layOut() {
	byListings := make([][]unit, l.sample.MostListings+1)
	for t, m := range l.sample.Markets {
		byListings[len(m.Prices)] = append(byListings[len(m.Prices)], unit{t, m.Weight, m.Prices})
	}
	for listings, units := range byListings {
		if units == nil {
			continue
		}
		first, share := max(listings, l.MinFirms), []float64{1}
		if l.twoStep() {
			share = nil
			for n := first; n <= l.MaxFirms; n++ {
				share = append(share, l.FirstStep.Prior(listings, n))
			}
			vec.Scale(share, 1/vec.Sum(share), share)
			units = l.priceCells(units)
		}
		// Units of no weight fill the last vector, which is quicker than a ragged end.
		for len(units) > lanes && len(units)%lanes != 0 {
			units = append(units, unit{units[0].market, 0, units[0].prices})
		}
		for part := range slices.Chunk(units, chunkUnits) {
			l.chunks = append(l.chunks, l.newChunk(listings, first, share, part))
		}
	}
}

// priceCells pools prices that the likelihood cannot tell apart, at their mean. Cells
// are half as wide as the narrowest ramp, and finer near r, where the density is steep.
func (l *likelihood) priceCells(markets []unit) []unit {
	step := l.finalWidth / 2 / l.Spread
	position := func(p float64) float64 {
		return ((p-l.Low)/l.Spread - 0.05*math.Log(l.distanceBelowTop(p))) / step
	}
	origin := position(l.Low)
	n := int(position(l.sample.High)-origin) + 1
	weight, mean := make([]float64, n), make([]float64, n)
	for _, m := range markets {
		for _, p := range m.prices {
			i := int(position(p) - origin)
			weight[i] += m.weight
			mean[i] += m.weight * p
		}
	}
	var cells []unit
	for i, w := range weight {
		if w > 0 {
			mean[i] /= w
			cells = append(cells, unit{-1, w, mean[i : i+1]})
		}
	}
	return cells
}

// distanceBelowTop is r − p, in units of the range. A price in the top cell of the
// grid lies, on average, halfway between that cell's start and r. Keeping it off r
// also bounds the likelihood, which would otherwise grow without limit as φ → 0.
func (l *likelihood) distanceBelowTop(p float64) float64 {
	r := l.Held.Reservation
	if p == l.sample.High && l.sample.Tick > 0 {
		p = (p - l.sample.Tick/2 + min(r, p+l.sample.Tick/2)) / 2
	}
	return max((r-p)/l.Spread, 1e-9)
}

func (l *likelihood) newChunk(listings, first int, share []float64, units []unit) *chunk {
	n, size := len(units), len(units[0].prices)
	store := make([]float64, n*(6+2*(size+1)+3*len(share)+len(l.Free)))
	take := func(rows int) []float64 {
		part := store[: rows*n : rows*n]
		store = store[rows*n:]
		return part
	}
	c := &chunk{
		listings: listings, size: size, first: first, rows: len(share), share: share, market: make([]int, n),
		weight: take(1), lowest: take(1), below: take(size + 1), above: take(size + 1),
		terms: take(3 * len(share)), margin: take(1), shift: take(1), invMix: take(1), scoreRows: take(len(l.Free) + 1),
	}
	c.score = c.scoreRows[:len(l.Free)*n]
	for t, u := range units {
		c.market[t], c.weight[t], c.lowest[t] = u.market, u.weight, slices.Min(u.prices)
		c.below[t], c.above[t] = 1, 1
		for i, p := range stats.Sorted(u.prices) { // so that their order changes no bit
			below, above := l.distanceBelowTop(p), (p-l.Low)/l.Spread
			for j := i + 1; j > 0; j-- {
				c.below[j*n+t] += below * c.below[(j-1)*n+t]
				c.above[j*n+t] += above * c.above[(j-1)*n+t]
			}
		}
	}
	c.least = slices.Min(c.lowest)
	return c
}
