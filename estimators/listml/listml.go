// Package listml fits the list model of package searchlist by exact maximum likelihood, and fits the
// logit that ignores search beside it.
//
// Both use the lists with a visit, treat consumers as independent, and start from the data alone.
// Their standard errors are sandwiches, which hold even if the model is only an approximation.
package listml

import (
	"context"
	"fmt"

	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/sim"
)

// tolerance is in log-likelihood. It leaves estimates within a thousandth of a standard error.
const tolerance = 1e-7

var options = []sim.Param{{
	Name: "effects", Kind: sim.Text, Default: "none", Choices: []string{"none", "option"},
	Doc: "option gives each option a constant of its own",
}}

// A Result is the Detail of a fit.
type Result struct {
	Preferences   searchlist.Preferences
	LogLikelihood float64
	// Covariance is that of Preferences.Vector, with zeros for a parameter that is held or at a bound.
	// It is nil for a resample, and for a fit that did not converge.
	Covariance []float64
}

// MLE is maximum likelihood on the exact chance of each consumer's visits and purchase.
type MLE struct{}

// Describe implements sim.Estimator.
func (MLE) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{Name: "mle", Doc: "exact maximum likelihood on visits and purchases", Options: options}
}

// Estimate implements sim.Estimator. Of the model's parameters it reads first_visit, and any that are fixed.
func (MLE) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	return estimate(ctx, data, in, false)
}

// Logit is the naive comparison: a logit on purchases, as if consumers saw every option for nothing.
type Logit struct{}

// Describe implements sim.Estimator.
func (Logit) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{
		Name: "logit", Doc: "a logit on purchases, which ignores search and position", Options: options,
	}
}

// Estimate implements sim.Estimator.
func (Logit) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	return estimate(ctx, data, in, true)
}

func estimate(ctx context.Context, data sim.Data, in sim.Inputs, logit bool) (sim.Fit, error) {
	log, ok := data.(*searchlist.Data)
	if !ok {
		return sim.Fit{}, fmt.Errorf("the data is a %T, not a log of lists", data)
	}
	s, err := newSpace(log, in.Params, logit)
	if err != nil {
		return sim.Fit{}, err
	}
	l := newLikelihood(s)
	best, err := l.maximize(ctx, in)
	if err != nil {
		return sim.Fit{}, err
	}
	var errors standardErrors
	if in.Start == nil && best.Converged() {
		if errors, err = s.sandwich(best, l.outerAt(best.X)); err != nil {
			return sim.Fit{}, err
		}
	}
	return s.report(best, errors), nil
}

// maximize ends with Newton's method, so that the result holds the Hessian. BHHH steps come first, as they
// cost a fraction of that, unless there are option effects: a rare option's scores say little of its curvature.
func (l *likelihood) maximize(ctx context.Context, in sim.Inputs) (minimize.Result, error) {
	x := l.start
	problem := minimize.Problem{Func: l.loss, Lower: l.lower, Upper: l.upper}
	// The tolerance is relative to the loss, which is a few for each list.
	relative := tolerance / float64(5*len(l.data.Lists))
	settings := minimize.Options{GradTol: -1, FuncTol: relative, MaxEvals: 20, Scale: l.scale, Trace: in.Trace}
	if !l.effects {
		problem.Hessian = func(_, hess []float64) { copy(hess, l.outer) }
		near, err := minimize.Run(ctx, problem, x, settings)
		if err != nil || near.Converged() && in.Start != nil {
			return near, err
		}
		x = near.X
	}
	problem.Hessian, settings.MaxEvals = l.hessian, 200
	return minimize.Run(ctx, problem, x, settings)
}
