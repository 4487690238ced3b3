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
	twoStep, twoStepErr := fitOf(ctx, a, mixture.TwoStep())
	add("The first step", func() (results.Section, error) {
		if twoStepErr != nil {
			return results.Section{}, twoStepErr
		}
		return file.firstStepSection(twoStep, detail(best), best.Estimator)
	})
	add("Robustness", func() (results.Section, error) {
		return robustness(ctx, a, variants(file, a.Params, twoStep, estimatorNamed(best.Estimator)))
	})
	if best.Estimator != "oracle" && best.Estimator != "naive" {
		add("The largest number of firms", func() (results.Section, error) { return maxFirmsSection(ctx, a, best) })
	}
	add("Does the model fit?", func() (results.Section, error) {
		section, err := testsSection(ctx, a)
		if err != nil || twoStepErr != nil {
			return section, err
		}
		fits := []NamedFit{{"two-step", twoStep}}
		if best.Estimator != "two-step" {
			fits = append(fits, NamedFit{best.Estimator, detail(best)})
		}
		figure, err := file.Distributions(ctx, a.Options, fits...)
		section.Figures = append(section.Figures, figure)
		return section, err
	})
	add("Equilibrium and mergers", func() (results.Section, error) { return mergersSection(a.Params, best) })
	add("Identification", func() (results.Section, error) { return identification(ctx, a, best) })
	return sections, ctx.Err()
}

func maxFirmsSection(ctx context.Context, a *analysis.Estimation, best sim.Result) (results.Section, error) {
	name := best.Estimator
	if detail(best).FirstStep != nil {
		name = "iterated"
	}
	scan, err := a.Dataset.Data.(*File).scanFirms(ctx, estimatorNamed(name), a.Params, nil, a.Options.Workers)
	return results.Section{Title: "The largest number of firms", Tables: []results.Table{scan.table(name)}, Text: []string{fmt.Sprintf(
		"Every interval in this report takes max_firms = %d as known. Unless you know it, any plausible line below may be the right one.", a.Params.Int("max_firms"))}}, err
}

func testsSection(ctx context.Context, a *analysis.Estimation) (results.Section, error) {
	t := results.Table{
		Name: "specification-tests", Title: "Specification tests", Columns: []string{"estimator", "hypothesis", "chi-square", "df", "p", "verdict"},
		Notes: []string{fmt.Sprintf("A fit is labelled rejected if p < %g. two-step shares the test of iterated, whose assumptions are the same.", mixture.RejectBelow)},
	}
	unclustered := false
	for _, r := range a.Results {
		found, err := testFit(ctx, a, r)
		if err != nil {
			t.Notes = append(t.Notes, fmt.Sprintf("%s could not be tested: %v.", r.Estimator, err))
		}
		for _, f := range found {
			verdict := results.Flagged{Cell: "too few markets", Tone: results.Muted}
			if f.P < mixture.RejectBelow {
				verdict = results.Flagged{Cell: "rejected", Tone: results.Bad}
			} else if f.P >= mixture.RejectBelow {
				verdict = results.Flagged{Cell: "not rejected", Tone: results.Good}
			}
			t.Add(r.Estimator, f.Hypothesis, f.Statistic, f.DF, f.P, verdict)
			unclustered = unclustered || f.Unclustered
		}
	}
	if unclustered {
		t.Notes = append(t.Notes, "There are too few clusters for some tests, which then treat markets as independent and may reject too often.")
	}
	return results.Section{Title: "Does the model fit?", Tables: []results.Table{t}}, ctx.Err()
}

func mergersSection(known sim.Params, r sim.Result) (results.Section, error) {
	c, err := atEstimates(known, r.Estimates, r.Draws, nil)
	if err != nil {
		return results.Section{}, err
	}
	section := c.solution().Sections[0]
	lead := fmt.Sprintf("From the estimates of %s.", r.Estimator)
	if r.Status == results.Rejected {
		lead += " The data reject this model, so these predictions are not to be relied on."
	}
	if r.Draws == nil {
		lead += " Intervals need a bootstrap."
	}
	section.Text[0] = lead + " " + section.Text[0]
	return section, nil
}
