package pricefit

import (
	"errors"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// information is the outer product of the scores left by the last objective, with
// the weights on N concentrated out. It leaves the scores concentrated.
func (l *likelihood) information() ([]float64, error) {
	d := len(l.Free)
	total, part := make([]float64, d*d), make([]float64, d*d)
	if d == 0 {
		return total, nil
	}
	for _, m := range l.mixtures {
		if err := m.concentrate(scoresOf, d, l.work[0]); err != nil {
			return nil, err
		}
	}
	for _, c := range l.chunks {
		vec.Gram(part, c.score, c.weight, d, c.units())
		vec.Add(total, total, part)
	}
	return total, nil
}

func scoresOf(c *chunk) []float64 { return c.score }

// refresh leaves the likelihood's scores and weights as they are at the estimates.
func (r *Result) refresh() {
	r.like.width = r.Width
	r.like.objective(r.z, make([]float64, len(r.z)))
}

// clusterSums adds up d weighted statistics within each cluster. The result has a row for each statistic.
func (l *likelihood) clusterSums(rows func(*chunk) []float64, d int, cluster []int, clusters int) []float64 {
	sums := make([]float64, d*clusters)
	for _, c := range l.chunks {
		n, values := c.units(), rows(c)
		for i := range d {
			for t, market := range c.market {
				sums[i*clusters+cluster[market]] += c.weight[t] * values[i*n+t]
			}
		}
	}
	return sums
}

// ErrNoAnalyticErrors is the answer for the two-step likelihood, whose curvature
// leaves out the noise of the first step.
var ErrNoAnalyticErrors = errors.New("the first step's noise has no formula here; use --bootstrap")

// errorWidth is the ramp at which to measure precision. With free weights, neighbouring
// optima lie about a ramp's width apart. The curvature of one of them overstates the
// precision; that of a somewhat wider ramp spans them.
func (r *Result) errorWidth() float64 {
	if r.Spec.Mixing != Free {
		return r.Width
	}
	return max(r.Width, min(4.5/float64(len(r.Sample.Markets)), 1.75*widestRamp)*r.Sample.Range())
}

// covariance is the sandwich variance of z, clustered as the sample is. It treats
// coordinates at a bound as fixed there.
func (r *Result) covariance() ([]float64, error) {
	l, d := r.like, len(r.z)
	if l.Mixing == PerPrice {
		return nil, ErrNoAnalyticErrors
	}
	defer r.refresh()
	latent := l.Mixing == Free || l.Mixing == Binomial
	l.width = r.errorWidth()
	var curvature []float64
	if !latent {
		curvature = minimize.NumericHessian(l.objective, slices.Clone(r.z), 1e-5)
	}
	l.objective(r.z, make([]float64, d))
	information, err := l.information()
	if err != nil {
		return nil, err
	}
	if latent {
		curvature = information
	}
	clusters, meat := l.sample.Clusters, make([]float64, d*d)
	if clusters <= d {
		return nil, errors.New("there are too few clusters")
	}
	vec.Gram(meat, l.clusterSums(scoresOf, d, l.sample.Cluster, clusters), nil, d, clusters)
	vec.Scale(meat, float64(clusters)/float64(clusters-1), meat)
	for i, c := range l.Free {
		if slices.Contains(r.AtBound, c) {
			for j := range d {
				curvature[i*d+j], curvature[j*d+i], meat[i*d+j], meat[j*d+i] = 0, 0, 0, 0
			}
			curvature[i*d+i] = 1
		}
	}
	bread, err := linalg.InversePositive(curvature, d)
	if err != nil {
		return nil, errors.New("the likelihood is flat in some direction")
	}
	return linalg.Sandwich(bread, meat, d, d), nil
}

// StandardErrors applies the delta method to the m functions of the parameters that f fills.
func (r *Result) StandardErrors(m int, f func(p clearinghouse.Params, out []float64)) ([]float64, error) {
	d := len(r.z)
	if d == 0 {
		return make([]float64, m), nil
	}
	covariance, err := r.covariance()
	if err != nil {
		return nil, err
	}
	lower, upper := r.like.bounds()
	inside := make([]float64, d)
	jacobian := minimize.Jacobian(func(z, out []float64) {
		for i := range z {
			inside[i] = min(max(z[i], lower[i]), upper[i])
		}
		f(r.like.params(inside), out)
	}, slices.Clone(r.z), m, 0)
	return linalg.StandardErrors(linalg.Sandwich(jacobian, covariance, m, d), m), nil
}
