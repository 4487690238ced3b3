// Package regress is ordinary and weighted least squares, with absorbed fixed effects and
// classical, robust or clustered errors.
//
// Invariants: it works by QR, never by normal equations; absorbing effects gives
// the coefficients and errors that their dummies would; a collinear column is named,
// never solved through; and arguments are not changed, except by Absorber.Apply.
package regress

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// InterceptName names the constant in a Result.
const InterceptName = "intercept"

// A Column is a named variable.
type Column struct {
	Name   string
	Values []float64
}

// A Model is a regression to fit.
type Model struct {
	Y []float64
	X []Column
	// Intercept adds a constant, unless fixed effects already hold one.
	Intercept bool
	// Weights are nil or positive. Their scale does not matter.
	Weights []float64
	// Absorb holds each row's group, for each set of fixed effects.
	Absorb [][]int
	// Robust asks for errors that allow heteroskedasticity (HC1).
	Robust bool
	// Clusters, if set, holds each row's cluster, and asks for clustered errors (CR1).
	Clusters []int
	// DropCollinear lists collinear columns in Result.Dropped instead of failing.
	DropCollinear bool
}

// A Result is a fitted regression.
type Result struct {
	// Names orders the coefficients: the intercept, then X, less any dropped.
	Names            []string
	Coefficients, SE []float64
	// Covariance is square, and NaN if no degree of freedom or only one cluster is left.
	Covariance []float64
	// Residuals are net of the fixed effects, and not weighted.
	Residuals []float64
	Dropped   []*CollinearError
	// N counts rows, and DF those left over after coefficients and fixed effects.
	N, DF, Clusters int
	// R2 is measured about the mean of Y, and credits the fixed effects.
	R2, AdjustedR2 float64
}

// Coefficient returns the named coefficient and its standard error, or NaN if there is none.
func (r *Result) Coefficient(name string) (estimate, se float64) {
	if j := slices.Index(r.Names, name); j >= 0 {
		return r.Coefficients[j], r.SE[j]
	}
	return math.NaN(), math.NaN()
}

// Fit estimates the model.
func Fit(m Model) (*Result, error) {
	if err := m.validate(); err != nil {
		return nil, err
	}
	n := len(m.Y)
	if m.Intercept && len(m.Absorb) == 0 {
		m.X = slices.Concat([]Column{{InterceptName, slices.Repeat([]float64{1}, n)}}, m.X)
	}
	t := newTransform(NewAbsorber(m.Absorb, m.Weights))
	all, err := t.columns(append(slices.Clip(m.X), Column{outcomeName, m.Y}))
	if err != nil {
		return nil, err
	}
	r, y, regressors := &Result{N: n}, all[len(m.X)].Values, span{absorbed: t.rank > 0}
	for _, c := range all[:len(m.X)] {
		if collinear := regressors.add(c); collinear != nil {
			r.Dropped = append(r.Dropped, collinear)
		}
	}
	if len(r.Dropped) > 0 && !m.DropCollinear {
		return nil, r.Dropped[0]
	}
	r.Coefficients, r.Residuals, r.DF = regressors.Solve(y), y, n-t.rank-len(regressors.Q)
	for j, c := range regressors.columns {
		r.Names = append(r.Names, c.Name)
		vec.Axpy(r.Residuals, -r.Coefficients[j], c.Values)
	}
	r.measureFit(&m)
	r.estimateCovariance(&m, regressors.Basis)
	if t.roots != nil {
		vec.Div(r.Residuals, r.Residuals, t.roots)
	}
	return r, nil
}

func (r *Result) measureFit(m *Model) {
	centred := make([]float64, r.N)
	vec.Affine(centred, 1, m.Y, -stats.WeightedMean(m.Y, m.Weights))
	r.R2, r.AdjustedR2 = 1-vec.Dot(r.Residuals, r.Residuals)/sumOfSquares(centred, m.Weights), math.NaN()
	if r.DF > 0 {
		r.AdjustedR2 = 1 - (1-r.R2)*float64(r.N-1)/float64(r.DF)
	}
}

// estimateCovariance is R⁻¹·Var(Qᵀe)·R⁻ᵀ, from the weighted residuals e.
func (r *Result) estimateCovariance(m *Model, basis linalg.Basis) {
	k, n := len(basis.Q), float64(r.N)
	meat, correction := linalg.Identity(k), n/float64(r.DF)
	switch {
	case m.Clusters != nil:
		var codes []int
		codes, r.Clusters = Codes(m.Clusters)
		scores := make([]float64, k*r.Clusters)
		for j, q := range basis.Q {
			for i, g := range codes {
				scores[j*r.Clusters+g] += q[i] * r.Residuals[i]
			}
		}
		vec.Gram(meat, scores, nil, k, r.Clusters)
		correction *= (n - 1) / n * float64(r.Clusters) / float64(r.Clusters-1)
	case m.Robust:
		squares := make([]float64, r.N)
		vec.Mul(squares, r.Residuals, r.Residuals)
		for i := range k {
			for j := range i + 1 {
				meat[i*k+j] = vec.Dot3(basis.Q[i], basis.Q[j], squares)
				meat[j*k+i] = meat[i*k+j]
			}
		}
	default:
		vec.Scale(meat, vec.Dot(r.Residuals, r.Residuals)/n, meat)
	}
	if r.DF <= 0 || r.Clusters == 1 {
		correction = math.NaN()
	}
	r.Covariance = linalg.Sandwich(basis.InverseR(), meat, k, k)
	vec.Scale(r.Covariance, correction, r.Covariance)
	r.SE = linalg.StandardErrors(r.Covariance, k)
}
