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

// fitOf returns an estimator's fit: from the analysis if it ran there, and otherwise afresh.
func fitOf(ctx context.Context, a *analysis.Estimation, e sim.Estimator) (*mixture.Result, error) {
	for _, r := range a.Results {
		if r.Estimator == e.Describe().Name && detail(r) != nil {
			return detail(r), nil
		}
	}
	settings, err := amended(a.Params, nil)
	if err != nil {
		return nil, err
	}
	fit, err := e.Estimate(ctx, a.Dataset.Data, sim.Inputs{Params: settings})
	return detail(sim.Result{Fit: fit}), err
}

// testFit runs the tests that apply to one result.
func testFit(ctx context.Context, a *analysis.Estimation, r sim.Result) ([]mixture.Test, error) {
	fit := detail(r)
	if fit == nil {
		return nil, nil
	}
	if fit.FirstStep != nil {
		// Both assume F and leave listing free, and only iterated's noise is known.
		var err error
		if fit, err = fitOf(ctx, a, mixture.Iterated()); err != nil {
			return nil, err
		}
	}
	return fit.Tests()
}

func review(ctx context.Context, a *analysis.Estimation) error {
	file := a.Dataset.Data.(*File)
	sample, err := mixture.NewSample(file.Data)
	if err != nil {
		return err
	}
	a.Dataset.Warnings = append(a.Dataset.Warnings, sampleWarnings(sample)...)
	if file.homogenised() && file.top == nil {
		a.Dataset.Warnings = append(a.Dataset.Warnings, "least squares blurs the ends of the price distribution, which biases the fits and can get a true model rejected: prefer homogenise=top")
	}
	for i := range a.Results {
		r := &a.Results[i]
		found, err := testFit(ctx, a, *r)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			r.Warnings = append(r.Warnings, "the model could not be tested: "+err.Error())
		}
		mixture.Reject(&r.Fit, found)
		if fit := detail(*r); fit != nil {
			r.Warnings = append(r.Warnings, fitWarnings(fit, file, r.Draws != nil)...)
			if file.homogenised() {
				blurReservation(r)
			}
		}
	}
	return warnOfMaxFirms(ctx, a)
}

// warnOfMaxFirms checks the fits whose likelihood can judge max_firms, unless they are rejected anyway.
func warnOfMaxFirms(ctx context.Context, a *analysis.Estimation) error {
	for i, r := range a.Results {
		if detail(r) == nil || r.Estimator != "iterated" && r.Estimator != "mle" || r.Status == results.Rejected {
			continue
		}
		scan, err := a.Dataset.Data.(*File).scanFirms(ctx, estimatorNamed(r.Estimator), a.Params, nil, a.Options.Workers)
		if err != nil {
			return err
		}
		if warning := scan.warning(r, a.Params.Int("max_firms")); warning != "" {
			a.Results[i].Warnings = append(r.Warnings, warning)
		}
	}
	return nil
}

func sampleWarnings(s *mixture.Sample) (warnings []string) {
	const fewMarkets, fewClusters = 200, 30
	if top := s.Top(); float64(top.Ties) > 3*top.Expected+10 {
		warnings = append(warnings, fmt.Sprintf("%d prices tie at the highest, %g, where rounding would explain about %.0f. The model has no mass there, and such ties push fee towards zero",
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
	case !bootstrapped && fit.FirstStep != nil:
		warnings = append(warnings, "its errors need a bootstrap: add --bootstrap 200")
	case !bootstrapped && file.homogenised():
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

func estimatorNamed(name string) sim.Estimator {
	all := mixture.All()
	return all[slices.IndexFunc(all, func(e sim.Estimator) bool { return e.Describe().Name == name })]
}
