// Package listdata analyses a click log, in which each consumer searches once down a list. Its data file
// has a row for each option shown, visited or not.
//
// Model serves analysis.Estimate and analysis.Solve.
package listdata

import (
	"fmt"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/internal/public"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/estimators/listml"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// Model returns the model with its estimators, files, report and counterfactuals.
func Model() analysis.Model {
	return analysis.Model{
		Code:         "analysis/listdata",
		Model:        searchlist.Model{},
		Estimators:   []sim.Estimator{listml.Logit{}, listml.MLE{}},
		Preferred:    []string{"mle"},
		Headline:     []string{"alpha", "search_cost", "search_cost_position"},
		Export:       export,
		Roles:        public.Roles(roles),
		Read:         read,
		Review:       review,
		Analyze:      analyze,
		SolveOptions: solveOptions,
		Solve:        solve,
		Calibrate:    calibrate,
	}
}

var roles = []tabular.Role{
	{
		Name: "consumer", Required: true, Doc: "one search: who was shown the list",
		Aliases: []string{
			"consumer_id", "search_id", "srch_id", "session", "session_id", "list", "list_id", "user", "user_id",
		},
	},
	{
		Name: "option", Required: true, Doc: "each list has a row for every option shown, visited or not",
		Aliases: []string{"option_id", "product", "product_id", "prop_id", "item", "item_id", "hotel", "hotel_id"},
	},
	{Name: "price", Required: true, Doc: "the price shown", Aliases: []string{"prices", "price_usd"}},
	{
		Name: "visit", Required: true,
		Doc:     "1, 2, ... in the order of visits, or 1 for each if that is unknown; otherwise 0 or blank",
		Aliases: []string{"order", "click", "clicked", "click_bool", "visited", "searched"},
	},
	{
		Name: "purchase", Required: true, Doc: "1 for the option bought, and otherwise 0 or blank",
		Aliases: []string{"purchased", "bought", "buy", "booked", "booking", "booking_bool"},
	},
	{Name: "position", Doc: "the place in the list, on which the cost of a visit depends", Aliases: []string{"rank"}},
}

func export(s sim.Sample, _ bool) []results.Table {
	data := s.Data.(*searchlist.Data)
	t := results.Table{Name: "lists", Columns: []string{"consumer", "option", "price", "visit", "purchase"}}
	if data.HasPositions() {
		t.Columns = append(t.Columns, "position")
	}
	t.Columns = append(t.Columns, data.Characteristics...)
	// A cell that repeats is boxed once, since a log can have millions of rows.
	labels, positions := make([]any, len(data.Options)), map[float64]any{}
	for option, label := range data.Options {
		labels[option] = label
	}
	copies := map[string]int{} // a resample repeats consumers, and each copy needs a label of its own
	for i := range data.Lists {
		l, first := &data.Lists[i], len(t.Rows)
		var consumer any = l.Consumer
		copies[l.Consumer]++
		if copies[l.Consumer] > 1 {
			consumer = fmt.Sprintf("%s#%d", l.Consumer, copies[l.Consumer])
		}
		for row, option := range l.Options {
			cells := append(make([]any, 0, len(t.Columns)), consumer, labels[option], l.Prices[row], 0, 0)
			if l.Positions != nil {
				if positions[l.Positions[row]] == nil {
					positions[l.Positions[row]] = l.Positions[row]
				}
				cells = append(cells, positions[l.Positions[row]])
			}
			for k := range data.Characteristics {
				cells = append(cells, l.Column(1 + k)[row])
			}
			t.Add(cells...)
		}
		const visit, purchase = 3, 4 // columns
		for k, row := range l.Visits {
			t.Rows[first+row][visit] = k + 1
			if data.Unordered {
				t.Rows[first+row][visit] = 1
			}
		}
		if l.Purchase != searchlist.NoPurchase {
			t.Rows[first+l.Purchase][purchase] = 1
		}
	}
	return []results.Table{t}
}
