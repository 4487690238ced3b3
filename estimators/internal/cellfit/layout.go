package cellfit

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// chunkMarkets keeps a chunk's matrices in cache.
const chunkMarkets = 128

// A chunk is markets that have the same listings and the same candidates for N.
// Its matrices have a column for each market.
type chunk struct {
	listings int
	// The candidates are likelihood.firms[first : first+len(share)].
	first int
	share []float64 // their part of the mixture's weights

	// Markets of no weight pad these to a multiple of lanes.
	market []int // in the sample
	weight []float64
	// factors lists, market by market, the places in likelihood.ratios of what multiplies to its likelihood under
	// the first candidate: its prices' cells, and under Binomial its listings. slopeFactors are those in slopes.
	factors, slopeFactors []int32

	// like and score have room for a multiple of lanes rows.
	like   []float64 // a row for each candidate: the likelihood under it, over that under the largest N
	score  []float64 // a row for each coordinate
	invMix []float64 // one over the mixture of like
}

func (c *chunk) size() int { return len(c.market) }

// layOut sorts every stride-th market into chunks and mixtures.
func (l *likelihood) layOut() error {
	kinds := 1
	if l.spec.Mixing == Observed {
		kinds += l.spec.MaxFirms
	}
	byKind := make([][]int, kinds*(l.sample.MostListings+1))
	for t := l.stage.stride / 2; t < len(l.sample.Markets); t += l.stage.stride {
		m, firms := &l.sample.Markets[t], 0
		if l.spec.Mixing == Observed {
			firms = m.Firms
			if firms < max(len(m.Prices), l.spec.MinFirms) || firms > l.spec.MaxFirms {
				return fmt.Errorf("a market has %d listings and N = %d: N must be at least the listings, and from "+
					"%d to %d",
					len(m.Prices), firms, l.spec.MinFirms, l.spec.MaxFirms)
			}
		}
		kind := len(m.Prices)*kinds + firms
		byKind[kind] = append(byKind[kind], t)
	}
	cells := stats.NewBins(l.edges)
	var groups []*group
	for kind, markets := range byKind {
		if markets == nil {
			continue
		}
		listings := kind / kinds
		first, _ := slices.BinarySearch(l.firms, max(listings, kind%kinds))
		if groups == nil || l.spec.Mixing != Binomial {
			groups = append(groups, l.newGroup(listings, first, len(markets)))
		}
		g := groups[len(groups)-1]
		for part := range slices.Chunk(markets, chunkMarkets) {
			c := l.newChunk(first, g.share[first-g.first:], part, cells)
			l.chunks = append(l.chunks, c)
			g.chunks = append(g.chunks, c)
		}
	}
	l.mixture = newMixture(groups, l.prior())
	return nil
}

// newGroup returns the weights on N for markets whose smallest candidate is firms[first].
func (l *likelihood) newGroup(listings, first, markets int) *group {
	switch l.spec.Mixing {
	case Observed, Naive:
		return &group{first: first, share: []float64{1}, known: true}
	case Binomial:
		return newGroup(0, len(l.firms))
	default:
		g := newGroup(first, len(l.firms)-first)
		g.traits = traits(listings, float64(l.sample.Prices)/float64(len(l.sample.Markets)), l.firms[first:])
		g.deviates = markets >= 100 // fewer could not move the deviations against their prior
		if l.spec.FirstStep != nil {
			for j, firms := range l.firms[first:] {
				g.centre[j] = l.spec.FirstStep(listings, firms)
			}
		}
		return g
	}
}

// traits returns three functions of A and N, a row each, for the tilts to weight. If firms
// list independently, with a chance that is smooth in N, then log Pr(N | A) is close to one
// function of N plus a combination of these. So it is if A says only that N is no less.
func traits(listings int, meanListings float64, firms []int) []float64 {
	k, excess := len(firms), float64(listings)-meanListings
	rows := make([]float64, 3*k)
	for j, count := range firms {
		n := float64(count)
		for i := range listings {
			rows[j] += math.Log1p(-float64(i) / n) // N choose A, apart from N^A/A!
		}
		rows[k+j] = excess * math.Log(n/meanListings)
		rows[2*k+j] = excess * meanListings / n
	}
	return rows
}

// prior returns the markets that are added to the count of each N. They keep the weights off
// zero, so that the likelihood at the best weights is smooth. They are very few, since any more
// would favour parameters at which every N could have occurred. Spreading them over log N
// favours neither few firms nor many.
func (l *likelihood) prior() []float64 {
	const perLog = 0.08
	if l.stage.pseudo > 0 {
		return slices.Repeat([]float64{l.stage.pseudo}, len(l.firms))
	}
	pseudo, before := make([]float64, len(l.firms)), l.firms[0]-1
	for j, n := range l.firms {
		pseudo[j] = perLog * math.Log((float64(n)+0.5)/(float64(before)+0.5))
		before = n
	}
	return pseudo
}

func (l *likelihood) newChunk(first int, share []float64, markets []int, cells *stats.Bins) *chunk {
	n, k, d := padded(len(markets)), len(l.firms), len(l.names)
	listings := len(l.sample.Markets[markets[0]].Prices)
	c := &chunk{
		listings: listings, first: first, share: share, market: make([]int, n), weight: make([]float64, n),
		factors: make([]int32, 0, (listings+1)*n), score: make([]float64, d*n, padded(d)*n),
		like: make([]float64, len(share)*n, padded(len(share))*n), invMix: make([]float64, n),
	}
	if l.known() {
		vec.Fill(c.like, 1)
		vec.Fill(c.invMix, 1)
	}
	uses := l.uses[(first+len(share)-1)*l.rows():]
	for t := range n {
		c.market[t] = markets[min(t, len(markets)-1)]
		m := &l.sample.Markets[c.market[t]]
		if t < len(markets) {
			c.weight[t] = m.Weight
		}
		use := func(row int) {
			c.factors = append(c.factors, int32(row*k+first))
			uses[row] += c.weight[t]
		}
		for _, price := range m.Prices {
			use(cells.Of(price))
		}
		if l.spec.Mixing == Binomial {
			use(l.cells() + listings)
		}
	}
	c.slopeFactors = make([]int32, len(c.factors))
	for i, place := range c.factors {
		c.slopeFactors[i] = lanes * place
	}
	return c
}
