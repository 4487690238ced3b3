package pricefit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
)

// MinMarkets is the fewest markets with two listings that we will fit.
const MinMarkets = 10

// A Sample is the markets with two listings or more, and what all fits need of them.
type Sample struct {
	// Markets have weights that average one.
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
	s := &Sample{Blur: d.Blur, Low: math.Inf(1), High: math.Inf(-1),
		Markets: make([]clearinghouse.Market, 0, len(d.Markets))}
	group := make([]int, len(d.Markets))
	for t := range group {
		group[t] = t
	}
	for g, members := range d.Groups {
		for _, t := range members {
			group[t] = g
		}
	}
	cluster := make([]int, max(len(d.Markets), len(d.Groups))) // one more than each group's cluster
	total := 0.0
	for t, m := range d.Markets {
		if len(m.Prices) < 2 {
			continue
		}
		if err := s.add(m); err != nil {
			return nil, fmt.Errorf("market %d: %w", t+1, err)
		}
		if cluster[group[t]] == 0 {
			s.Clusters++
			cluster[group[t]] = s.Clusters
		}
		s.Cluster = append(s.Cluster, cluster[group[t]]-1)
		total += s.Markets[len(s.Markets)-1].Weight
	}
	if len(s.Markets) < MinMarkets {
		return nil, fmt.Errorf("too few markets: %d have two listings or more, and a fit needs at least %d", len(s.Markets), MinMarkets)
	}
	if s.Low == s.High {
		return nil, errors.New("all prices are equal, and the model predicts dispersion")
	}
	for t := range s.Markets {
		s.Markets[t].Weight *= float64(len(s.Markets)) / total
	}
	s.findGrid()
	s.top = s.findTop()
	return s, nil
}

func (s *Sample) add(m clearinghouse.Market) error {
	if m.Weight == 0 {
		m.Weight = 1
	}
	if !(m.Weight > 0) || math.IsInf(m.Weight, 0) {
		return fmt.Errorf("weight %g is not positive and finite", m.Weight)
	}
	for _, p := range m.Prices {
		if !(p > 0) || math.IsInf(p, 0) {
			return fmt.Errorf("price %g is not positive and finite", p)
		}
		s.Low, s.High = min(s.Low, p), max(s.High, p)
	}
	s.Markets, s.Prices = append(s.Markets, m), s.Prices+len(m.Prices)
	s.MostListings = max(s.MostListings, len(m.Prices))
	return nil
}

// Range is the spread of all prices, the unit in which the likelihood measures them.
func (s *Sample) Range() float64 { return s.High - s.Low }

// Sorted returns all prices in rising order. The caller must not change them.
func (s *Sample) Sorted() []float64 {
	if s.sorted == nil {
		for _, m := range s.Markets {
			s.sorted = append(s.sorted, m.Prices...)
		}
		slices.Sort(s.sorted)
	}
	return s.sorted
}

// Independent reports whether each market is a cluster of its own, and all weigh the same.
func (s *Sample) Independent() bool {
	differs := func(m clearinghouse.Market) bool { return m.Weight != s.Markets[0].Weight }
	return s.Clusters == len(s.Markets) && !slices.ContainsFunc(s.Markets, differs)
}
