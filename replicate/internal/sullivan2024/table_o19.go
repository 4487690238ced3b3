package sullivan2024

import (
	"context"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO19Target = sullivanTarget("table-o19", "Table O.19: estimates under three treatments of Walmart", "Parameter", computeTableO19)

func computeTableO19(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := lenses.standIn("The median search costs follow from each column's printed κ̄ and α₀. The other rows are indirect inference on samples drawn at the printed values. " +
		"The third column is the first column's sample with Walmart dropped, and its own weighting matrix.")
	labels := []string{"q 1800", "q WM", "q VD", "φ", "α₀", "α₁", "κ̄ 1800", "κ̄ WM", "κ̄ VD", "Γ12", "Γ13", "Γ21", "Γ23", "Γ31", "Γ32", "σ²", "λ",
		"Median cost: 1800", "Median cost: WM", "Median cost: VD"}
	for _, column := range []struct {
		label, preset, sample string
		costs                 []float64
	}{
		{"Baseline", "lenses", "lenses", []float64{0.414, 0.930, 1.294}},
		{"Alt. cutoffs", "lenses-cutoffs", "lenses-cutoffs", []float64{0.403, 0.764, 1.380}},
		{"No WM", "lenses-no-walmart", "lenses", []float64{0.292, 1.234}},
	} {
		printed, market, err := search.Preset(column.preset)
		if err != nil {
			return o, err
		}
		panel, _, err := searchMarket{preset: column.sample, consumers: lenses.consumers}.sample(e, nil)
		if err != nil {
			return o, err
		}
		all, values := search.Estimands(panel.Stores), printed.Vector()
		if !slices.Contains(market.Stores, "wm") {
			panel = panel.Without(slices.Index(panel.Stores, "wm"))
		}
		fit, err := lenses.fitIndirect(ctx, e.Seed, panel)
		if err != nil {
			return o, err
		}
		for k, name := range search.Estimands(market.Stores) {
			row := labels[slices.Index(all, name)]
			if store := k - len(values); store >= 0 {
				o.Add(medianCostCell(exhibit.At(row, column.label, column.costs[store], 3), printed, store))
			} else {
				o.Add(standInEstimate(exhibit.At(row, column.label, values[k], 3), fit, name, false))
			}
		}
	}
	return o, nil
}
