// Package regress is linear regression: ordinary, weighted and two-stage least
// squares, with absorbed fixed effects and classical, robust or clustered errors.
//
// Invariants: it works by QR, never by normal equations; absorbing effects gives
// the coefficients and errors that their dummies would; a collinear column is named,
// never solved through; and arguments are not changed, except by Absorber.Apply.
package regress

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/linalg"
	"github.com/pricelab/pricelab/internal/stats"
	"github.com/pricelab/pricelab/internal/vec"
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
	// X holds the exogenous regressors.
	X []Column
	// Endogenous regressors, with the excluded Instruments, ask for 2SLS.
	Endogenous, Instruments []Column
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
	// LargeSample leaves out every degrees-of-freedom correction.
	LargeSample bool
	// DropCollinear lists collinear columns in Result.Dropped instead of failing.
	DropCollinear bool
}

// A Result is a fitted regression.
type Result struct {
	// Names orders the coefficients: the intercept, X, then Endogenous, less any dropped.
	Names            []string
	Coefficients, SE []float64
	// Covariance is square, and NaN if no degree of freedom or only one cluster is left.
	Covariance []float64
	// Residuals are net of the fixed effects, and not weighted.
	Residuals []float64
	Dropped   []*CollinearError
	// N counts rows, and DF those left over after coefficients and fixed effects.
	N, DF, Clusters int
	// R2 is measured about the mean of Y, and credits the fixed effects. WithinR2 is
	// measured after removing them.
	R2, AdjustedR2, WithinR2 float64
	// Sigma is the root of the weighted sum of squared residuals over DF.
	Sigma float64
	// FirstStageF holds the classical F statistic of the instruments for each endogenous column.
	FirstStageF []float64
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
	all, err := t.columns(slices.Concat(m.X, m.Endogenous, m.Instruments, []Column{{"the outcome", m.Y}}))
	if err != nil {
		return nil, err
	}
	k, y := len(m.X)+len(m.Endogenous), all[len(all)-1].Values
	r := &Result{N: n}
	regressors := span{absorbed: t.rank > 0}
	r.extend(&regressors, all[:len(m.X)])
	exogenous := len(regressors.columns)
	r.extend(&regressors, all[len(m.X):k])
	instruments := regressors.prefix(exogenous)
	if len(m.Endogenous) > 0 {
		r.extend(&instruments, all[k:len(all)-1])
	}
	if len(r.Dropped) > 0 && !m.DropCollinear {
		return nil, r.Dropped[0]
	}
	basis := regressors.Basis
	if len(regressors.columns) > exogenous {
		if basis, err = r.firstStage(regressors, instruments, exogenous, t.rank); err != nil {
			return nil, err
		}
	}
	r.Coefficients, r.Residuals, r.DF = basis.Solve(y), slices.Clone(y), n-t.rank-len(basis.Q)
	for j, c := range regressors.columns {
		r.Names = append(r.Names, c.Name)
		vec.Axpy(r.Residuals, -r.Coefficients[j], c.Values)
	}
	r.measureFit(&m, y)
	r.estimateCovariance(&m, basis)
	if t.roots != nil {
		vec.Div(r.Residuals, r.Residuals, t.roots)
	}
	return r, nil
}

func (r *Result) extend(s *span, columns []prepared) {
	for _, c := range columns {
		if collinear := s.add(c); collinear != nil {
			r.Dropped = append(r.Dropped, collinear)
		}
	}
}

// prefix returns the span of the first k columns, which can grow on its own.
func (s *span) prefix(k int) span {
	return span{linalg.Basis{Q: s.Q[:k:k], R: s.R[:k:k]}, s.columns[:k:k], s.absorbed}
}

// firstStage returns a basis of the regressors, the endogenous ones replaced by
// their fits on the instruments.
func (r *Result) firstStage(regressors, instruments span, exogenous, absorbed int) (linalg.Basis, error) {
	basis := regressors.prefix(exogenous).Basis
	for _, c := range regressors.columns[exogenous:] {
		fit := instruments.Project(c.Values)
		if !basis.Add(fit, collinearShare*c.length) {
			return basis, fmt.Errorf("the instruments say nothing about %q beyond what the other regressors do", c.Name)
		}
		explained := instruments.Coordinates(c.Values)[exogenous:]
		vec.Sub(fit, c.Values, fit)
		df := r.N - absorbed - len(instruments.Q)
		r.FirstStageF = append(r.FirstStageF,
			vec.Dot(explained, explained)/float64(len(explained))/(vec.Dot(fit, fit)/float64(df)))
	}
	return basis, nil
}

func (r *Result) measureFit(m *Model, within []float64) {
	centred := make([]float64, r.N)
	vec.Affine(centred, 1, m.Y, -stats.WeightedMean(m.Y, m.Weights))
	unexplained := vec.Dot(r.Residuals, r.Residuals)
	r.R2 = 1 - unexplained/sumOfSquares(centred, m.Weights)
	r.WithinR2 = r.R2
	if len(m.Absorb) > 0 {
		r.WithinR2 = 1 - unexplained/vec.Dot(within, within)
	}
	r.Sigma, r.AdjustedR2 = math.NaN(), math.NaN()
	if r.DF > 0 {
		r.Sigma = math.Sqrt(unexplained / float64(r.DF))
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
	switch {
	case r.DF <= 0 || r.Clusters == 1:
		correction = math.NaN()
	case m.LargeSample:
		correction = 1
	}
	r.Covariance = linalg.Sandwich(basis.InverseR(), meat, k, k)
	vec.Scale(r.Covariance, correction, r.Covariance)
	r.SE = linalg.StandardErrors(r.Covariance, k)
}
