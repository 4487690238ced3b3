// Package searchdata analyses a panel of sequential searches. Its data file has a row for each
// consumer, search effort and store, visited or not.
//
// Model serves analysis.Estimate and analysis.Solve. A Study gives the same counterfactuals,
// elasticities and prices as numbers, for any preferences.
package searchdata

import (
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/internal/public"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/estimators/reducedform"
	"github.com/pricelab/pricelab/estimators/searchml"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// preferred ranks the structural estimators, most precise first.
var preferred = []string{"sml", "indirect", "no-tastes"}

// Model returns the model with its estimators, files, report and counterfactuals.
func Model() analysis.Model {
	return analysis.Model{
		Code:  "analysis/searchdata",
		Model: search.Model{},
		Estimators: []sim.Estimator{
			reducedform.Logit{}, reducedform.Logit{FirstVisit: true}, reducedform.Regressions{},
			searchml.NoTastes{}, indirect.Estimator{}, searchml.Simulated{},
		},
		Preferred:    preferred,
		Headline:     []string{"alpha", "inertia"},
		Export:       export,
		Roles:        public.Roles(roles),
		Read:         read,
		Review:       review,
		Analyze:      analyze,
		SolveOptions: solveOptions,
		Solve:        solve,

		Calibrate: calibrate,
	}
}

var roles = []tabular.Role{
	{Name: "consumer", Doc: "who searches", Aliases: []string{"consumer_id", "household", "household_id", "user", "user_id", "machine_id"}, Required: true},
	{Name: "effort", Doc: "the search effort: a number or date that puts a consumer's efforts in order", Aliases: []string{"effort_id", "session", "date", "time"}, Required: true},
	{Name: "store", Doc: "each effort has a row for every store, visited or not", Aliases: []string{"retailer", "seller", "site"}, Required: true},
	{Name: "price", Doc: "the store's price of the consumer's product at that time", Aliases: []string{"prices"}, Required: true},
	{Name: "visit", Doc: "1 for the store visited first, 2 for the next, and 0 or blank for one not visited", Aliases: []string{"visit_order", "order"}, Required: true},
	{Name: "purchase", Doc: "1 at the store of purchase, and otherwise 0 or blank", Aliases: []string{"purchased", "bought", "buy"}, Required: true},
	{Name: "high_income", Doc: "1 for a consumer with high income, 0 for others"},
	{Name: "brand", Doc: "the consumer's product, for the descriptive tables", Aliases: []string{"product"}},
	{Name: "period", Doc: "a span such as the half-year, for the logits' fixed effects"},
	{Name: "store_number", Doc: "puts the stores in order (default: by purchases, most first)"},
}

// export writes the first purchase as effort 0.
func export(s sim.Sample, _ bool) []results.Table {
	panel := s.Data.(*search.Panel)
	t := results.Table{
		Name:    "efforts",
		Columns: []string{"consumer", "effort", "store", "price", "visit", "purchase", "high_income", "brand", "store_number"},
	}
	digit := map[bool]int{true: 1}
	copies := map[string]int{}
	for _, c := range panel.Consumers {
		// A bootstrap resample repeats consumers, and each copy is a consumer of its own.
		if copies[c.ID]++; copies[c.ID] > 1 {
			c.ID += "#" + strconv.Itoa(copies[c.ID])
		}
		first := search.Effort{Prices: c.InitialPrices, Outcome: search.Outcome{Visits: []uint8{uint8(c.Initial)}, Purchase: c.Initial}}
		for k, e := range append([]search.Effort{first}, c.Efforts...) {
			order := make([]int, len(panel.Stores))
			for place, f := range e.Visits {
				order[f] = place + 1
			}
			for f, store := range panel.Stores {
				t.Add(c.ID, k, store, e.Prices[f], order[f], digit[e.Purchase == f], digit[c.HighIncome], c.Brand, f+1)
			}
		}
	}
	return []results.Table{t}
}
