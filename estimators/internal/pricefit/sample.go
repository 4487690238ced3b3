package pricefit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/stats"
)

// MinMarkets is the fewest markets with two listings that we will fit.
const MinMarkets = 10

// A Sample is the markets with two listings or more, and what all fits need of them.
type Sample struct {
	// Markets have weights that average one. They are in order of their listings and then of their prices,
	// which rise within each, so that no result depends on how the data was ordered or labelled.
	Markets      []clearinghouse.Market
	Low, High    float64 // the extreme prices
	MostListings int
	Prices       int
	// Tick is the grid that prices are rounded to, or 0.
	Tick float64
	// OffGrid counts the prices that were moved onto that grid.
	OffGrid int
	// Blur is the standard deviation of the error that homogenising left in the prices.
	Blur float64
	// Clusters is the number of independent units, and Cluster each market's.
	Clusters int
	Cluster  []int

	sorted []float64
	top    Top
}

// NewSample selects and checks the markets.
func NewSample(d *clearinghouse.Data) (*Sample, error) {
	s := &Sample{Blur: d.Blur, Low: math.Inf(1), High: math.Inf(-1)}
	group := make([]int, len(d.Markets))
	for t := range group {
		group[t] = t
	}
	for g, members := range d.Groups {
		for _, t := range members {
			group[t] = g
		}
	}
	markets, groups := make([]clearinghouse.Market, 0, len(d.Markets)), group[:0]
	for t, m := range d.Markets {
		if len(m.Prices) < 2 {
			continue
		}
		m.Weight = cmp.Or(m.Weight, 1)
		if err := s.include(m); err != nil {
			return nil, fmt.Errorf("market %d: %w", t+1, err)
		}
		markets, groups = append(markets, m), append(groups, group[t])
	}
	if len(markets) < MinMarkets {
		return nil, fmt.Errorf("too few markets: %d have two listings or more, and a fit needs at least %d",
			len(markets), MinMarkets)
	}
	if s.Low == s.High {
		return nil, errors.New("all prices are equal, and the model predicts dispersion")
	}
	s.arrange(markets, groups)
	s.findGrid()
	s.top = s.findTop()
	return s, nil
}

// include checks a market, and counts it in the sample's extremes and totals.
func (s *Sample) include(m clearinghouse.Market) error {
	if !(m.Weight > 0) || math.IsInf(m.Weight, 0) {
		return fmt.Errorf("weight %g is not positive and finite", m.Weight)
	}
	for _, p := range m.Prices {
		if !(p > 0) || math.IsInf(p, 0) {
			return fmt.Errorf("price %g is not positive and finite", p)
		}
		if p < s.Low || p > s.High {
			s.Low, s.High = min(s.Low, p), max(s.High, p)
		}
	}
	s.Prices += len(m.Prices)
	s.MostListings = max(s.MostListings, len(m.Prices))
	return nil
}

// arrange fills Markets and their clusters, with a copy of the prices. groups has each market's group in the data.
func (s *Sample) arrange(markets []clearinghouse.Market, groups []int) {
	prices, keys := make([]float64, 0, s.Prices), make([]float64, len(markets))
	own := func(m *clearinghouse.Market) {
		prices = append(prices, m.Prices...)
		m.Prices = slices.Clip(prices[len(prices)-len(m.Prices):])
	}
	for t := range markets {
		m := &markets[t]
		own(m)
		slices.Sort(m.Prices)
		keys[t] = float64(len(m.Prices)) + 0.99*(m.Prices[0]-s.Low)/s.Range()
	}
	order := stats.Order(keys, func(i, j int) int {
		a, b := &markets[i], &markets[j]
		return cmp.Or(slices.Compare(a.Prices, b.Prices), cmp.Compare(a.Weight, b.Weight), a.Firms-b.Firms, i-j)
	})

	// The prices are copied again, so that the fits read them in the order that they lie in memory.
	prices = make([]float64, 0, s.Prices)
	s.Markets, s.Cluster = make([]clearinghouse.Market, len(markets)), make([]int, len(markets))
	cluster := make([]int, slices.Max(groups)+1) // one more than each group's cluster
	total := 0.0
	for place, t := range order {
		s.Markets[place] = markets[t]
		own(&s.Markets[place])
		if cluster[groups[t]] == 0 {
			s.Clusters++
			cluster[groups[t]] = s.Clusters
		}
		s.Cluster[place] = cluster[groups[t]] - 1
		total += markets[t].Weight
	}
	for t := range s.Markets {
		s.Markets[t].Weight *= float64(len(s.Markets)) / total
	}
	s.sorted = stats.Sorted(prices)
}

// Range is the spread of all prices, the unit in which the likelihood measures them.
func (s *Sample) Range() float64 { return s.High - s.Low }

// Sorted returns all prices in rising order. The caller must not change them.
func (s *Sample) Sorted() []float64 { return s.sorted }

// Independent reports whether each market is a cluster of its own, and all weigh the same.
func (s *Sample) Independent() bool {
	differs := func(m clearinghouse.Market) bool { return m.Weight != s.Markets[0].Weight }
	return s.Clusters == len(s.Markets) && !slices.ContainsFunc(s.Markets, differs)
}
