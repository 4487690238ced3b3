package salesdata

import (
	"math"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
)

// observedMargin is the mean margin over the rows that have an observed cost, or NaN if none has.
func observedMargin(d *chain.Data) float64 {
	var margins stats.Moments
	for row, cost := range d.ObservedCost {
		if !math.IsNaN(cost) {
			margins.Add(1 - cost/d.Price[row])
		}
	}
	return margins.Mean()
}

// costTable compares each fit's recovered costs with the observed ones.
func costTable(fits []fitted) []results.Table {
	t := results.Table{
		Name: "costs", Title: "Observed and recovered costs",
		Columns: []string{
			"estimator", "firm", "products", "observed_cost", "recovered_cost", "correlation", "observed_margin", "recovered_margin",
		},
		Notes: []string{"Means over the products that have an observed cost. A wide gap means that the firm does not " +
			"price as the model assumes, that demand is misjudged, or that the column is not the whole marginal cost."},
	}
	type comparison struct{ costs, margins stats.Pairs }
	for _, f := range fits {
		d := f.Data
		if f.cost == nil || d.ObservedCost == nil {
			continue
		}
		byFirm := map[string]*comparison{}
		for row, observed := range d.ObservedCost {
			if math.IsNaN(observed) {
				continue
			}
			if byFirm[d.Firm[row]] == nil {
				byFirm[d.Firm[row]] = &comparison{}
			}
			c := byFirm[d.Firm[row]]
			c.costs.Add(observed, f.cost[row])
			c.margins.Add(1-observed/d.Price[row], f.margin[row])
		}
		for _, firm := range d.Firms() {
			if c := byFirm[firm]; c != nil {
				t.Add(f.result.Estimator, firm, c.costs.X.N, c.costs.X.Mean(), c.costs.Y.Mean(), c.costs.Correlation(),
					c.margins.X.Mean(), c.margins.Y.Mean())
			}
		}
	}
	return unlessEmpty(t)
}
