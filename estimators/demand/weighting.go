package demand

import (
	"errors"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A weighting is one GMM step's matrix W for the L demand moments, in a form that makes
// the objective a sum of squares with beta concentrated out.
type weighting struct {
	// root is L x L, with root'·root = W/N.
	root []float64
	// toBeta (K x L) and toResidual (L x L) take Z'delta to the best beta, and to root·Z'xi at that beta.
	toBeta, toResidual []float64
}

// newWeighting concentrates out the design's first k regressors.
func newWeighting(d *design, k int, root []float64) (*weighting, error) {
	l := d.instruments
	weighted := linalg.Transpose(linalg.Product(root, d.zx, l, l, len(d.x)), l, len(d.x))
	var span linalg.Basis
	for a := range k {
		if column := rowOf(weighted, a, l); !span.Add(column, 1e-8*linalg.Norm(d.x[a].Values)*vec.MaxAbs(root)) {
			return nil, fmt.Errorf("the instruments explain none of %s beyond what the other regressors do", d.x[a].Name)
		}
	}
	columns := linalg.Transpose(root, l, l)
	toBeta := make([]float64, 0, l*k)
	for b := 0; k > 0 && b < l; b++ {
		column := rowOf(columns, b, l)
		toBeta = append(toBeta, span.Solve(column)...)
		vec.Sub(column, column, span.Project(column))
	}
	return &weighting{root, linalg.Transpose(toBeta, l, k), linalg.Transpose(columns, l, l)}, nil
}

func (w *weighting) beta(d *design, delta []float64) []float64 {
	moments, beta := make([]float64, d.instruments), make([]float64, len(w.toBeta)/d.instruments)
	vec.MatVec(moments, d.z, delta)
	vec.MatVec(beta, w.toBeta, moments)
	return beta
}

// xi returns the unobserved qualities (equation 15), net of the fixed effects.
func (d *design) xi(delta, beta []float64) ([]float64, error) {
	xi := append([]float64(nil), delta...)
	if d.absorber != nil {
		if err := d.absorber.Apply(xi); err != nil {
			return nil, err
		}
	}
	for a, b := range beta {
		vec.Axpy(xi, -b, d.x[a].Values)
	}
	return xi, nil
}

// scores returns, for each row of z, its products with xi summed within clusters, or
// row by row if there are none; and how many of those there are.
func (d *design) scores(z, xi []float64) ([]float64, int) {
	n, units := len(xi), len(xi)
	if d.clusters != nil {
		units = len(d.clusterNames)
	}
	out := make([]float64, len(z)/n*units)
	for l := range len(z) / n {
		score, instrument := rowOf(out, l, units), rowOf(z, l, n)
		if d.clusters == nil {
			vec.Mul(score, instrument, xi)
			continue
		}
		for row, c := range d.clusters {
			score[c] += instrument[row] * xi[row]
		}
	}
	return out, units
}

// efficientRoot returns the second step's root: W is the inverse of the centred
// covariance of the moments (equation 48) at the first step's xi.
func (d *design) efficientRoot(xi []float64, errorForm string) ([]float64, error) {
	l, root := d.instruments, linalg.Identity(d.instruments)
	if errorForm == unadjusted {
		vec.Scale(root, math.Sqrt(float64(len(xi)))/linalg.Norm(xi), root)
		return root, nil
	}
	scores, units := d.scores(d.z, xi)
	if units <= l {
		return nil, fmt.Errorf("%d clusters cannot weight %d moments: set steps = 1, or use finer clusters or fewer instruments", units, l)
	}
	sizes := repeat(1, units)
	if d.clusters != nil {
		clear(sizes)
		for _, c := range d.clusters {
			sizes[c]++
		}
	}
	for a := range l {
		score := rowOf(scores, a, units)
		vec.Axpy(score, -vec.Sum(score)/float64(len(xi)), sizes)
	}
	covariance := make([]float64, l*l)
	vec.Gram(covariance, scores, nil, l, units)
	floor := 1e-6 * math.Sqrt(vec.MaxAbs(covariance))
	singular := linalg.Cholesky(covariance, l) != nil
	for a := range l {
		singular = singular || covariance[a*l+a] <= floor
	}
	if singular {
		return nil, errors.New("the moments' covariance is singular, as when a dummy marks a single row or cluster: absorb such effects, or set steps = 1")
	}
	linalg.ForwardSolve(covariance, l, root)
	return root, nil
}
