package pricefit

import (
	"fmt"
	"math"
	"slices"
)

// chunkUnits keeps a chunk's matrices in cache.
const chunkUnits = 256

// lanes is the numbers in the widest vector.
const lanes = 8

// A chunk is units that have the same listings and the same candidates for N.
// A unit is a market, or under PerPrice a cell of nearly equal prices.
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

	mix   *mixture
	share []float64 // this chunk's part of mix.share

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

// layOut sorts the sample into chunks and mixtures.
func (l *likelihood) layOut() error {
	byKind := make([][]unit, (l.MaxFirms+1)*(l.sample.MostListings+1))
	for t, m := range l.sample.Markets {
		firms := 0
		if l.Mixing == Observed {
			if firms = m.Firms; firms < max(len(m.Prices), l.MinFirms) || firms > l.MaxFirms {
				return fmt.Errorf("a market has %d listings and N = %d: N must be at least the listings, and from %d to %d", len(m.Prices), firms, l.MinFirms, l.MaxFirms)
			}
		}
		kind := len(m.Prices)*(l.MaxFirms+1) + firms
		byKind[kind] = append(byKind[kind], unit{t, m.Weight, m.Prices})
	}
	for kind, units := range byKind {
		if units == nil {
			continue
		}
		listings, firms := kind/(l.MaxFirms+1), kind%(l.MaxFirms+1)
		first, mix := l.mixtureFor(listings, firms)
		if l.Mixing == PerPrice {
			units = l.priceCells(units)
		}
		// Units of no weight fill the last vector, which is quicker than a ragged end.
		for len(units) > lanes && len(units)%lanes != 0 {
			units = append(units, unit{units[0].market, 0, units[0].prices})
		}
		for part := range slices.Chunk(units, chunkUnits) {
			c := l.newChunk(listings, first, mix, part)
			l.chunks, mix.chunks = append(l.chunks, c), append(mix.chunks, c)
		}
	}
	return nil
}

// mixtureFor returns the smallest N of a kind of market, and the weights on N from there up.
func (l *likelihood) mixtureFor(listings, firms int) (first int, mix *mixture) {
	first = max(listings, l.MinFirms)
	switch l.Mixing {
	case Observed:
		first, mix = firms, givenMixture(firms, []float64{1})
	case Naive:
		mix = givenMixture(first, []float64{1})
	case PerPrice:
		var prior []float64
		for n := first; n <= l.MaxFirms; n++ {
			prior = append(prior, l.FirstStep.Prior(listings, n))
		}
		mix = givenMixture(first, prior)
	case Free:
		mix = freeMixture(first, l.MaxFirms, pseudoByCount)
	case Binomial:
		if len(l.mixtures) > 0 {
			return first, l.mixtures[0]
		}
		mix = freeMixture(l.MinFirms, l.MaxFirms, pseudoMarkets)
	}
	l.mixtures = append(l.mixtures, mix)
	return first, mix
}

// priceCells pools prices that the likelihood cannot tell apart, at their mean. Cells
// are half as wide as the narrowest ramp, and finer near r, where the density is steep.
func (l *likelihood) priceCells(markets []unit) []unit {
	step := l.finalWidth / 2 / l.spread
	position := func(p float64) float64 {
		return ((p-l.low)/l.spread - 0.05*math.Log(l.distanceBelowTop(p))) / step
	}
	origin := position(l.low)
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
	return max((r-p)/l.spread, 1e-9)
}

func (l *likelihood) newChunk(listings, first int, mix *mixture, units []unit) *chunk {
	n, size := len(units), len(units[0].prices)
	share := mix.share[first-mix.first:]
	store := make([]float64, n*(6+2*(size+1)+3*len(share)+len(l.Free)))
	take := func(rows int) []float64 {
		part := store[: rows*n : rows*n]
		store = store[rows*n:]
		return part
	}
	c := &chunk{
		listings: listings, size: size, first: first, rows: len(share), mix: mix, share: share, market: make([]int, n),
		weight: take(1), lowest: take(1), below: take(size + 1), above: take(size + 1),
		terms: take(3 * len(share)), margin: take(1), shift: take(1), invMix: take(1), scoreRows: take(len(l.Free) + 1),
	}
	c.score = c.scoreRows[:len(l.Free)*n]
	for t, u := range units {
		c.market[t], c.weight[t], c.lowest[t] = u.market, u.weight, slices.Min(u.prices)
		c.below[t], c.above[t] = 1, 1
		for i, p := range u.prices {
			below, above := l.distanceBelowTop(p), (p-l.low)/l.spread
			for j := i + 1; j > 0; j-- {
				c.below[j*n+t] += below * c.below[(j-1)*n+t]
				c.above[j*n+t] += above * c.above[(j-1)*n+t]
			}
		}
		mix.total += u.weight
	}
	c.least = slices.Min(c.lowest)
	return c
}
