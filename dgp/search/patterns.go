package search

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pricelab/pricelab/internal/num/stats"
)

// Patterns describe search and purchases (Tables O.10, O.11 and O.16). Shares are of efforts after
// the first purchase, unless they say otherwise.
type Patterns struct {
	Efforts int
	// ByVisits[k] is the share that visits k+1 stores, and OneStore the first of these.
	ByVisits []float64
	OneStore float64
	Visits   float64 // mean number of stores visited
	VisitsAt []float64
	// Together[f][g] is the share that visits both f and g.
	Together [][]float64
	Buys     float64
	BuysAt   []float64
	// PaysMore is the share of purchases above the lowest price. Overpayment is their mean excess over
	// it, counting zeros, and RelativeOverpayment the mean of that excess over the lowest price.
	PaysMore, Overpayment, RelativeOverpayment float64
}

// A census counts efforts, for Patterns.
type census struct {
	bySet    [1 << 8]int        // by the set of stores visited, if those are among the first eight
	byVisits [MaxStores + 1]int // by the number of stores visited
	together [][]int            // by each pair of stores visited, the earlier first
	buys     [MaxStores + 1]int // by the store of purchase, after those with none

	paysMore                         int
	overpayment, relativeOverpayment float64
}

func newCensus(stores int) *census {
	return &census{together: slices.Collect(slices.Chunk(make([]int, stores*stores), stores))}
}

// addVisits counts an effort that visited a set of stores. A small market's are only counted by set at first,
// which takes no loop.
func (c *census) addVisits(set uint64) {
	if set < uint64(len(c.bySet)) {
		c.bySet[set]++
	} else {
		c.addPairs(set, 1)
	}
}

func (c *census) addPairs(set uint64, efforts int) {
	c.byVisits[bits.OnesCount64(set)] += efforts
	for fs := set; fs != 0; fs &= fs - 1 {
		row := c.together[bits.TrailingZeros64(fs)]
		for gs := fs; gs != 0; gs &= gs - 1 {
			row[bits.TrailingZeros64(gs)] += efforts
		}
	}
}

// addPurchase counts a purchase at so much over the lowest price. The excess is zero for NoPurchase.
func (c *census) addPurchase(store int, excess, lowest float64) {
	c.buys[store+1]++
	c.paysMore += int(-math.Float64bits(excess) >> 63) // one if it is positive, without a branch
	c.overpayment += excess
	c.relativeOverpayment += excess / lowest
}

func (c *census) patterns() Patterns {
	for set, efforts := range c.bySet {
		if efforts > 0 {
			c.addPairs(uint64(set), efforts)
		}
	}
	n := len(c.together)
	p := Patterns{ByVisits: make([]float64, n), VisitsAt: make([]float64, n), BuysAt: make([]float64, n)}
	p.Together = slices.Collect(slices.Chunk(make([]float64, n*n), n))
	for _, count := range c.byVisits {
		p.Efforts += count
	}
	share := func(count int) float64 { return float64(count) / float64(p.Efforts) }
	for f := range n {
		for g := range n {
			p.Together[f][g] = share(c.together[min(f, g)][max(f, g)])
		}
		p.ByVisits[f], p.BuysAt[f], p.VisitsAt[f] = share(c.byVisits[f+1]), share(c.buys[f+1]), p.Together[f][f]
		p.Visits += p.VisitsAt[f]
	}
	purchases := p.Efforts - c.buys[0]
	p.OneStore, p.Buys = p.ByVisits[0], share(purchases)
	p.PaysMore = float64(c.paysMore) / float64(purchases)
	p.Overpayment = c.overpayment / float64(purchases)
	p.RelativeOverpayment = c.relativeOverpayment / float64(purchases)
	return p
}

// Patterns describes the panel's own outcomes.
func (p *Panel) Patterns() Patterns {
	c := newCensus(len(p.Stores))
	for i := range p.Consumers {
		for _, e := range p.Consumers[i].Efforts {
			var set uint64
			for _, f := range e.Visits {
				set |= 1 << f
			}
			c.addVisits(set)
			lowest, excess := slices.Min(e.Prices), 0.0
			if e.Purchase != NoPurchase {
				excess = e.Prices[e.Purchase] - lowest
			}
			c.addPurchase(e.Purchase, excess, lowest)
		}
	}
	return c.patterns()
}

// Patterns describes the last run.
func (s *Simulation) Patterns() Patterns {
	n := len(s.panel.Stores)
	c, cheapest := newCensus(n), s.cheapest()
	for _, set := range s.visited {
		c.addVisits(set)
	}
	for _, b := range s.blocks {
		columns := b.columns
		for t := range b.length {
			gaps, first := b.gap[t*n*columns:], b.first+t*columns
			for j, ending := range s.endings[first:][:columns] {
				// An effort without a purchase reads the cheapest store's price, and so pays no excess.
				lowest := &cheapest[first+j]
				_, bought := readEnding(ending)
				paid := bought + (lowest.store+1)&(bought>>63)
				c.addPurchase(bought, gaps[paid*columns+j]-gaps[lowest.store*columns+j], lowest.price)
			}
		}
	}
	return c.patterns()
}

// A lowestPrice is the cheapest store in an effort.
type lowestPrice struct {
	store int
	price float64
}

func (s *shocks) lowestPrices() []lowestPrice {
	cheapest := make([]lowestPrice, s.efforts)
	for i := range s.panel.Consumers {
		for t, e := range s.panel.Consumers[i].Efforts {
			price := slices.Min(e.Prices)
			lowest := lowestPrice{store: slices.Index(e.Prices, price), price: price}
			for h := range s.copies {
				b, column := s.locate(i, h)
				cheapest[b.first+t*b.columns+column] = lowest
			}
		}
	}
	return cheapest
}

// PriceVariation is Table O.15's decomposition, in standard deviations. One with too few
// observations is NaN.
type PriceVariation struct {
	Interbrand    float64 // of brands' mean transaction prices
	Interstore    float64 // of a brand's price across stores, averaged over transactions
	Intertemporal float64 // of a brand's price at one store, averaged over brands and stores
}

// PriceVariation decomposes the prices of the efforts after first purchases.
func (p *Panel) PriceVariation() PriceVariation {
	type brand struct {
		paid    []float64
		byStore [][]float64
	}
	var brands []*brand
	byName := map[string]*brand{}
	var interbrand, interstore, intertemporal []float64
	for i := range p.Consumers {
		c := &p.Consumers[i]
		b := byName[c.Brand]
		if b == nil {
			b = &brand{byStore: make([][]float64, len(p.Stores))}
			byName[c.Brand], brands = b, append(brands, b)
		}
		for _, e := range c.Efforts {
			for f, price := range e.Prices {
				b.byStore[f] = append(b.byStore[f], price)
			}
			if e.Purchase != NoPurchase {
				b.paid, interstore = append(b.paid, e.Prices[e.Purchase]), append(interstore, stats.SD(e.Prices))
			}
		}
	}
	for _, b := range brands {
		if len(b.paid) > 0 {
			interbrand = append(interbrand, stats.Mean(b.paid))
		}
		for _, prices := range b.byStore {
			if sd := stats.SD(prices); !math.IsNaN(sd) {
				intertemporal = append(intertemporal, sd)
			}
		}
	}
	return PriceVariation{stats.SD(interbrand), stats.Mean(interstore), stats.Mean(intertemporal)}
}

// MeanPrices returns each store's mean price over the panel's efforts.
func (p *Panel) MeanPrices() []float64 {
	mean, efforts := make([]float64, len(p.Stores)), float64(p.Efforts())
	for i := range p.Consumers {
		for _, e := range p.Consumers[i].Efforts {
			for f, price := range e.Prices {
				mean[f] += price / efforts
			}
		}
	}
	return mean
}
