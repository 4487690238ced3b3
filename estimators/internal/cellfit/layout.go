package cellfit

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// chunkMarkets keeps a chunk's matrices in cache.
const chunkMarkets = 120

// A chunk is markets that have the same listings and the same candidates for N.
// Its matrices have a column for each market.
type chunk struct {
	listings int
	// The candidates are likelihood.firms[first : first+len(share)].
	first int
	share []float64 // their part of the mixture's weights

	market []int // in the sample
	weight []float64
	// rows lists, market by market, the rows of the table that add up to its log-likelihood:
	// its prices' cells, and under Binomial its listings.
	rows []int32

	like   []float64 // the likelihood under each candidate, over exp(shift)
	shift  []float64
	invMix []float64 // one over the mixture of like
	score  []float64 // a row for each coordinate
}

func (c *chunk) size() int { return len(c.market) }

// rowsOf returns market t's rows of the table.
func (c *chunk) rowsOf(t int) []int32 {
	each := len(c.rows) / c.size()
	return c.rows[t*each : (t+1)*each]
}

// layOut sorts every stride-th market into chunks and mixtures.
func (l *likelihood) layOut() error {
	kinds := l.spec.MaxFirms + 1
	byKind := make([][]int, kinds*(l.sample.MostListings+1))
	for t := 0; t < len(l.sample.Markets); t += l.stage.stride {
		m, firms := l.sample.Markets[t], 0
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
			c := l.newChunk(first, g.share[first-g.first:], part)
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

func (l *likelihood) newChunk(first int, share []float64, markets []int) *chunk {
	n := len(markets)
	c := &chunk{
		listings: len(l.sample.Markets[markets[0]].Prices), first: first, share: share, market: markets,
		like: make([]float64, len(share)*n), shift: make([]float64, n), invMix: make([]float64, n),
		score: make([]float64, len(l.names)*n),
	}
	for _, t := range markets {
		m := l.sample.Markets[t]
		c.weight = append(c.weight, m.Weight)
		for _, price := range m.Prices {
			c.rows = append(c.rows, int32(cellOf(l.edges, price)))
		}
		slices.Sort(c.rows[len(c.rows)-c.listings:]) // so that the order of prices changes no bit
		if l.spec.Mixing == Binomial {
			c.rows = append(c.rows, int32(l.cells()+c.listings))
		}
	}
	return c
}

// addRows sets sum to the sum of the given rows of a table, from column first on.
func addRows(sum, table []float64, rows []int32, width, first int) {
	row := func(i int) []float64 { return table[int(rows[i])*width+first:][:len(sum)] }
	vec.Add(sum, row(0), row(1))
	for i := 2; i < len(rows); i++ {
		vec.Add(sum, sum, row(i))
	}
}
