package pricedata

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func detail(r sim.Result) *mixture.Result {
	fit, _ := r.Detail.(*mixture.Result)
	return fit
}

// A fitter gives estimators' fits to one file: from the analysis if they ran there, and otherwise afresh.
type fitter struct {
	*analysis.Estimation
	extra []sim.Result
}

func (f *fitter) fit(ctx context.Context, e sim.Estimator) (*mixture.Result, error) {
	name := e.Describe().Name
	known := slices.Concat(f.Results, f.extra)
	i := slices.IndexFunc(known, func(r sim.Result) bool { return r.Estimator == name })
	if i < 0 {
		settings, err := amended(f.Params, nil)
		if err != nil {
			return nil, err
		}
		options := f.Options // with its limit on a fit's time
		options.Bootstrap = sim.Bootstrap{}
		known, err = sim.FitAll(ctx, f.Dataset.Data, f.Dataset.Latent, []sim.Estimator{e}, settings, options)
		if err != nil {
			return nil, err
		}
		f.extra, i = append(f.extra, known[0]), 0
	}
	if detail(known[i]) == nil {
		return nil, fmt.Errorf("%s: %s", name, known[i].Message)
	}
	return detail(known[i]), nil
}

// inTwoSteps reports whether a fit has a first step, whose noise its own likelihood leaves out.
func inTwoSteps(fit *mixture.Result) bool { return fit.FirstStep != nil || fit.Classes != nil }

// hasOwnRegion reports whether an estimator's intervals come from its likelihood ratio.
func hasOwnRegion(estimator string) bool {
	return slices.Contains([]string{"oracle", "iterated", "mle"}, estimator)
}

// tests returns those that apply to a fit. The two-step fits assume F and leave listing
// free, as iterated does, and only iterated's noise is known.
func (f *fitter) tests(ctx context.Context, fit *mixture.Result) ([]mixture.Test, error) {
	if !inTwoSteps(fit) {
		return fit.Tests, nil
	}
	fit, err := f.fit(ctx, mixture.Iterated())
	if err != nil {
		return nil, err
	}
	return fit.Tests, nil
}

func review(ctx context.Context, a *analysis.Estimation) error {
	file, fits := a.Dataset.Data.(*File), &fitter{Estimation: a}
	sample, err := mixture.NewSample(file.Data)
	if err != nil {
		return err
	}
	topMass := a.Params.Has("top_mass") && a.Params.Bool("top_mass")
	a.Dataset.Warnings = append(a.Dataset.Warnings, sampleWarnings(sample, topMass)...)
	if file.homogenised() && file.top == nil {
		a.Dataset.Warnings = append(a.Dataset.Warnings, "least squares blurs the ends of the price distribution, which biases the fits and can get a true model rejected: prefer homogenise=top")
	}
	rejected := map[string][]mixture.Test{}
	for i := range a.Results {
		r := &a.Results[i]
		fit := detail(*r)
		if fit == nil {
			continue
		}
		tests, err := fits.tests(ctx, fit)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			r.Warnings = append(r.Warnings, "the model could not be tested: "+err.Error())
		}
		if inTwoSteps(fit) {
			mixture.Reject(&r.Fit, tests)
		}
		if slices.ContainsFunc(tests, func(t mixture.Test) bool { return t.Rejects }) {
			rejected[r.Estimator] = tests
		}
		r.Warnings = append(r.Warnings, fitWarnings(fit, file, r.Draws != nil)...)
		file.correctIntervals(r)
		if fit.Classes != nil && r.Draws != nil {
			fits.borrowRegion(ctx, r)
		}
		if !a.Params.Given("click_fee") {
			noteFeeInCost(r)
		}
	}
	if slices.ContainsFunc(a.Results, func(r sim.Result) bool { return r.Draws != nil && hasOwnRegion(r.Estimator) }) {
		a.Dataset.Notes = append(a.Dataset.Notes,
			"For oracle, iterated and mle the bootstrap gives only the standard errors. Their intervals are from "+
				"the likelihood ratio.")
	}
	file.explain(a.Results, rejected, sample, topMass)
	return nil
}

// borrowRegion widens sieve's bootstrap intervals to hold those of iterated, whose assumptions
// are the same. Its resamples all take the largest number of firms to be the same.
func (f *fitter) borrowRegion(ctx context.Context, r *sim.Result) {
	other, err := f.fit(ctx, mixture.Iterated())
	if err != nil {
		r.Warnings = append(r.Warnings, "its intervals take the largest number of firms as known: "+err.Error())
		return
	}
	for i, e := range r.Estimates {
		if lower, upper, ok := other.Interval(e.Name); ok && e.Status != results.Fixed {
			r.Estimates[i].Lower, r.Estimates[i].Upper = min(lower, e.Lower), max(upper, e.Upper)
		}
	}
	detail(*r).Region = other.Region
}

func noteFeeInCost(r *sim.Result) {
	for i, e := range r.Estimates {
		if e.Name == "cost" && e.Status == results.OK {
			r.Estimates[i].Note = "no click_fee is given, so " + feeInCost
		}
	}
}

// correctIntervals gives a fit with a region its own intervals back, after a bootstrap: resamples
// are no guide to a likelihood with several peaks. Any other fit's reservation price is blurred by homogenising.
func (f *File) correctIntervals(r *sim.Result) {
	fit := detail(*r)
	if fit == nil {
		return
	}
	if r.Draws != nil {
		for i, e := range r.Estimates {
			if lower, upper, ok := fit.Interval(e.Name); ok {
				r.Estimates[i].Lower, r.Estimates[i].Upper = lower, upper
			}
		}
	}
	if f.homogenised() && fit.Region == nil {
		blurReservation(r)
	}
}

func sampleWarnings(s *mixture.Sample, topMass bool) (warnings []string) {
	const fewMarkets, fewClusters = 200, 30
	if top := s.Top(); top.Heaped() && !topMass {
		warnings = append(warnings, fmt.Sprintf("%d prices tie at the highest, %g, where rounding would explain "+
			"about %.0f. The model has no mass there, and such ties push fee towards zero: try --set top_mass=true",
			top.Ties, s.High, top.Expected))
	}
	if len(s.Markets) < fewMarkets {
		warnings = append(warnings, fmt.Sprintf("only %d markets have two listings: errors and tests rest on large-sample theory, so treat them as rough", len(s.Markets)))
	} else if s.Clusters < fewClusters {
		warnings = append(warnings, fmt.Sprintf("there are only %d clusters, so clustered errors are rough", s.Clusters))
	}
	return warnings
}

func fitWarnings(fit *mixture.Result, file *File, bootstrapped bool) (warnings []string) {
	switch {
	case !bootstrapped && inTwoSteps(fit):
		warnings = append(warnings, "its errors need a bootstrap: add --bootstrap 200")
	case !bootstrapped && file.homogenised() && fit.Region == nil:
		warnings = append(warnings, "its errors leave out the noise of homogenising prices: add --bootstrap 200")
	}
	if step := fit.FirstStep; step != nil && step.Rank == step.Len() {
		tests, err := step.RankTests(fit.Sample.Markets, fit.Sample.Cluster, fit.Sample.Clusters)
		if err == nil && len(tests) > 0 && !(tests[len(tests)-1].P < 0.05) {
			warnings = append(warnings, fmt.Sprintf("the data do not show that the first step's B has its full rank of %d, so G is mostly noise: prefer iterated or mle", step.Len()))
		}
	}
	if fit.Estimator == "mle" {
		if seen, expected, se := singles(fit, file); seen > 0 && math.Abs(seen-expected) > 4*se {
			warnings = append(warnings, fmt.Sprintf("%.1f%% of markets have one listing, and binomial listing predicts %.1f%%: prefer iterated, which does not assume it", 100*seen, 100*expected))
		}
	}
	return warnings
}

// singles returns the share of markets with one listing, the share that a Binomial
// fit to the others predicts, and the sampling error of the former under the latter.
func singles(fit *mixture.Result, file *File) (seen, expected, se float64) {
	markets, odds, design := float64(len(file.Markets)), 0.0, fit.Design
	for j, share := range design.FirmWeights {
		if e, err := fit.Params.Equilibrium(design.MinFirms + j); err == nil {
			odds += share * e.ListingsChance(1) / e.ContestedChance()
		}
	}
	expected = odds / (1 + odds)
	return 1 - float64(len(fit.Sample.Markets))/markets, expected, math.Sqrt(expected * (1 - expected) / markets)
}

// blurReservation replaces the reservation price's interval from the spacing of the top
// prices. After homogenising, the regression's noise is far the larger.
func blurReservation(r *sim.Result) {
	i := slices.IndexFunc(r.Estimates, func(e sim.Estimate) bool { return e.Name == "reservation" })
	if i < 0 || r.Estimates[i].Status == results.Fixed {
		return
	}
	var draws []float64
	for _, draw := range r.Draws {
		if draw != nil && !math.IsNaN(draw[i]) {
			draws = append(draws, draw[i])
		}
	}
	e := &r.Estimates[i]
	e.SE, e.Lower, e.Upper = stats.SD(draws), 2*e.Value-stats.DrawQuantile(draws, 0.975), 2*e.Value-stats.DrawQuantile(draws, 0.025)
}
