package pricefit

import (
	"errors"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// information is the outer product of the scores at the last objective, which must have had a gradient.
func (l *likelihood) information() []float64 {
	d := len(l.Free)
	total, part := make([]float64, d*d), make([]float64, d*d)
	for _, c := range l.chunks {
		for mixture := range c.mixtures() {
			vec.Gram(part, l.scores(c, mixture), c.weight[mixture*c.units():][:c.units()], d, c.units())
			vec.Add(total, total, part)
		}
	}
	return total
}

// clusterScores adds up the naive likelihood's weighted scores within each cluster. The result has a row
// for each coordinate.
func (l *likelihood) clusterScores() []float64 {
	clusters := l.sample.Clusters
	sums := make([]float64, len(l.Free)*clusters)
	for _, c := range l.chunks {
		scores := l.scores(c, 0)
		for i := range l.Free {
			for t, market := range c.market {
				sums[i*clusters+l.sample.Cluster[market]] += c.weight[t] * scores[i*c.units()+t]
			}
		}
	}
	return sums
}

// covariance is the sandwich variance of z, clustered as the sample is. It treats
// coordinates at a bound as fixed there.
func (r *Result) covariance() ([]float64, error) {
	l, d := r.like, len(r.z)
	clusters, meat := l.sample.Clusters, make([]float64, d*d)
	if clusters <= d {
		return nil, errors.New("there are too few clusters")
	}
	curvature := minimize.NumericHessian(l.objective, slices.Clone(r.z), 1e-5)
	l.objective(r.z, make([]float64, d))
	vec.Gram(meat, l.clusterScores(), nil, d, clusters)
	vec.Scale(meat, float64(clusters)/float64(clusters-1), meat)
	for i, c := range l.Free {
		if slices.Contains(r.AtBound, c.String()) {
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
// It is for the naive fit: the two-step likelihood's curvature leaves out the noise of the first step.
func (r *Result) StandardErrors(m int, f func(p clearinghouse.Params, out []float64)) ([]float64, error) {
	d := len(r.z)
	if d == 0 {
		return make([]float64, m), nil
	}
	covariance, err := r.covariance()
	if err != nil {
		return nil, err
	}
	lower, upper := r.like.Bounds()
	inside := make([]float64, d)
	jacobian := minimize.Jacobian(func(z, out []float64) {
		for i := range z {
			inside[i] = min(max(z[i], lower[i]), upper[i])
		}
		f(r.like.Params(inside), out)
	}, slices.Clone(r.z), m, 0)
	return linalg.StandardErrors(linalg.Sandwich(jacobian, covariance, m, d), m), nil
}
