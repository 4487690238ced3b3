package search

import (
	"math"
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

func newPatterns(stores int) *Patterns {
	p := &Patterns{ByVisits: make([]float64, stores), VisitsAt: make([]float64, stores), BuysAt: make([]float64, stores)}
	for range stores {
		p.Together = append(p.Together, make([]float64, stores))
	}
	return p
}

// count adds an effort to the sums that finish turns into means.
func (p *Patterns) count(prices []float64, o Outcome) {
	p.Efforts++
	p.ByVisits[len(o.Visits)-1]++
	for _, f := range o.Visits {
		for _, g := range o.Visits {
			p.Together[f][g]++
		}
	}
	if o.Purchase == NoPurchase {
		return
	}
	p.BuysAt[o.Purchase]++
	if lowest := slices.Min(prices); prices[o.Purchase] > lowest {
		p.PaysMore++
		p.Overpayment += prices[o.Purchase] - lowest
		p.RelativeOverpayment += prices[o.Purchase]/lowest - 1
	}
}

func (p *Patterns) finish() Patterns {
	efforts, purchases := float64(p.Efforts), 0.0
	for f := range p.BuysAt {
		purchases += p.BuysAt[f]
		for g := range p.Together[f] {
			p.Together[f][g] /= efforts
		}
		p.ByVisits[f], p.BuysAt[f], p.VisitsAt[f] = p.ByVisits[f]/efforts, p.BuysAt[f]/efforts, p.Together[f][f]
		p.Visits += p.VisitsAt[f]
	}
	p.OneStore, p.Buys = p.ByVisits[0], purchases/efforts
	p.PaysMore, p.Overpayment, p.RelativeOverpayment = p.PaysMore/purchases, p.Overpayment/purchases, p.RelativeOverpayment/purchases
	return *p
}

// Patterns describes the panel's own outcomes.
func (p *Panel) Patterns() Patterns {
	sums := newPatterns(len(p.Stores))
	for i := range p.Consumers {
		for _, e := range p.Consumers[i].Efforts {
			sums.count(e.Prices, e.Outcome)
		}
	}
	return sums.finish()
}

// Patterns describes the last run.
func (s *Simulation) Patterns() Patterns {
	sums, k := newPatterns(len(s.panel.Stores)), 0
	for i := range s.panel.Consumers {
		efforts := s.panel.Consumers[i].Efforts
		for range s.copies {
			for t := range efforts {
				sums.count(efforts[t].Prices, s.outcome(k))
				k++
			}
		}
	}
	return sums.finish()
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
