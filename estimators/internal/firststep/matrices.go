// Package firststep recovers how listings A mismeasure the number of firms N,
// without a model of prices (journal paper, section 3 and Appendix B).
//
// Given N, a market's prices are independent of each other and of A. With one price
// cut into bins as the instrument Z, B the joint distribution of A and Z, and H the
// same weighted by a function of another price,
//
//	H·B⁻¹ = G·D·G⁻¹
//
// where D is diagonal and G = Pr(A | N) is upper triangular, since A ≤ N.
// Matrices are row-major and square, with a row for each bin of A.
package firststep

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/stats"
)

// Options choose the bins and the moment. The zero value of each lets the data decide.
type Options struct {
	MinFirms, MaxFirms int
	// Pool is the smallest A of the top bin.
	Pool int
	// Cutoffs are the percentiles of price that cut the instrument: one fewer than bins.
	Cutoffs []float64
	// LowPrice makes H count prices under the lower quartile, in place of averaging prices.
	LowPrice bool
}

// Bins group both A and N: up to First, each number between, and from Top up.
type Bins struct{ First, Top, MaxFirms int }

// Len is the number of bins.
func (b Bins) Len() int { return b.Top - b.First + 1 }

// Of returns the bin of a number of listings or firms.
func (b Bins) Of(count int) int { return min(max(count, b.First), b.Top) - b.First }

// Label names bin i.
func (b Bins) Label(i int) string {
	if i == b.Len()-1 && b.Top < b.MaxFirms {
		return strconv.Itoa(b.Top) + "+"
	}
	return strconv.Itoa(b.First + i)
}

// Matrices are the observable side of the key equation.
type Matrices struct {
	Bins
	Options Options // as given
	B, H    []float64
	Markets []int     // in each bin of A
	Cuts    []float64 // the instrument's cutoffs, as prices
}

const (
	// The papers pool from 11 listings up, which leaves them 35 markets in the thinnest bin.
	widestPool = 11
	thinnest   = 30
	mostBins   = 25
)

// chooseBins pools the upper bins until none is thin.
func chooseBins(markets []clearinghouse.Market, o Options) (Bins, error) {
	if o.Pool != 0 {
		last := min(o.MaxFirms, o.MinFirms+mostBins-1)
		if o.Pool <= o.MinFirms || o.Pool > last {
			return Bins{}, fmt.Errorf("pool must lie from %d to %d, given min_firms and max_firms, but it is %d", o.MinFirms+1, last, o.Pool)
		}
		return Bins{o.MinFirms, o.Pool, o.MaxFirms}, nil
	}
	if o.Cutoffs != nil {
		o.Pool = o.MinFirms + len(o.Cutoffs)
		return chooseBins(markets, o)
	}
	bins := Bins{o.MinFirms, min(o.MaxFirms, o.MinFirms+widestPool-2), o.MaxFirms}
	for counts := bins.count(markets); bins.Len() > 2 && slices.Min(counts) < thinnest; bins.Top-- {
		last := len(counts) - 1
		counts[last-1] += counts[last]
		counts = counts[:last]
	}
	return bins, nil
}

func (b Bins) count(markets []clearinghouse.Market) []int {
	counts := make([]int, b.Len())
	for _, m := range markets {
		counts[b.Of(len(m.Prices))]++
	}
	return counts
}

// percentiles returns the instrument's cutoffs. By default they crowd into the lower
// tail, which is where the price distributions of different N differ most.
func percentiles(bins int, given []float64) ([]float64, error) {
	if given == nil {
		for j := 1; j < bins; j++ {
			given = append(given, 100*math.Pow(float64(j)/float64(bins), 2))
		}
	}
	if len(given) != bins-1 {
		return nil, fmt.Errorf("instrument_cutoffs has %d percentiles, but %d bins need %d", len(given), bins, bins-1)
	}
	for j, p := range given {
		if p <= 0 || p >= 100 || (j > 0 && p <= given[j-1]) {
			return nil, fmt.Errorf("instrument_cutoffs must be rising percentiles between 0 and 100, not %v", given)
		}
	}
	return given, nil
}

// Build forms B and H from markets that all have two listings or more, and positive
// weights. Each price takes its turn as the instrument, which removes the noise of
// choosing one. H uses the market's other prices only: the papers' equation B.4
// includes the instrument's own, which is not independent of Z.
func Build(markets []clearinghouse.Market, o Options) (*Matrices, error) {
	bins, err := chooseBins(markets, o)
	if err != nil {
		return nil, err
	}
	k := bins.Len()
	cutoffs, err := percentiles(k, o.Cutoffs)
	if err != nil {
		return nil, err
	}
	prices, total := make([]float64, 0, 4*len(markets)), 0.0
	for _, t := range markets {
		prices, total = append(prices, t.Prices...), total+t.Weight
	}
	prices = stats.Sorted(prices)
	m := &Matrices{Bins: bins, Options: o, B: make([]float64, k*k), H: make([]float64, k*k), Markets: bins.count(markets)}
	for _, p := range cutoffs {
		m.Cuts = append(m.Cuts, stats.QuantileSorted(prices, p/100))
	}
	// Centring and scaling the price changes D, but not G.
	mean, sd, quartile := stats.Mean(prices), stats.SD(prices), stats.QuantileSorted(prices, 0.25)
	moment := func(p float64) float64 {
		switch {
		case !o.LowPrice:
			return (p - mean) / sd
		case p <= quartile:
			return 1
		}
		return 0
	}
	instrument := stats.NewBins(m.Cuts)
	for _, t := range markets {
		a, sum := float64(len(t.Prices)), 0.0
		for _, p := range t.Prices {
			sum += moment(p)
		}
		for _, p := range t.Prices {
			cell, w := bins.Of(len(t.Prices))*k+instrument.Of(p), t.Weight/total/a
			m.B[cell] += w
			m.H[cell] += w * (sum - moment(p)) / (a - 1)
		}
	}
	return m, nil
}

// ListingShares is g(A), the share of markets in each bin.
func (m *Matrices) ListingShares() []float64 {
	k := m.Len()
	shares := make([]float64, k)
	for i, b := range m.B {
		shares[i/k] += b
	}
	return shares
}
