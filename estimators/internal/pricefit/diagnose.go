package pricefit

import (
	"errors"
	"math"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/num/wald"
)

// A Test is a specification test. P is NaN if there are too few markets.
type Test struct {
	Hypothesis string
	wald.Test
	// Unclustered is set if there were too few clusters, so markets stood in for them.
	Unclustered bool
}

// A moments function adds a market's statistics, which have mean zero under the model, to out.
type moments func(c *chunk, unit int, out []float64)

// test is Neyman's C(α) test of d moments. Regressing them on the scores of all
// that was estimated leaves their sum unaffected, to first order, by the estimation.
func (r *Result) test(hypothesis string, d int, of moments) (Test, error) {
	l, free := r.like, len(r.z)
	if l.Mixing == PerPrice {
		return Test{}, errors.New("the two-step likelihood has no test of its own: use the iterated fit's")
	}
	r.refresh()
	information, err := l.information()
	if err != nil {
		return Test{}, err
	}
	values, one := make(map[*chunk][]float64, len(l.chunks)), make([]float64, d)
	rows := func(c *chunk) []float64 { return values[c] }
	for _, c := range l.chunks {
		n := c.units()
		all := make([]float64, d*n)
		for t := range n {
			clear(one)
			of(c, t, one)
			for i, v := range one {
				all[i*n+t] = v
			}
		}
		values[c] = all
	}
	// Free has a dozen weights for each A, some on few markets: regressing on their scores
	// overfits, and the test then rejects too often. Ignoring them errs the other way.
	if l.Mixing == Binomial {
		if err := l.mixtures[0].concentrate(rows, d, l.work[0]); err != nil {
			return Test{}, err
		}
	}
	if free > 0 {
		if err := l.removeScores(rows, d, information); err != nil {
			return Test{}, err
		}
	}
	cluster, clusters := l.sample.Cluster, l.sample.Clusters
	test := Test{Hypothesis: hypothesis, Unclustered: clusters < len(cluster) && clusters < wald.ClustersPerMoment*d}
	if test.Unclustered {
		cluster, clusters = make([]int, len(cluster)), len(cluster)
		for t := range cluster {
			cluster[t] = t
		}
	}
	test.Test, err = wald.MeanZero(l.clusterSums(rows, d, cluster, clusters), clusters)
	return test, err
}

// removeScores replaces rows by their residuals from a regression on the coordinates' scores.
func (l *likelihood) removeScores(rows func(*chunk) []float64, d int, information []float64) error {
	free := len(l.Free)
	inverse, err := linalg.PseudoInverse(information, free, free)
	if err != nil {
		return err
	}
	cross, part := make([]float64, d*free), make([]float64, d*free)
	for _, c := range l.chunks {
		vec.MatMulT(part, rows(c), c.weight, c.score, d, c.units(), free)
		vec.Add(cross, cross, part)
	}
	coef := linalg.Product(cross, inverse, d, free, free)
	for _, c := range l.chunks {
		vec.Sub(rows(c), rows(c), linalg.Product(coef, c.score, d, free, c.units()))
	}
	return nil
}

// TestPrices tests the form of F(p | N). Under the model, a price's rank in its
// distribution given A and the market's other prices is uniform, whatever they are.
// The moments are the first five Legendre polynomials of that rank, and the first two
// times A and times the mean of the other prices.
func (r *Result) TestPrices() (Test, error) {
	eq, joint, s := r.equilibria(), r.Joint(), r.Sample
	meanListings, meanPrice := float64(s.Prices)/float64(len(s.Markets)), 0.0
	for _, m := range s.Markets {
		meanPrice += vec.Sum(m.Prices) / float64(s.Prices)
	}
	return r.test("prices follow F(p | N)", 9, func(c *chunk, t int, out []float64) {
		prices := s.Markets[c.market[t]].Prices
		own, all, others := make([]float64, len(prices)*c.rows), make([]float64, c.rows), make([]float64, c.rows)
		for j := range all {
			all[j] = math.Log(joint[c.first+j][c.listings])
			for i, p := range prices {
				own[i*c.rows+j] = r.logDensity(eq[c.first+j], p)
				all[j] += own[i*c.rows+j]
			}
		}
		for i, p := range prices {
			vec.Sub(others, all, own[i*c.rows:(i+1)*c.rows])
			shape := rankPolynomials(eq[c.first:], normalise(others), p, s.Tick)
			rivals := ((vec.Sum(prices)-p)/float64(len(prices)-1) - meanPrice) / s.Range()
			vec.Add(out[:5], out[:5], shape[:])
			vec.Axpy(out[5:7], float64(c.listings)-meanListings, shape[:2])
			vec.Axpy(out[7:9], rivals, shape[:2])
		}
	})
}

// rankPolynomials returns Legendre polynomials 1 to 5 of p's rank in a mixture. A rounded
// price has a range of ranks, over which three Gauss points average them exactly.
func rankPolynomials(eq []clearinghouse.Equilibrium, weights []float64, p, tick float64) (out [5]float64) {
	from := 0.0
	for j, w := range weights {
		from += w * eq[j].CDF(p-tick/2)
	}
	to := from
	if tick > 0 {
		to = 0
		for j, w := range weights {
			to += w * eq[j].CDF(p+tick/2)
		}
	}
	for i, w := range [3]float64{5.0 / 18, 8.0 / 18, 5.0 / 18} {
		x := from + to - 1 + (to-from)*float64(i-1)*math.Sqrt(0.6)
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
func (r *Result) TestListings() (Test, error) {
	eq := r.equilibria()
	mean, variance := make([]float64, len(eq)), make([]float64, len(eq))
	for n := r.Spec.MinFirms; n < len(eq); n++ {
		for a := 2; a <= n; a++ {
			g := eq[n].ListingsChance(a) / eq[n].ContestedChance()
			mean[n], variance[n] = mean[n]+g*float64(a), variance[n]+g*float64(a*a)
		}
		variance[n] -= mean[n] * mean[n]
	}
	return r.test("listings are binomial", 3, func(c *chunk, t int, out []float64) {
		for j, share := range c.share {
			n, posterior := c.first+j, share*c.like()[j*c.units()+t]*c.invMix[t]
			excess := float64(c.listings) - mean[n]
			out[0] += posterior * excess
			out[1] += posterior * excess * math.Log(float64(n))
			out[2] += posterior * (excess*excess - variance[n])
		}
	})
}
