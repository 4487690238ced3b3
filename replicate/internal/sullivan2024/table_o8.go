package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO8Target = sullivanTarget("table-o8", "Table O.8: model fit and counterfactual search (books)", "Specification", computeTableO8)

func computeTableO8(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	same := func(se float64) [6]float64 { return [6]float64{se, se, se, se, se, se} }
	columns := []patternColumn{
		{"One store", "one_store", 0.81, [6]float64{0.89, 0.84, 0.58, 0.91, 0.75, 0.00}, same(0.35)},
		{"Mean visits", "visits", 1.20, [6]float64{1.12, 1.19, 1.51, 1.10, 1.28, 4.00}, same(1.16)},
		{"Pays > min.", "pays_more", 0.57, [6]float64{0.60, 0.61, 0.63, 0.59, 0.67, 0.49}, same(0.04)},
		{"Overpayment", "overpayment", 1.90, [6]float64{1.97, 1.99, 1.96, 1.89, 2.23, 1.47}, same(0.18)},
	}
	o, err := books.patternTable(ctx, e, columns, func(row int, value, se exhibit.Cell) (exhibit.Cell, exhibit.Cell) {
		if patternRows[row] == "Logit only" && (se.Column == "One store" || se.Column == "Mean visits") {
			se = exhibit.At(se.Row, se.Column, se.Published, 2).Corrected(se.Computed, 0, 0.005, "Without search costs everyone visits all four stores, whatever the estimates, so the error is zero.")
		}
		return value.IfDiffers("Nothing was calibrated for books: the spread of prices, the number of efforts and the share with high income are assumed."), se
	})
	o.Findings = []string{"Table O.8 prints the same four standard errors under every row. They cannot belong to the logit-only row, in which everyone visits all four stores; Table O.16 has zeros there."}
	return o, err
}
