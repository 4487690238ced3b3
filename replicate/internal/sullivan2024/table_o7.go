package sullivan2024

import (
	"context"
	"math"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO7Target = sullivanTarget("table-o7", "Table O.7: parameter estimates (books)", "Parameter", computeTableO7)

func computeTableO7(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := books.standIn("The median search costs follow from the printed κ̄ and α₀. The other rows are indirect inference on a sample drawn at the printed values. " +
		"Every effort ends in a purchase, and q is zero at other stores.")
	panel, prefs, err := books.sample(e, nil)
	if err != nil {
		return o, err
	}
	fit, err := books.fitIndirect(ctx, e.Seed, panel)
	addEstimates(&o, fit, 3, []printedEstimate{
		{"q Amazon", "quality_amazon", 3.099, 0.577}, {"q B&N", "quality_bn", 0.845, 0.223}, {"q Club", "quality_club", -1.715, 0.548},
		{"φ", "inertia", 3.576, 0.607}, {"α₀", "alpha", 0.199, 0.058}, {"α₁", "alpha_income", -0.025, 0.049}, {"κ̄", "kappa_amazon", -1.307, 0.342},
		{"Γ Amazon", "taste_amazon_from_bn", -2.695, 0.706}, {"Γ B&N", "taste_bn_from_amazon", -1.781, 0.667},
		{"Γ Club", "taste_club_from_amazon", -0.941, 0.402}, {"Γ Other", "taste_other_from_amazon", -1.406, 0.538},
		{"σ²", "taste_variance", 0.540, 0.262}, {"λ", "taste_price", -0.688, 0.606},
	})
	o.Add(
		exhibit.At("Median search cost (utils)", "Estimate", 0.18, 2).Exact(search.MedianSearchCost(prefs.Kappa[0])),
		medianCostCell(exhibit.At("Median search cost ($)", "Estimate", 0.90, 2), prefs, 0),
		standInEstimate(exhibit.At("Median search cost ($)", "SE", 0.50, 2), fit, "search_cost_amazon", true),
	)
	return o, err
}

// medianCostCell computes a store's median search cost in dollars. The tolerance is the cell's own rounding,
// and what that of κ̄ and α₀, printed to three decimals, can add.
func medianCostCell(p exhibit.PrintedCell, prefs search.Preferences, store int) exhibit.Cell {
	const rounding = 0.0005
	kappa := prefs.Kappa[store]
	cost, most := search.MedianSearchCost(kappa)/prefs.Alpha, search.MedianSearchCost(kappa+rounding)/(prefs.Alpha-rounding)
	return p.Within(cost, most-cost+math.Pow10(-p.Decimals)/2)
}
