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

// separateFits is the place in liColumns of the paper's preferred estimates.
const separateFits = 1

// table8Cells compares an economy's margins with one of liColumns.
func table8Cells(e chain.Economy, column int) []exhibit.Cell {
	rows := []string{"Mean", "Median", "10th percentile", "90th percentile"}
	printed := [4][4]float64{
		{69.62, 63.19, 45.46, 93.82}, {34.53, 28.59, 21.24, 42.89},
		{82.05, 78.36, 74.42, 87.63}, {45.13, 41.08, 33.87, 58.40},
	}
	var cells []exhibit.Cell
	for r, value := range marginSummary(e) {
		cells = append(cells, exhibit.At(rows[r], liColumns[column].name, printed[column][r], 2).StandIn(value))
	}
	return cells
}

func table8(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "A margin is (price − cost)/price. Costs are uniform across markets, and recovered "+
		"under each product's observed policy.")
	for k, column := range liColumns {
		fit, err := liFitted(ctx, e, &o, column.estimator)
		if err != nil {
			return o, err
		}
		o.Add(table8Cells(fit.Economy, k)...)
	}
	w, err := liWorld(ctx, e)
	if err != nil {
		return o, err
	}
	truth := results.Table{Name: "truth", Title: "True margins of the simulated economy", Columns: []string{"margin", "percent"}}
	for _, c := range table8Cells(w.Economy, separateFits) {
		truth.Add(c.Row, results.Rounded{Value: c.Computed, Decimals: 2})
	}
	o.Tables = []results.Table{truth}
	o.Findings = []string{
		"Table 8's random-coefficient margins cannot go with Table 6's elasticities. A Bertrand margin among substitutes is at least one over the own elasticity, " +
			"so the mean margin is at least 1/1.921 = 52% in the separate fits and 1/1.618 = 62% in the pooled one. The table prints 34.53% and 45.13%. " +
			"Its 2SLS columns respect the bound. The default economy is calibrated to the elasticities, and the profits " +
			"preset to the margin.",
	}
	err = addPresets(ctx, e, &o, 8)
	return o, err
}
