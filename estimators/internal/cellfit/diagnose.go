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

// A moments function adds a market's statistics, which have mean zero under the model, to out.
type moments func(c *chunk, market int, out []float64)

// test is Neyman's C(α) test of d moments. Regressing them on the scores of all that was
// estimated leaves their sum unaffected, to first order, by the estimation. It follows settle.
func (s *searcher) test(d int, of moments) (wald.Test, error) {
	values, one := make(map[*chunk][]float64, len(s.chunks)), make([]float64, d)
	for _, c := range s.chunks {
		n := c.size()
		values[c] = make([]float64, d*n)
		for t := range n {
			clear(one)
			of(c, t, one)
			for i, v := range one {
				values[c][i*n+t] = v
			}
		}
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
	k, cells := len(s.firms), s.cells()
	chance, below := make([]float64, cells*k), make([]float64, cells*k)
	vec.Exp(chance, s.table[:cells*k])
	for cell := 1; cell < cells; cell++ {
		vec.Add(below[cell*k:][:k], below[(cell-1)*k:][:k], chance[(cell-1)*k:][:k])
	}
	meanListings := float64(s.sample.Prices) / float64(len(s.sample.Markets))
	all, others := make([]float64, k), make([]float64, k)
	return s.test(9, func(c *chunk, t int, out []float64) {
		all, others := all[:len(c.share)], others[:len(c.share)]
		row := func(table []float64, cell int32) []float64 { return table[int(cell)*k+c.first:][:len(all)] }
		addRows(all, s.table, c.rowsOf(t), k, c.first)
		own, sum := c.rowsOf(t)[:c.listings], int32(0)
		for _, cell := range own {
			sum += cell
		}
		for _, cell := range own {
			vec.Sub(others, all, row(s.table, cell))
			vec.Affine(others, 1, others, -slices.Max(others))
			vec.Exp(others, others)
			vec.Mul(others, others, c.share)
			total := vec.Sum(others)
			shape := legendreMeans(vec.Dot(others, row(below, cell))/total, vec.Dot(others, row(chance, cell))/total)
			rivals := float64(sum-cell)/float64((c.listings-1)*cells) - 0.5
			vec.Add(out[:5], out[:5], shape[:])
			vec.Axpy(out[5:7], float64(c.listings)-meanListings, shape[:2])
			vec.Axpy(out[7:9], rivals, shape[:2])
		}
	})
}

// legendreMeans averages Legendre polynomials 1 to 5 over a range of ranks, which three Gauss points do exactly.
func legendreMeans(from, width float64) (out [5]float64) {
	for i, w := range [3]float64{5.0 / 18, 8.0 / 18, 5.0 / 18} {
		x := 2*from + width - 1 + width*float64(i-1)*math.Sqrt(0.6)
		previous, current := 1.0, x
		for k := range out {
			out[k] += w * current
			degree := float64(k + 1)
			previous, current = current, ((2*degree+1)*x*current-degree*previous)/(degree+1)
		}
	}
	return out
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
	return s.test(3, func(c *chunk, t int, out []float64) {
		for i, share := range c.share {
			j, posterior := c.first+i, share*c.like[i*c.size()+t]*c.invMix[t]
			excess := float64(c.listings) - mean[j]
			out[0] += posterior * excess
			out[1] += posterior * excess * math.Log(float64(s.firms[j]))
			out[2] += posterior * (excess*excess - variance[j])
		}
	})
}
