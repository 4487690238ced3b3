package listdata

import (
	"context"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/estimators/listml"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// decisiveGain is a gain in log-likelihood that a wrong model of the same size reaches in under 1% of samples.
const decisiveGain = 5

// mleOf returns the fit by maximum likelihood, or nil if there is no usable one.
func mleOf(a *analysis.Estimation) *sim.Result {
	i := slices.IndexFunc(a.Results, func(r sim.Result) bool { return r.Estimator == "mle" && r.Status.Usable() })
	if i < 0 {
		return nil
	}
	return &a.Results[i]
}

// review weighs the two readings of lists with no visit. By default they are people who were not searching.
// If instead they looked and declined, the searchers are a selected sample, and the constant and κ differ.
func review(ctx context.Context, a *analysis.Estimation) error {
	data, fit := a.Dataset.Data.(*searchlist.Data), mleOf(a)
	empty := len(data.Lists) - len(data.Searched().Lists)
	if fit == nil || empty == 0 || a.Params.Text("first_visit") == "optional" || data.AlwaysBuys() {
		return nil
	}
	settings := a.Params.Values()
	settings["first_visit"] = "optional"
	params, err := Model().EstimationParams(settings, nil)
	if err != nil {
		return err
	}
	options := a.Options
	options.Bootstrap = sim.Bootstrap{}
	others, err := sim.FitAll(ctx, data, nil, []sim.Estimator{listml.MLE{}}, params, options)
	if err != nil {
		return err
	}
	const cure = "if those consumers saw the list and chose not to visit, --set first_visit=optional"
	warning := fmt.Sprintf("the %d lists with no visit are taken to be of people who were not searching; %s",
		empty, cure)
	if !others[0].Status.Usable() {
		fit.Warnings = append(fit.Warnings, warning)
		return nil
	}
	other := others[0].Detail.(*listml.Result)
	gain := other.LogLikelihood - fit.Detail.(*listml.Result).LogLikelihood
	fit.Warnings = append(fit.Warnings, fmt.Sprintf("%s. That gives kappa %.3g, expects about %.0f such lists, "+
		"and changes the log-likelihood by %+.1f", warning, other.Preferences.Kappa,
		expectedEmpty(other.Preferences, data), gain))
	if gain > decisiveGain {
		fit.Status = results.Rejected
		fit.Message = fmt.Sprintf("first_visit=optional fits the searches better, by %.1f in log-likelihood", gain)
		for k := range fit.Estimates {
			if fit.Estimates[k].Status == results.OK {
				fit.Estimates[k].Status = results.Rejected
			}
		}
	}
	return nil
}

// expectedEmpty returns the number of the log's lists that should have no visit, if a first visit is optional.
func expectedEmpty(p searchlist.Preferences, data *searchlist.Data) float64 {
	w, expected := forecaster{prefs: p}, 0.0
	for i := range data.Lists {
		expected += w.noVisit(&data.Lists[i])
	}
	return expected
}
