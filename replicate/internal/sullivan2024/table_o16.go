package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO16Target = sullivanTarget("table-o16", "Table O.16: model fit and counterfactual search (lenses)", "Specification", computeTableO16)

var tableO16 = []patternColumn{
	{"One store", "one_store", 0.82, [6]float64{0.84, 0.74, 0.80, 0.73, 0.61, 0.00}, [6]float64{0.02, 0.02, 0.03, 0.04, 0.05, 0.00}},
	{"Mean visits", "visits", 1.20, [6]float64{1.18, 1.30, 1.22, 1.30, 1.48, 3.00}, [6]float64{0.02, 0.03, 0.03, 0.05, 0.07, 0.00}},
	{"Buys", "buys", 0.61, [6]float64{0.55, 0.55, 0.55, 0.55, 0.55, 0.55}, [6]float64{0.02, 0.02, 0.02, 0.02, 0.02, 0.02}},
	{"At 1800", "buys_1800", 0.36, [6]float64{0.34, 0.34, 0.33, 0.20, 0.50, 0.13}, [6]float64{0.01, 0.01, 0.01, 0.01, 0.05, 0.01}},
	{"At VD", "buys_vd", 0.22, [6]float64{0.20, 0.20, 0.19, 0.29, 0.03, 0.25}, [6]float64{0.01, 0.01, 0.01, 0.03, 0.05, 0.01}},
	{"Pays > min.", "pays_more", 0.66, [6]float64{0.67, 0.67, 0.67, 0.53, 0.88, 0.52}, [6]float64{0.02, 0.02, 0.01, 0.03, 0.07, 0.02}},
	{"Overpayment", "overpayment", 3.95, [6]float64{4.13, 4.08, 4.09, 2.89, 5.47, 2.19}, [6]float64{0.17, 0.18, 0.17, 0.22, 0.65, 0.14}},
}

func computeTableO16(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o, err := lenses.patternTable(ctx, e, tableO16, func(row int, value, se exhibit.Cell) (exhibit.Cell, exhibit.Cell) {
		if row == 0 {
			return value.Noting("The unprinted inputs were calibrated to this row.").Resting(exhibit.Fitted), se
		}
		if value.Column == "Buys" {
			// Each scenario's constant is chosen to keep the baseline's share who buy.
			value = value.Resting(exhibit.Identity)
		}
		return value.IfDiffers("Prices and first purchases are not printed, and were calibrated to the baseline alone."), se
	})
	o.Text = append(o.Text, "Six unprinted inputs were calibrated to the baseline row, so only the other five rows test the reconstruction.")
	return o, err
}
