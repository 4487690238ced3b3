package pricedata

import (
	"context"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// headline returns the fit that the counterfactuals use: the most precise that no test
// rejects, or failing that the most precise that ended.
func headline(fits []sim.Result) (sim.Result, bool) {
	for _, allowRejected := range []bool{false, true} {
		for _, name := range preferred {
			i := slices.IndexFunc(fits, func(r sim.Result) bool { return r.Estimator == name })
			if i >= 0 && detail(fits[i]) != nil && fits[i].Status.Usable() && (allowRejected || fits[i].Status != results.Rejected) {
				return fits[i], true
			}
		}
	}
	return sim.Result{}, false
}

// analyze builds the journal paper's empirical section. A part that the data cannot
// support says why, and the rest goes on.
func analyze(ctx context.Context, a *analysis.Estimation) ([]results.Section, error) {
	file := a.Dataset.Data.(*File)
	var sections []results.Section
	add := func(title string, build func() (results.Section, error)) {
		section, err := build()
		if err != nil {
			section = results.Section{Title: title, Text: []string{"Not available: " + err.Error() + "."}}
			a.Dataset.Warnings = append(a.Dataset.Warnings, fmt.Sprintf("the report lacks %q: %v", title, err))
		}
		sections = append(sections, section)
	}
	add("The data", file.describe)
	best, ok := headline(a.Results)
	if !ok {
		return sections, nil
	}
	fits := &fitter{Estimation: a}
	twoStep, twoStepErr := fits.fit(ctx, mixture.TwoStep())
	add("The first step", func() (results.Section, error) {
		if twoStepErr != nil {
			return results.Section{}, twoStepErr
		}
		return file.firstStepSection(twoStep, detail(best), best.Estimator)
	})
	add("Robustness", func() (results.Section, error) {
		return robustness(ctx, a, variants(file, a.Params, twoStep, estimatorNamed(best.Estimator)))
	})
	// Only some likelihoods are a guide to precision.
	precise, preciseErr := detail(best), error(nil)
	if precise.Region == nil || inTwoSteps(precise) {
		precise, preciseErr = fits.fit(ctx, mixture.Iterated())
	}
	if best.Estimator != "oracle" && best.Estimator != "naive" {
		add("The largest number of firms", func() (results.Section, error) {
			if preciseErr != nil {
				return results.Section{}, preciseErr
			}
			return maxFirmsSection(precise)
		})
	}
	add("Does the model fit?", func() (results.Section, error) {
		section := testsSection(ctx, fits)
		classes, err := fits.fit(ctx, mixture.Sieve())
		if err != nil {
			section.Text = append(section.Text,
				"The nonparametric price distributions are not available: "+err.Error()+".")
			return section, ctx.Err()
		}
		curves := []*mixture.Result{detail(best)}
		if twoStepErr == nil && twoStep != detail(best) {
			curves = append(curves, twoStep)
		}
		figure, err := file.Distributions(ctx, a.Options, classes, curves...)
		section.Figures = append(section.Figures, figure)
		return section, err
	})
	add("Equilibrium and mergers", func() (results.Section, error) { return mergersSection(a.Params, best) })
	add("Identification", func() (results.Section, error) {
		if preciseErr != nil {
			return results.Section{}, preciseErr
		}
		return identification(ctx, a, precise)
	})
	return sections, ctx.Err()
}

func estimatorNamed(name string) sim.Estimator {
	all := mixture.All()
	return all[slices.IndexFunc(all, func(e sim.Estimator) bool { return e.Describe().Name == name })]
}

func testsSection(ctx context.Context, fits *fitter) results.Section {
	t := results.Table{
		Name: "specification-tests", Title: "Specification tests", Columns: []string{"estimator", "hypothesis", "chi-square", "df", "p", "verdict"},
		Notes: []string{
			fmt.Sprintf("A fit is labelled rejected at the level %g, which mle's two tests share. "+
				"two-step and sieve have the test of iterated, whose assumptions are the same.", mixture.RejectBelow),
			"With fewer than five clusters for each degree of freedom, p is that of Hotelling's test.",
		},
	}
	for _, r := range fits.Results {
		if detail(r) == nil {
			continue
		}
		tests, err := fits.tests(ctx, detail(r))
		if err != nil {
			t.Notes = append(t.Notes, fmt.Sprintf("%s could not be tested: %v.", r.Estimator, err))
		}
		for _, test := range tests {
			verdict := results.Flagged{Cell: "not rejected", Tone: results.Good}
			if test.Rejects {
				verdict = results.Flagged{Cell: "rejected", Tone: results.Bad}
			} else if test.TooFew != "" {
				verdict = results.Flagged{Cell: "too few " + test.TooFew, Tone: results.Muted}
			}
			t.Add(r.Estimator, test.Hypothesis, test.Statistic, test.DF, test.P, verdict)
		}
	}
	return results.Section{Title: "Does the model fit?", Tables: []results.Table{t}}
}

func mergersSection(known sim.Params, r sim.Result) (results.Section, error) {
	if hasOwnRegion(r.Estimator) {
		r.Draws = nil
	}
	c, err := atEstimates(known, r.Estimates, r.Draws, savedRegion(r), nil)
	if err != nil {
		return results.Section{}, err
	}
	section := c.solution().Sections[0]
	lead := fmt.Sprintf("From the estimates of %s.", r.Estimator)
	if r.Status == results.Rejected {
		lead += " The data reject this model, so these predictions are not to be relied on."
	}
	if r.Draws == nil && c.region == nil {
		lead += " Intervals need a bootstrap."
	}
	section.Text[0] = lead + " " + section.Text[0]
	return section, nil
}
