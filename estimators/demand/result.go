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
	// Instruments counts the excluded ones, and FirstStageF measures their strength for Weakest,
	// which is "price" unless something else is endogenous too. It is Montiel Olea and Pflueger's
	// effective F, with the fit's own form of errors, and NaN where nothing is endogenous. After
	// optimal instruments it is that of the instruments which they came from.
	Instruments int
	FirstStageF float64
	Weakest     string
	// Optimal holds the optimal instruments, if they were used, each by its coefficient's name.
	Optimal []chain.Column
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
	// Evaluated describes each coefficient of a model that was evaluated at given values, and is
	// nil after a search.
	Evaluated []Evaluation
	// Delta and Xi have an entry for each row. Xi is net of the fixed effects.
	Delta, Xi []float64
	// Omega is the cost equation's error, likewise. It is nil without supply moments.
	Omega []float64
}

// An Evaluation describes a coefficient at a point that is no estimate.
type Evaluation struct {
	Name string
	// Gradient is the objective's slope in it, and NaN for one that was concentrated out.
	Gradient float64
	// SE is what the usual formula gives there, or NaN.
	SE float64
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
	result.Evaluated = f.evaluationsOf(out)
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
		case f.isFixed(a):
			e.SE, e.Status, e.Note = math.NaN(), results.Fixed, "the spec holds it at this value"
		case f.atBound(a):
			e.SE, e.Status, e.Note = math.NaN(), results.AtBound,
				"it ended on a bound, and the other errors take that as known"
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
	if price := slices.Index(f.names(), f.plan.priceCoefficient()); !f.plan.nonlinearPrice() {
		all = slices.Concat(all[price:price+1], all[:price], all[price+1:])
	}
	for _, dropped := range f.design.dropped {
		all = append(all, estimand{Estimate: sim.Estimate{Name: dropped.Column, Value: math.NaN(), Status: results.NotIdentified, Note: dropped.Error()}})
	}
	return append(all, outcomes...), nil
}

func (f *fit) evaluationsOf(out sim.Fit) []Evaluation {
	if !f.plan.Evaluate || len(f.theta) == 0 {
		return nil
	}
	gradient := repeat(math.NaN(), len(f.theta)+len(f.beta))
	f.gradient(gradient[:len(f.theta)])
	var all []Evaluation
	for a, name := range f.names() {
		e, _ := out.Find(name)
		all = append(all, Evaluation{name, gradient[a], e.SE})
	}
	return all
}

func (f *fit) diagnostics() Diagnostics {
	out := Diagnostics{
		Objective: f.value, Overidentification: len(f.residual) - f.freeParameters() - len(f.beta),
		Clusters:   len(f.design.clusterNames),
		Iterations: f.iterations, Evaluations: f.evaluations, Optima: f.reached,
		Delta: f.meanUtilities(), Xi: f.xi, Omega: f.omega,
	}
	if !f.plan.leastSquares {
		out.Instruments = f.design.excluded
	}
	if f.first == nil {
		out.FirstStageF, out.Weakest = f.design.weakest(f.plan.Errors)
	} else {
		out.FirstStageF, out.Weakest, out.Optima = f.first.FirstStageF, f.first.Weakest, f.first.Optima
		for _, c := range f.first.instruments {
			out.Optimal = append(out.Optimal, chain.Column(c))
		}
	}
	if f.plan.resample == nil {
		out.AndersonRubin = f.andersonRubin()
	}
	if len(f.theta) > 0 {
		gradient := make([]float64, len(f.theta))
		f.gradient(gradient)
		for a, slope := range gradient {
			if !f.isFixed(a) && !f.atBound(a) {
				out.Gradient = max(out.Gradient, math.Abs(slope))
			}
		}
	}
	for m, name := range f.micro.names {
		loading := rowOf(f.micro.loading, m, f.micro.sources)
		out.Micro = append(out.Micro, MicroFit{name, f.micro.targets[m], math.Sqrt(vec.Dot(loading, loading)),
			f.point.micro[m]})
	}
	return out
}
