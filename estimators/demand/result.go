package demand

import (
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A Result is the Detail of a demand estimator's fit.
type Result struct {
	// Data is what was fitted. By market, it lacks the areas that failed.
	Data *chain.Data
	// Spec is the specification with the options and defaults applied.
	Spec Spec
	// Diagnostics describes a pooled fit, and Areas a fit by market.
	Diagnostics
	Areas []Area

	demand chain.Demand
	theta  []float64
	// parts holds the areas of a fit by market, for a Sampler.
	parts []samplerPart
}

// Demand returns the fitted demand system for the markets of r.Data.
func (r *Result) Demand() chain.Demand { return r.demand }

// Diagnostics describe one fit.
type Diagnostics struct {
	// Objective is N·g'Wg. After two steps it is Hansen's J, a chi-square with
	// Overidentification degrees of freedom if the model is right.
	Objective          float64
	Overidentification int
	// Instruments counts the excluded ones, and FirstStageF measures their strength for price.
	// It is Montiel Olea and Pflueger's effective F, with the fit's own form of errors, and
	// NaN where price is taken as exogenous.
	Instruments int
	FirstStageF float64
	// AndersonRubin is nil but for a plain logit with instruments.
	AndersonRubin *ConfidenceSet
	// Clusters is zero unless errors are clustered.
	Clusters int
	// Iterations and Evaluations count the search's steps and trial points.
	Iterations, Evaluations int
	// Gradient is the objective's largest slope at the estimate.
	Gradient float64
	// Optima holds the first step's objective from each start that converged.
	Optima []float64
	Micro  []MicroFit
	// Delta and Xi have an entry for each row. Xi is net of the fixed effects.
	Delta, Xi []float64
}

// A MicroFit compares a micro moment with the model's value of it.
type MicroFit struct {
	Name              string
	Target, SE, Model float64
}

const mirrorNote = "the standard deviation is its absolute value; the sign only mirrors the draws"

// An estimand is an estimate with the parts of its sampling error.
type estimand struct {
	sim.Estimate
	noise noise
}

func estimatePooled(ctx context.Context, d *chain.Data, p *plan) (sim.Fit, error) {
	f, err := fitPooled(ctx, d, p)
	if err != nil {
		return sim.Fit{}, err
	}
	result := &Result{Data: d, Spec: p.Spec, Diagnostics: f.diagnostics(), demand: f.system().consumers, theta: f.theta}
	out := sim.Fit{Detail: result}
	estimands, err := f.estimands(ctx, d, p.policyMonths)
	if err != nil {
		return sim.Fit{}, err
	}
	for _, e := range estimands {
		out.Estimates = append(out.Estimates, e.Estimate)
	}
	if f.failure != "" {
		out.Status, out.Message = results.NotConverged, f.failure+": try other starting values, more starts or the other method"
		return out, nil
	}
	out.Status, out.Message = f.verdict(result.Diagnostics)
	if result.FirstStageF < weakF {
		useAndersonRubin(out.Estimates, result.AndersonRubin)
	}
	out.Warnings = f.warnings(result.Diagnostics, out.Estimates)
	return out, nil
}

// estimands returns the coefficients, price first, and then the outcomes on d, which is
// the fit's data or a view of it.
func (f *fit) estimands(ctx context.Context, d *chain.Data, policyMonths int) ([]estimand, error) {
	influence, unidentified, err := f.influence()
	if err != nil {
		return nil, err
	}
	values, rows := slices.Concat(f.theta, f.beta), len(f.residual)
	var all []estimand
	for a, name := range f.names() {
		e := estimand{sim.Estimate{Name: name, Value: values[a]}, f.noise(rowOf(influence, a, rows))}
		switch {
		case f.atZero(a):
			e.SE, e.Status, e.Note = math.NaN(), results.AtBound, "the best fit has no spread in this taste, and the other errors take that as known"
		case unidentified[a]:
			e.SE, e.Status, e.Note = math.NaN(), results.NotIdentified, "it can change without changing any moment"
		case a < len(f.theta) && f.idle[a]:
			e.SE, e.Status, e.Note = math.NaN(), results.NotIdentified, "its tier buys next to nothing, and any larger value fits as well"
		case a < len(f.theta) && f.parameters[a].deviation && e.Value < 0:
			e.Note = mirrorNote
		}
		if e.Status == "" {
			e.noise.describe(&e.Estimate, 1)
		}
		all = append(all, e)
	}
	outcomes := f.outcomes(ctx, d, policyMonths, all, influence)
	if last := len(all) - 1; !f.plan.nonlinearPrice() {
		all = slices.Concat(all[last:], all[:last])
	}
	for _, dropped := range f.design.dropped {
		all = append(all, estimand{Estimate: sim.Estimate{Name: dropped.Column, Value: math.NaN(), Status: results.NotIdentified, Note: dropped.Error()}})
	}
	return append(all, outcomes...), nil
}

func (f *fit) diagnostics() Diagnostics {
	out := Diagnostics{
		Objective: f.value, Overidentification: len(f.residual) - len(f.theta) - len(f.beta),
		FirstStageF: math.NaN(), Clusters: len(f.design.clusterNames),
		Iterations: f.iterations, Evaluations: f.evaluations, Optima: f.reached,
		Delta: f.meanUtilities(), Xi: f.xi,
	}
	if !f.plan.exogenousPrice {
		out.Instruments, out.FirstStageF = f.design.excluded, f.design.firstStageF(f.plan.Errors)
	}
	if f.plan.resample == nil {
		out.AndersonRubin = f.andersonRubin()
	}
	if len(f.theta) > 0 {
		gradient := make([]float64, len(f.theta))
		f.gradient(gradient)
		out.Gradient = vec.MaxAbs(gradient)
	}
	for m, name := range f.micro.names {
		loading := rowOf(f.micro.loading, m, f.micro.sources)
		out.Micro = append(out.Micro, MicroFit{name, f.micro.targets[m], math.Sqrt(vec.Dot(loading, loading)), f.purchases[m]})
	}
	return out
}
