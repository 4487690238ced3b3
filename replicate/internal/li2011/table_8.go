package li2011

import (
	"context"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var table8Target = liTarget("table-8", "Table 8: inferred price margins, in percent", "Margin", table8)

// marginSummary returns the mean, median, and 10th and 90th percentiles of the margins, in percent.
func marginSummary(e chain.Economy) [4]float64 {
	m := stats.Sorted(chain.Margins(e.Data, e.Cost))
	return [4]float64{100 * stats.Mean(m), 100 * stats.QuantileSorted(m, 0.5), 100 * stats.QuantileSorted(m, 0.1), 100 * stats.QuantileSorted(m, 0.9)}
}

func table8(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(e, "A margin is (price − cost)/price. Costs are uniform across markets, and recovered under each product's observed policy.")
	rows := []string{"Mean", "Median", "10th percentile", "90th percentile"}
	printed := [4][4]float64{{69.62, 63.19, 45.46, 93.82}, {34.53, 28.59, 21.24, 42.89}, {82.05, 78.36, 74.42, 87.63}, {45.13, 41.08, 33.87, 58.40}}
	for k, column := range liColumns {
		fit, err := liFitted(ctx, e, &o, column.estimator)
		if err != nil {
			return o, err
		}
		for r, value := range marginSummary(fit.Economy) {
			o.Add(exhibit.At(rows[r], column.name, printed[k][r], 2).StandIn(value))
		}
	}
	w, err := liWorld(ctx, e)
	if err != nil {
		return o, err
	}
	truth := results.Table{Name: "truth", Title: "True margins of the simulated economy", Columns: []string{"margin", "percent"}}
	for r, value := range marginSummary(w.Economy) {
		truth.Add(rows[r], results.Rounded{Value: value, Decimals: 2})
	}
	o.Tables = []results.Table{truth}
	o.Findings = []string{
		"Table 8's random-coefficient margins cannot go with Table 6's elasticities. A Bertrand margin among substitutes is at least one over the own elasticity, " +
			"so the mean margin is at least 1/1.921 = 52% in the separate fits and 1/1.618 = 62% in the pooled one. The table prints 34.53% and 45.13%. " +
			"Its 2SLS columns respect the bound. The simulator is calibrated to the elasticities.",
	}
	return o, nil
}
