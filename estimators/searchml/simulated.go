// Package searchml fits the search model by maximum likelihood on its exact outcome
// probabilities: with persistent tastes, which are integrated out by simulation, or without.
//
// Both estimators condition on each consumer's first purchase and prices, treat consumers as
// independent, and start from the data alone.
package searchml

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const (
	fewestDraws, mostDraws = 16, 1 << 14
	// tolerance is in log-likelihood. It leaves estimates within about 1% of a standard error.
	tolerance = 1e-4
	// smallError is the most, in standard errors, that other draws may move an estimate. A bias of that size
	// takes under one point from the coverage of a 95% interval.
	smallError = 0.25
)

// A Result is the Detail of a fit.
type Result struct {
	Preferences   search.Preferences
	LogLikelihood float64
	// Free is the number of parameters estimated.
	Free int
	// Draws is the number of draws of each consumer's tastes. It is zero if tastes do not vary.
	Draws int
	// SimulationError is the largest move of any estimate, in its standard errors, when those draws are
	// replaced by twice as many new ones. A resample does not measure it.
	SimulationError float64
}

// Simulated is simulated maximum likelihood, the efficient estimator. It measures its simulation error,
// and doubles the draws until that is small. Its standard errors come from the outer product of the scores.
type Simulated struct{}

// Describe implements sim.Estimator.
func (Simulated) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{
		Name: "sml", Doc: "simulated maximum likelihood on the exact outcome probabilities",
		Scheme: sim.Parametric, Revision: 1,
		Options: append(slices.Clone(searchfit.Options),
			sim.Param{
				Name: "draws", Kind: sim.Integer, Default: "64", Max: mostDraws,
				Doc: "importance draws of each consumer's tastes, at first; powers of two are best",
			},
			sim.Param{
				Name: "max_draws", Kind: sim.Integer, Default: "4096", Max: mostDraws,
				Doc: "the draws are doubled up to this many, until the simulation error is small",
			},
		),
	}
}

// Estimate implements sim.Estimator.
func (Simulated) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	draws := in.Params.Int("draws")
	if draws < fewestDraws {
		return sim.Fit{}, fmt.Errorf("draws is %d: it must be %d to %d", draws, fewestDraws, mostDraws)
	}
	space, err := searchfit.NewTasteSpace(data, in.Params)
	if err != nil {
		return sim.Fit{}, err
	}
	f := &fitter{Integral: searchfit.NewIntegral(space), in: in}
	var x []float64
	if in.Start != nil {
		whole := in.Start.Detail.(*Result)
		x, draws = space.Free(whole.Preferences), max(draws, whole.Draws)
	} else if x, err = space.Start(ctx, in.Trace); err != nil {
		return sim.Fit{}, err
	}
	if space.Preferences(x).TasteVariance == 0 { // the user has fixed it, so there is nothing to integrate
		best, err := f.Maximize(ctx, x, tolerance, in.Trace)
		if err != nil {
			return sim.Fit{}, err
		}
		inverse, err := space.Invert(f.Outer(best.X), best.AtBound)
		return report(space, best, searchfit.Errors{Covariance: inverse.Matrix, Flat: inverse.Flat}, err)
	}
	near, err := f.Approach(ctx, x, in.Rand, in.Trace)
	if err != nil {
		return sim.Fit{}, err
	}
	return f.refine(ctx, near, draws)
}

// A fitter is one fit by simulated maximum likelihood.
type fitter struct {
	*searchfit.Integral
	in sim.Inputs
}

// refine maximises on the given draws, and on twice as many for as long as those would move an estimate.
func (f *fitter) refine(ctx context.Context, best minimize.Result, draws int) (sim.Fit, error) {
	f.Draw(draws, f.in.Rand)
	for ; ; draws *= 2 {
		f.Adapt(best.X)
		var err error
		best, err = f.Finish(ctx, best.X, best.Hessian, tolerance, f.in.Trace)
		if err != nil || f.in.Start != nil || !best.Converged() {
			return report(f.Space, best, searchfit.Errors{}, err)
		}
		inverse, err := f.Space.Invert(f.Outer(best.X), best.AtBound)
		if err != nil {
			return sim.Fit{}, err
		}
		f.Draw(2*draws, f.in.Rand)
		moved := f.simulationError(best, inverse)
		if f.in.Trace != nil {
			_, _ = fmt.Fprintf(f.in.Trace, "%d draws leave a simulation error of %.2f standard errors\n", draws, moved)
		}
		small := moved <= smallError
		if !small && 2*draws <= f.in.Params.Int("max_draws") {
			continue
		}
		fit, err := report(f.Space, best, searchfit.Errors{Covariance: inverse.Matrix, Flat: inverse.Flat}, nil)
		detail := fit.Detail.(*Result)
		detail.Draws, detail.SimulationError = draws, moved
		if !small {
			fit.Status = results.NotConverged
			fit.Message = fmt.Sprintf("with %d draws, simulation error moves an estimate by %.2f standard errors, "+
				"and the limit is %g: raise max_draws", draws, moved, smallError)
		}
		return fit, err
	}
}

// simulationError returns the largest move, in standard errors, of one Newton step on the current draws
// from a maximum that was found on others.
func (f *fitter) simulationError(best minimize.Result, inverse searchfit.Inverse) float64 {
	p := len(best.X)
	gradient, step := make([]float64, p), make([]float64, p)
	f.Loss(best.X, gradient)
	vec.Sub(gradient, gradient, best.Grad)
	vec.MatVec(step, inverse.Matrix, gradient)
	largest := 0.0
	for j, move := range step {
		if variance := inverse.Matrix[j*p+j]; variance > 0 && !inverse.Flat[j] && !best.AtBound[j] {
			largest = max(largest, math.Abs(move)/math.Sqrt(variance))
		}
	}
	return largest
}

func report(space *searchfit.Space, best minimize.Result, errors searchfit.Errors, err error) (sim.Fit, error) {
	if err != nil {
		return sim.Fit{}, err
	}
	fit := space.Report(best, errors)
	fit.Detail = &Result{Preferences: space.Preferences(best.X), LogLikelihood: -best.F, Free: space.Len()}
	return fit, nil
}
