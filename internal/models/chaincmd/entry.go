// Package chaincmd joins the chain-pricing model to the command line: its data
// files and specifications, the report on an estimate, and counterfactuals.
package chaincmd

import (
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/models"
)

// Entry returns the model's place in the catalog.
func Entry() models.Entry {
	return models.Entry{
		Model:        chain.Model{},
		Estimators:   demand.All(),
		Preferred:    []string{"rc-micro", "rc", "rc-tiers", "2sls"},
		Export:       export,
		Roles:        readRoles,
		ReadOptions:  readOptions,
		Read:         read,
		Review:       review,
		Analyze:      analyze,
		SolveOptions: solveOptions,
		Solve:        solve,
	}
}
