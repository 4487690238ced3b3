package pricefit

import (
	"math"
	"slices"
	"sort"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// chunkUnits keeps a chunk's matrices in cache.
const chunkUnits = 128

// lanes is the numbers in the widest vector.
const lanes = 8

// A chunk is units that have the same candidates for N. A unit is a market, or in the two-step
// likelihood one price, which stands for its neighbours too. Matrices have a column for each unit.
type chunk struct {
	size        int // prices in a unit
	first, rows int // N runs from first, over this many values
	market      []int
	lowest      []float64
	least       float64 // of lowest
	// The density multiplies factors that are linear in each price. With below and
	// above as coefficients their products are polynomials in the parameters: row j
	// sums the products of j of a unit's distances below r, or above the lowest price.
	below, above []float64

	// These have a row for each mixture over those N. The naive likelihood has one, and the two-step
	// one for each number of listings.
	share  []float64 // the weights on N
	weight []float64 // of each unit in the likelihood
	mixed  []float64 // each unit's likelihood, over exp(shift)

	// terms stacks three blocks of rows: the likelihood under each N, and its products
	// with the slopes of its logarithm in the rent and in the ramp.
	terms  []float64
	margin []float64 // slope of the log of the product of margins
	shift  []float64 // the log of the factor taken out of terms
}

func (c *chunk) units() int { return len(c.lowest) }

func (c *chunk) mixtures() int { return len(c.share) / c.rows }

// like returns the likelihood of each unit under each N.
func (c *chunk) like() []float64 { return c.terms[:c.rows*c.units()] }

// layOutMarkets makes the naive likelihood's chunks.
func (l *likelihood) layOutMarkets() {
	markets := l.sample.Markets
	for start, end := 0, 0; start < len(markets); start = end {
		listings := len(markets[start].Prices)
		for end < min(start+chunkUnits, len(markets)) && len(markets[end].Prices) == listings {
			end++
		}
		c := l.newChunk(end-start, listings, max(listings, l.MinFirms), 1, []float64{1})
		for t := range c.units() {
			c.market[t] = min(start+t, end-1)
			l.setPrices(c, t, markets[c.market[t]].Prices)
			if start+t < end {
				c.weight[t] = markets[start+t].Weight
			}
		}
	}
}

// layOutPrices makes the two-step likelihood's chunks. Each price's weight is split between the
// nodes on either side, so its log density is interpolated between theirs.
func (l *likelihood) layOutPrices() {
	var share []float64
	mixture := make([]int, l.sample.MostListings+1) // by listings
	for _, m := range l.sample.Markets {
		if listings := len(m.Prices); mixture[listings] == 0 {
			share = append(share, l.shares(listings)...)
			mixture[listings] = len(share) / l.candidates()
		}
	}
	nodes := l.nodes()
	for part := range slices.Chunk(nodes, chunkUnits) {
		c := l.newChunk(len(part), 1, l.MinFirms, l.candidates(), share)
		for t := range c.units() {
			l.setPrices(c, t, part[min(t, len(part)-1):][:1])
		}
	}
	bins := stats.NewBins(nodes)
	for _, m := range l.sample.Markets {
		add := func(node int, part float64) {
			c := l.chunks[node/chunkUnits]
			c.weight[(mixture[len(m.Prices)]-1)*c.units()+node%chunkUnits] += part * m.Weight
		}
		for _, p := range m.Prices {
			above := max(bins.Of(p), 1)
			part := (nodes[above] - p) / (nodes[above] - nodes[above-1])
			add(above-1, part)
			add(above, 1-part)
		}
	}
}

func (spec Spec) candidates() int { return spec.MaxFirms - spec.MinFirms + 1 }

// shares returns Pr(N | A = listings), from MinFirms up.
func (spec Spec) shares(listings int) []float64 {
	shares, least := make([]float64, spec.candidates()), max(listings, spec.MinFirms)
	if !spec.twoStep() {
		shares[least-spec.MinFirms] = 1
		return shares
	}
	for n := least; n <= spec.MaxFirms; n++ {
		shares[n-spec.MinFirms] = spec.FirstStep.Prior(listings, n)
	}
	vec.Scale(shares, 1/vec.Sum(shares), shares)
	return shares
}

// nodes picks some of the prices, the extreme ones among them. Any other lies between two that are at most
// half the narrowest ramp apart, and closer near r, where the density is steep.
func (l *likelihood) nodes() []float64 {
	rest := l.sample.Sorted()
	nodes := []float64{rest[0]}
	for last := rest[0]; last < l.sample.High; last = rest[0] {
		reach := last + l.finalWidth/2/(1+0.05/l.distanceBelowTop(last))
		next := sort.Search(len(rest), func(i int) bool { return rest[i] > reach })
		if rest[next-1] > last {
			next--
		}
		rest = rest[next:]
		nodes = append(nodes, rest[0])
	}
	return nodes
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

// newChunk adds a chunk. Units of no weight fill its last vector, which is quicker than a ragged end.
func (l *likelihood) newChunk(units, size, first, rows int, share []float64) *chunk {
	n, mixtures := (units+lanes-1)/lanes*lanes, len(share)/rows
	store := make([]float64, n*(3+2*(size+1)+3*rows+2*mixtures))
	take := func(rows int) []float64 {
		part := store[: rows*n : rows*n]
		store = store[rows*n:]
		return part
	}
	c := &chunk{
		size: size, first: first, rows: rows, market: make([]int, n), lowest: take(1), least: math.Inf(1),
		below: take(size + 1), above: take(size + 1),
		share: share, weight: take(mixtures), mixed: take(mixtures),
		terms: take(3 * rows), margin: take(1), shift: take(1),
	}
	l.chunks = append(l.chunks, c)
	return c
}

// setPrices gives unit t its rising prices.
func (l *likelihood) setPrices(c *chunk, t int, prices []float64) {
	n := c.units()
	c.lowest[t], c.least = prices[0], min(c.least, prices[0])
	c.below[t], c.above[t] = 1, 1
	for i, p := range prices {
		below, above := l.distanceBelowTop(p), (p-l.Low)/l.Spread
		for j := i + 1; j > 0; j-- {
			c.below[j*n+t] += below * c.below[(j-1)*n+t]
			c.above[j*n+t] += above * c.above[(j-1)*n+t]
		}
	}
}
