// Package pricedata joins the clearinghouse model to users' files: it
// reads price files, checks fits against them and lays out the journal paper's
// empirical section.
package pricedata

import (
	"maps"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/internal/public"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/sim"
)

// preferred ranks the estimators, most precise first.
var preferred = []string{"oracle", "mle", "iterated", "sieve", "two-step", "naive"}

// Model returns the model with its estimators, files, report and counterfactuals.
func Model() analysis.Model {
	return analysis.Model{
		Code:  "analysis/pricedata",
		Model: clearinghouse.Model{}, Estimators: mixture.All(), Export: export,
		Roles: public.Roles(roles), ReadOptions: readOptions, Read: Read, Unknown: []string{"max_firms"},
		Review: review, Region: savedRegion, Analyze: analyze, Resamples: 200,
		SolveOptions: solveOptions, Solve: solve, Preferred: preferred,
		Headline: []string{"cost", "merger_shoppers"},

		Calibrate: calibrate,
	}
}

// Settings returns what estimators and the reader see when the user sets the given
// values. Setting a true parameter fixes it.
func Settings(set map[string]string) (sim.Params, error) {
	model := clearinghouse.Model{}.Describe().Params
	var fixed []string
	for _, p := range model {
		if _, given := set[p.Name]; given && !p.Known {
			fixed = append(fixed, p.Name)
		}
	}
	all, err := sim.Resolve(slices.Concat(model, mixture.TwoStep().Describe().Options, readOptions), set)
	if err != nil {
		return sim.Params{}, err
	}
	return all.ForEstimators(model, fixed)
}

// amended returns an estimator's settings with some of them changed.
func amended(p sim.Params, changes map[string]string) (sim.Params, error) {
	set := p.Values()
	maps.Copy(set, changes)
	return Settings(set)
}
