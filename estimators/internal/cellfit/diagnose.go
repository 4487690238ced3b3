package cellfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/num/wald"
)

// A moments function adds a chunk's statistics, which have mean zero under the model, to out.
// That has a row for each statistic, and a column for each market.
type moments func(c *chunk, out []float64)

// test is Neyman's C(α) test of d moments. Regressing them on the scores of all that was
// estimated leaves their sum unaffected, to first order, by the estimation. It follows settle.
func (s *searcher) test(d int, of moments) (wald.Test, error) {
	values := make(map[*chunk][]float64, len(s.chunks))
	for _, c := range s.chunks {
		values[c] = make([]float64, d*c.size())
		of(c, values[c])
	}
	rows := func(c *chunk) []float64 { return values[c] }
	raw := make([]float64, d*d)
	vec.Gram(raw, s.clusterSums(rows, d), nil, d, s.sample.Clusters)
	s.mixture.concentrate(rows, d)
	if err := s.removeScores(rows, d); err != nil {
		return wald.Test{}, err
	}
	// Where the regression leaves almost nothing of a moment, or two moments nearly coincide, the test would
	// rest on rare markets and on weights near zero, which follow no normal law. So a little variance is kept.
	const keptOfAll, keptOfEach = 0.05, 0.015
	extra := make([]float64, d*d)
	vec.Scale(extra, keptOfAll, raw)
	for i := range d {
		extra[i*d+i] += keptOfEach*raw[i*d+i] + 1 // about one market's, for a moment that hardly varies
	}
	if markets := len(s.sample.Markets); markets < wald.ClustersPerMoment*d {
		return wald.Test{Statistic: math.NaN(), DF: d, P: math.NaN()}, nil
	}
	return meanZero(s.clusterSums(rows, d), extra, d)
}

// meanZero tests that d statistics have mean zero, from their sums in each cluster, with extra added
// to their variance. With few clusters it is Hotelling's test, which is exact if the sums are normal,
// and they are sums of many markets. With fewer still P is NaN.
func meanZero(sums, extra []float64, d int) (wald.Test, error) {
	const spareClusters = 6
	clusters := len(sums) / d
	if clusters < d+spareClusters {
		return wald.Test{Statistic: math.NaN(), DF: d, P: math.NaN()}, nil
	}
	total, variance := make([]float64, d), make([]float64, d*d)
	vec.MatVec(total, sums, slices.Repeat([]float64{1}, clusters))
	vec.Gram(variance, sums, nil, d, clusters)
	vec.Add(variance, variance, extra)
	inverse, err := pseudoInverse(variance, d)
	if err != nil {
		return wald.Test{}, err
	}
	test := wald.Test{Statistic: linalg.Sandwich(total, inverse, 1, d)[0], DF: d}
	test.P = stats.ChiSquareTail(test.Statistic, float64(d))
	if clusters < wald.ClustersPerMoment*d {
		share := distuv.Beta{Alpha: float64(d) / 2, Beta: float64(clusters-d) / 2}
		test.P = share.Survival(test.Statistic / float64(clusters))
	}
	return test, nil
}

// removeScores replaces statistics by their residuals from a regression on the coordinates' scores.
func (l *likelihood) removeScores(rows func(*chunk) []float64, d int) error {
	free := len(l.names)
	if free == 0 {
		return nil
	}
	inverse, err := pseudoInverse(l.outerProduct(), free)
	if err != nil {
		return err
	}
	cross, part := make([]float64, d*free), make([]float64, d*free)
	for _, c := range l.chunks {
		vec.MatMulT(part, rows(c), c.weight, c.score, d, c.size(), free)
		vec.Add(cross, cross, part)
	}
	coef := linalg.Product(cross, inverse, d, free, free)
	for _, c := range l.chunks {
		vec.Sub(rows(c), rows(c), linalg.Product(coef, c.score, d, free, c.size()))
	}
	return nil
}

// TestPrices tests the form of F(p | N). Under the model, a price's rank in its
// distribution given A and the market's other prices is uniform, whatever they are.
// The moments are the first five Legendre polynomials of that rank, and the first two
// times A and times the mean of the other prices' cells.
func (r *Result) TestPrices() (wald.Test, error) {
	s := r.search
	s.settle()
	table, k := s.rankTable(), len(s.firms)
	meanListings := float64(s.sample.Prices) / float64(len(s.sample.Markets))
	places, sums := make([]int32, chunkMarkets), make([]float64, lanes*chunkMarkets)
	return s.test(9, func(c *chunk, out []float64) {
		n, joint := c.size(), s.joint(c)
		each := len(c.factors) / n
		for price := range c.listings {
			for t := range n {
				places[t] = c.slopeFactors[t*each+price]
			}
			vec.DotPicked(sums[:lanes*n], joint, table, places[:n], len(c.share))
			for t := range n {
				total, below, within := sums[lanes*t], sums[lanes*t+1], sums[lanes*t+2]
				shape := legendreMeans(below/total, within/total)
				own := c.factors[t*each:][:c.listings]
				others := -int(own[price]) - (c.listings-1)*c.first
				for _, place := range own {
					others += int(place)
				}
				rivals := float64(others)/float64(k*(c.listings-1)*s.cells()) - 0.5
				for i, mean := range shape {
					out[i*n+t] += mean
				}
				out[7*n+t] += rivals * shape[0]
				out[8*n+t] += rivals * shape[1]
			}
		}
		vec.Scale(out[5*n:7*n], float64(c.listings)-meanListings, out[:2*n])
	})
}

// rankTable is laid out as a table of slopes. For each cell and N it holds 1, the probability under the cell
// and the cell's own. All are divided by the cell's factor in a market's likelihood, which takes that price out of it.
func (l *likelihood) rankTable() []float64 {
	k := len(l.firms)
	table := make([]float64, lanes*l.cells()*k)
	for j := range l.columns {
		below := 0.0
		for cell, chance := range l.columns[j].chance[:l.cells()] {
			scale := 1.0
			if !l.known() {
				scale /= l.ratios[cell*k+j]
			}
			entry := table[lanes*(cell*k+j):]
			entry[0], entry[1], entry[2] = scale, scale*below, scale*chance
			below += chance
		}
	}
	return table
}

// legendreMeans averages Legendre polynomials 1 to 5 over a range of ranks.
func legendreMeans(from, width float64) [5]float64 {
	// These are the means of the powers of x, which is uniform on centre ± width.
	centre := 2*from + width - 1
	square, variance, fourth := centre*centre, width*width*(1.0/3), width*width*width*width*(1.0/5)
	x2 := square + variance
	x3 := centre * (square + 3*variance)
	x4 := square*(square+6*variance) + fourth
	x5 := centre * (square*(square+10*variance) + 5*fourth)
	return [5]float64{centre, (3*x2 - 1) / 2, (5*x3 - 3*centre) / 2, (35*x4 - 30*x2 + 3) / 8,
		(63*x5 - 70*x3 + 15*centre) / 8}
}

// TestListings tests, on a Binomial fit, that A is binomial in the equilibrium's α. It is
// the score test against a g(A | N) with another mean, trend in N or variance.
func (r *Result) TestListings() (wald.Test, error) {
	s := r.search
	s.settle()
	mean, variance := make([]float64, len(s.firms)), make([]float64, len(s.firms))
	for j, n := range s.firms {
		for a, g := range s.listingChances(n) {
			mean[j] += g * float64(a)
			variance[j] += g * float64(a*a)
		}
		variance[j] -= mean[j] * mean[j]
	}
	return s.test(3, func(c *chunk, out []float64) {
		k, n := len(c.share), c.size()
		byFirms := make([]float64, 3*k)
		for i, share := range c.share {
			j := c.first + i
			excess := float64(c.listings) - mean[j]
			byFirms[i] = share * excess
			byFirms[k+i] = share * excess * math.Log(float64(s.firms[j]))
			byFirms[2*k+i] = share * (excess*excess - variance[j])
		}
		vec.MatMul(out, byFirms, c.like, 3, k, n)
		for row := range slices.Chunk(out, n) {
			vec.Mul(row, row, c.invMix)
		}
	})
}
