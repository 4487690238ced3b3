package firststep

import (
	"math"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/wald"
)

// A RankTest is the chi-square test that B's rank is at most Rank. Identification
// (Condition 1) needs every such hypothesis short of full rank to be false.
type RankTest struct {
	Rank int
	wald.Test
}

// RankTests tests each rank from 1 up, by the Wald statistic of Kleibergen and Paap
// (2006): the part of B along its smallest singular vectors, against that part's variance.
// cluster gives each market's independent unit, counted from zero. A test with too few
// clusters to estimate its variance has P = NaN.
func (m *Matrices) RankTests(markets []clearinghouse.Market, cluster []int, clusters int) ([]RankTest, error) {
	k := m.Len()
	// Dividing by the margins keeps thin bins from passing for lost rank.
	rows, cols, scaled := m.ListingShares(), make([]float64, k), make([]float64, k*k)
	for i, b := range m.B {
		cols[i%k] += b
	}
	scale := func(i, j int) float64 { return 1 / math.Sqrt(max(rows[i]*cols[j], 1e-300)) }
	for i, b := range m.B {
		scaled[i] = b * scale(i/k, i%k)
	}
	svd, err := linalg.Decompose(scaled, k, k)
	if err != nil {
		return nil, err
	}
	// parts has a row for each pair of singular vectors past the first, and a column for each cluster.
	d := k - 1
	parts := make([]float64, d*d*clusters)
	instrument := stats.NewBins(m.Cuts)
	for t, market := range markets {
		i := m.Of(len(market.Prices))
		for _, p := range market.Prices {
			j := instrument.Of(p)
			w := market.Weight * scale(i, j) / float64(len(market.Prices))
			for pair := range d * d {
				parts[pair*clusters+cluster[t]] += w * svd.Left[(1+pair/d)*k+i] * svd.Right[(1+pair%d)*k+j]
			}
		}
	}
	var tests []RankTest
	for rank := 1; rank < k; rank++ {
		var tail []float64
		for pair := range d * d {
			if pair/d >= rank-1 && pair%d >= rank-1 {
				tail = append(tail, parts[pair*clusters:(pair+1)*clusters]...)
			}
		}
		test := RankTest{Rank: rank}
		if test.Test, err = wald.MeanZero(tail, clusters); err != nil {
			return nil, err
		}
		tests = append(tests, test)
	}
	return tests, nil
}
