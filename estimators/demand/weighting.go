package demand

import (
	"errors"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A weighting is one GMM step's matrix W for the L moments of instruments, in a form that makes
// the objective a sum of squares with beta concentrated out.
type weighting struct {
	// root is L x L, with root'·root = W/N.
	root []float64
	// toBeta (K x L) and toResidual (L x L) take Z'delta to the best beta, and to root·Z'xi at that beta.
	toBeta, toResidual []float64
}

// newWeighting concentrates out the coefficients of x.
func newWeighting(x []regressor, root []float64, l int) (*weighting, error) {
	k, weighted := len(x), make([]float64, l)
	var span linalg.Basis
	for _, r := range x {
		vec.MatVec(weighted, root, r.moments)
		if !span.Add(weighted, 1e-8*r.length*vec.MaxAbs(root)) {
			return nil, fmt.Errorf("the instruments explain none of %s beyond what the other regressors do", r.Name)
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

// beta returns the best coefficients, given the rawMoments.
func (w *weighting) beta(moments []float64) []float64 {
	beta := make([]float64, len(w.toBeta)/len(moments))
	vec.MatVec(beta, w.toBeta, moments)
	return beta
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

// allScores returns the scores of both equations' instruments.
func (d *design) allScores(xi, omega []float64) ([]float64, int) {
	scores, units := d.scores(d.z, xi)
	if d.cost != nil {
		ofCosts, _ := d.scores(d.cost.z, omega)
		scores = append(scores, ofCosts...)
	}
	return scores, units
}

// efficientRoot returns the second step's root: W is the inverse of the centred
// covariance of the moments (equation 48) at the first step's xi and omega.
func (d *design) efficientRoot(xi, omega []float64, errorForm string) ([]float64, error) {
	l, root := d.moments, linalg.Identity(d.moments)
	if errorForm == unadjusted {
		vec.Scale(root, math.Sqrt(float64(len(xi)))/linalg.Norm(xi), root)
		return root, nil
	}
	scores, units := d.allScores(xi, omega)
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
	// Each equation has its own floor, since costs have their own unit.
	floors := make([]float64, l)
	for _, part := range [][2]int{{0, d.instruments}, {d.instruments, l}} {
		largest := 0.0
		for a := part[0]; a < part[1]; a++ {
			largest = max(largest, covariance[a*l+a])
		}
		vec.Fill(floors[part[0]:part[1]], 1e-6*math.Sqrt(largest))
	}
	singular := linalg.Cholesky(covariance, l) != nil
	for a, floor := range floors {
		singular = singular || covariance[a*l+a] <= floor
	}
	if singular {
		return nil, errors.New("the moments' covariance is singular, as when a dummy marks a single row or cluster: absorb such effects, or set steps = 1")
	}
	linalg.ForwardSolve(covariance, l, root)
	return root, nil
}

// rawMoments sets dst to the instruments' L products with the equations' left sides, less the
// terms whose coefficients are in theta.
func (g *gmm) rawMoments(dst []float64, at *point) {
	d := g.design
	g.byDelta = vec.Resize(g.byDelta, len(at.delta))
	vec.Add(g.byDelta, at.delta, at.normal)
	vec.MatVec(dst[:d.instruments], d.z, g.byDelta)
	if d.cost != nil {
		vec.MatVec(dst[d.instruments:], d.cost.z, at.cost)
	}
	for _, r := range d.searched {
		vec.Axpy(dst, -at.theta[r.parameter], r.moments)
	}
}

// rawSlopes sets the L x P matrix dst to the derivatives of rawMoments.
func (g *gmm) rawSlopes(dst []float64, at *point) {
	d, p, n := g.design, len(at.theta), len(at.delta)
	vec.MatMulT(dst[:d.instruments*p], d.z, nil, at.slope, d.instruments, n, p)
	if d.cost != nil {
		vec.MatMulT(dst[d.instruments*p:], d.cost.z, nil, at.costSlope, d.cost.instruments, n, p)
	}
	for _, r := range d.searched {
		for l, v := range r.moments {
			dst[l*p+r.parameter] -= v
		}
	}
}

// weigh sets the instruments' part of a point (equations 16 and 44), and its value.
func (g *gmm) weigh(at *point) {
	p, l := len(at.theta), g.design.moments
	g.moments = vec.Resize(g.moments, l*max(p, 1))
	g.rawMoments(g.moments[:l], at)
	vec.MatVec(at.residual[:l], g.weighting.toResidual, g.moments[:l])
	if p > 0 {
		g.rawSlopes(g.moments, at)
		vec.MatMul(at.jacobian[:l*p], g.weighting.toResidual, g.moments, l, l, p)
	}
	at.value = vec.Dot(at.residual, at.residual)
	g.markIdle(at)
}
