// Package searchml fits the search model by maximum likelihood on its exact outcome
// probabilities: with persistent tastes, which are integrated out by simulation, or without.
//
// Both estimators condition on each consumer's first purchase and prices, treat consumers as
// independent, and start from the data alone.
package searchml

import (
	"context"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/sim"
)

const (
	// roughDraws is enough to come near the maximum and to place the proposals.
	roughDraws = 16
	maxDraws   = 1 << 14
	// tolerance is in log-likelihood. It leaves estimates within about 1% of a standard error.
	tolerance = 1e-4
)

// A Result is the Detail of a fit.
type Result struct {
	Preferences   search.Preferences
	LogLikelihood float64
	// Free is the number of parameters estimated.
	Free int
}

// Simulated is simulated maximum likelihood, the efficient estimator. Its standard errors come
// from the outer product of the scores.
type Simulated struct{}

// Describe implements sim.Estimator.
func (Simulated) Describe() sim.EstimatorInfo {
	draws := sim.Param{Name: "draws", Kind: sim.Integer, Default: "64", Doc: "importance draws of each consumer's tastes; powers of two are best"}
	return sim.EstimatorInfo{
		Name: "sml", Doc: "simulated maximum likelihood on the exact outcome probabilities",
		Options: append(slices.Clone(searchfit.Options), draws), Scheme: sim.Parametric,
	}
}

// Estimate implements sim.Estimator.
func (Simulated) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	draws := in.Params.Int("draws")
	if draws < roughDraws || draws > maxDraws {
		return sim.Fit{}, fmt.Errorf("draws is %d: it must be %d to %d", draws, roughDraws, maxDraws)
	}
	space, err := searchfit.NewSpace(data, in.Params)
	if err != nil {
		return sim.Fit{}, err
	}
	integral := searchfit.NewIntegral(space)
	integral.Draw(roughDraws, in.Rand)
	x, err := approach(ctx, integral, in)
	if err != nil {
		return sim.Fit{}, err
	}
	// Fresh points, so that the proposals do not depend on the points that use them.
	integral.Adapt(x)
	integral.Draw(draws, in.Rand)
	best, err := integral.Maximize(ctx, x, tolerance, in.Trace)
	if err != nil || in.Start != nil || !best.Converged() {
		return report(space, best, nil, nil, err)
	}
	integral.Loss(best.X, nil)
	inverse, err := space.Invert(integral.Outer(), best.AtBound)
	return report(space, best, inverse.Matrix, inverse.Flat, err)
}

// approach returns a point near the maximum, with the proposals adapted on the way.
func approach(ctx context.Context, integral *searchfit.Integral, in sim.Inputs) ([]float64, error) {
	if in.Start != nil {
		x := integral.Space.Free(in.Start.Detail.(*Result).Preferences)
		integral.Adapt(x)
		return x, nil
	}
	x, err := integral.Space.Start(ctx, in.Trace)
	if err != nil {
		return nil, err
	}
	integral.Adapt(x)
	rough, err := integral.Maximize(ctx, x, 0.1, in.Trace)
	return rough.X, err
}

func report(space *searchfit.Space, best minimize.Result, covariance []float64, flat []bool, err error) (sim.Fit, error) {
	if err != nil {
		return sim.Fit{}, err
	}
	fit := space.Report(best, covariance, flat)
	fit.Detail = &Result{Preferences: space.Preferences(best.X), LogLikelihood: -best.F, Free: space.Len()}
	return fit, nil
}
