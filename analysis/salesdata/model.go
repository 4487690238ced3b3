// Package salesdata joins the chain-pricing model to the command line: its data
// files and specifications, the report on an estimate, and counterfactuals.
package salesdata

import (
	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/internal/public"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
)

// Model returns the model with its estimators, files, report and counterfactuals.
func Model() analysis.Model {
	return analysis.Model{
		Code:         "analysis/salesdata",
		Model:        chain.Model{},
		Estimators:   demand.All(),
		Preferred:    []string{"rc-micro", "rc", "rc-tiers", "2sls"},
		Headline:     []string{"mean_elasticity", "mean_margin", "national_gain_a", "national_gain_b"},
		Export:       export,
		Roles:        public.Roles(readRoles),
		ReadOptions:  readOptions,
		Read:         read,
		Review:       review,
		Analyze:      analyze,
		SolveOptions: solveOptions,
		Solve:        solve,

		Calibrate: calibrate,
	}
}
