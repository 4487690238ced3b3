package pricedata

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A Variant is one column of the journal paper's Table IV.
type Variant struct {
	Label     string
	Estimator sim.Estimator
	Changes   map[string]string // to the settings
	Filtered  bool              // keep only the rows that pass the robustness filter
}

// Fit estimates the variant, with the bootstrap in o.
func (v Variant) Fit(ctx context.Context, f *File, known sim.Params, o sim.FitOptions) (sim.Result, error) {
	settings, err := amended(known, v.Changes)
	if err != nil {
		return sim.Result{}, err
	}
	if v.Filtered {
		if f, err = f.whole(f.subset); err != nil {
			return sim.Result{}, fmt.Errorf("%s: %w", v.Label, err)
		}
	}
	if v.Changes["homogenise"] == "mean" {
		byMean := *f
		byMean.top = nil
		if f, err = byMean.whole(nil); err != nil {
			return sim.Result{}, fmt.Errorf("%s: %w", v.Label, err)
		}
	}
	fits, err := sim.FitAll(ctx, f, f, []sim.Estimator{v.Estimator}, settings, o)
	if err != nil {
		return sim.Result{}, err
	}
	f.correctIntervals(&fits[0])
	return fits[0], nil
}

// EvenCutoffs returns the percentiles that cut prices into equal bins, as a setting.
func EvenCutoffs(bins int) string {
	var cutoffs []string
	for j := 1; j < bins; j++ {
		cutoffs = append(cutoffs, strconv.FormatFloat(100*float64(j)/float64(bins), 'f', -1, 64))
	}
	return strings.Join(cutoffs, "+")
}

// variants change one thing each: in the papers' method, and then in the headline fit.
func variants(f *File, p sim.Params, papers *mixture.Result, headline sim.Estimator) []Variant {
	twoStep := mixture.TwoStep()
	var list []Variant
	if papers != nil && papers.FirstStep.Len() > 1 {
		step := papers.FirstStep
		pool := max(step.Top-2, step.First+1)
		if p.Has("robustness_pool") {
			pool = p.Int("robustness_pool")
		}
		if pool != step.Top {
			list = append(list, Variant{fmt.Sprintf("pooled from %d", pool), twoStep, map[string]string{"pool": strconv.Itoa(pool), "instrument_cutoffs": ""}, false})
		}
		cutoffs := EvenCutoffs(step.Len())
		if p.Has("robustness_cutoffs") {
			cutoffs = p.Text("robustness_cutoffs")
		}
		other := "eigen"
		if string(step.Method) == other {
			other = "distance"
		}
		list = append(list,
			Variant{"other cutoffs", twoStep, map[string]string{"pool": "0", "instrument_cutoffs": cutoffs}, false},
			Variant{"first step by " + other, twoStep, map[string]string{"first_step": other}, false})
	}
	if f.top != nil {
		list = append(list, Variant{"homogenised by least squares", twoStep, map[string]string{"homogenise": "mean"}, false})
	}
	if f.subset != nil {
		list = append(list, Variant{f.filter, twoStep, nil, true})
	}
	if name := headline.Describe().Name; name != "two-step" && f.subset != nil {
		list = append(list, Variant{f.filter, headline, nil, true})
	}
	return list
}

var robustnessColumns = []string{"fee", "reservation", "cost", "loyals", "shopper_share", "merger_shoppers", "merger_loyals"}

// robustness has a line for each estimator and each variant, with errors beneath.
func robustness(ctx context.Context, a *analysis.Estimation, list []Variant) (results.Section, error) {
	t := results.Table{
		Name: "table-iv", Title: "Estimates and robustness checks",
		Columns: append(append([]string{"estimator", "variant"}, robustnessColumns...), "status"),
		Notes: []string{"Merger effects are percentage changes from three firms to two. The statuses of " +
			"two-step's variants do not reflect specification tests."},
	}
	add := func(label string, r sim.Result) {
		values, errors, status := []any{r.Estimator, label}, []any{"", "  se"}, r.Status
		for _, name := range robustnessColumns {
			e, _ := r.Find(name)
			values, errors = append(values, e.Value), append(errors, e.SE)
			if e.Status != results.OK && e.Status != r.Status {
				t.Notes = append(t.Notes, fmt.Sprintf("%s, %s: %s is %s.", r.Estimator, label, name, e.Status))
			}
		}
		t.Add(append(values, string(status))...)
		t.Add(errors...)
		if !status.Usable() {
			t.Notes = append(t.Notes, fmt.Sprintf("%s, %s: %s.", r.Estimator, label, r.Message))
		}
		if failed := r.FailedResamples; failed > 0 {
			t.Notes = append(t.Notes, fmt.Sprintf("%s, %s: %d of %d resamples failed.", r.Estimator, label, failed, len(r.Draws)))
		}
	}
	for _, r := range a.Results {
		add("as set", r)
	}
	for _, v := range list {
		r, err := v.Fit(ctx, a.Dataset.Data.(*File), a.Params, a.Options)
		if err != nil {
			return results.Section{}, err
		}
		add(v.Label, r)
	}
	text := "Without a bootstrap, errors come from the likelihood, and two-step and sieve have none."
	if n := a.Options.Bootstrap.Resamples; n > 0 {
		text = fmt.Sprintf("Errors come from %d resamples, each of which redoes any homogenisation and the first step.", n)
	}
	return results.Section{Title: "Robustness", Text: []string{text}, Tables: []results.Table{t}}, nil
}
