package searchfit

import (
	"github.com/pricelab/pricelab/dgp/search"
)

// A Score holds the slopes of one consumer's log-likelihood: in the mean of every store's utility, in
// every κ̄, then in φ, α₀, σ², α₁ and λ. Space.Links carries them over to the free parameters.
type Score []float64

// scalars is the number of a Score's entries that belong to no store.
const scalars = 5

// ScoreWidth is the length of a Score.
func (s *Space) ScoreWidth() int { return 2*int(s.Layout) + scalars }

// means are the slopes in q_f plus the mean of γ_if.
func (s Score) means() []float64 { return s[:(len(s)-scalars)/2] }

// kappas are the slopes in κ̄_f.
func (s Score) kappas() []float64 { return s[(len(s)-scalars)/2 : len(s)-scalars] }

// finish writes the remaining entries, once the means are known. byAlpha is the slope in the consumer's own α_i.
func (s Score) finish(c *consumer, byInertia, byAlpha, byVariance float64) {
	rest := (*[scalars]float64)(s[len(s)-scalars:])
	rest[0], rest[1], rest[2] = byInertia, byAlpha, byVariance
	rest[3], rest[4] = c.highIncome*byAlpha, c.premium*s[c.Initial]
}

// A Link says that the slope in a free parameter gains an entry of a Score.
type Link struct{ Free, Entry int }

// Links is the chain rule for the consumers whose first purchase was at store g.
func (s *Space) Links(g int) []Link {
	at, n := s.Layout, int(s.Layout)
	var links []Link
	link := func(k, entry int) {
		if free := s.slots[k].free; free >= 0 {
			links = append(links, Link{Free: free, Entry: entry})
		}
	}
	for f := range n {
		link(at.Quality(f), f)
		link(at.Kappa(f), n+f)
		if f != g {
			link(at.Taste(f, g), f)
		}
	}
	for j, k := range [scalars]int{at.Inertia(), at.Alpha(), at.TasteVariance(), at.AlphaIncome(), at.TastePrice()} {
		link(k, 2*n+j)
	}
	return links
}

// FirstBuyers returns the consumers whose first purchase was at store g. They share their Links.
func (s *Space) FirstBuyers(g int) []int { return s.firstBuyers[g] }

// A consumer holds what every evaluation needs of a search.Consumer.
type consumer struct {
	*search.Consumer
	gaps       []float64 // efforts × stores: p_f − p̄
	premium    float64   // p_g/p̄ − 1 at the first purchase
	highIncome float64   // 1 or 0
}

// describeConsumers fills s.consumers and s.firstBuyers.
func (s *Space) describeConsumers() {
	n := int(s.Layout)
	s.consumers, s.firstBuyers = make([]consumer, len(s.Panel.Consumers)), make([][]int, n)
	gaps := make([]float64, 0, s.Panel.Efforts()*n)
	for i := range s.consumers {
		c, from := &s.Panel.Consumers[i], len(gaps)
		for t := range c.Efforts {
			level := search.MeanPrice(c.Efforts[t].Prices)
			for _, price := range c.Efforts[t].Prices {
				gaps = append(gaps, price-level)
			}
		}
		s.consumers[i] = consumer{Consumer: c, gaps: gaps[from:], premium: c.InitialPremium()}
		if c.HighIncome {
			s.consumers[i].highIncome = 1
		}
		s.firstBuyers[c.Initial] = append(s.firstBuyers[c.Initial], i)
	}
}
