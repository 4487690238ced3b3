package anetal

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2012Table4Target = exhibit.Target{
	Name: "an2012-table-4", Model: "clearinghouse", Paper: an2012, Stub: "Firms",
	Title: "Table 4: estimated transaction prices",
	Compute: func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
		o, err := priceLevels(workingPaperEstimates, an2012Table4)
		for i, c := range o.Cells {
			if c.Row == "12" && c.Column == "Shoppers" {
				o.Cells[i] = exhibit.At(c.Row, c.Column, c.Published, 2).Corrected(c.Computed, an2010Table3[11][3], priceTolerance,
					"A misprint: the same table in the 2010 version has 306.54.")
			}
		}
		o.Findings = []string{
			"Table 4 misprints the shoppers' price with 12 firms as 307.54. It is 306.54, as in the 2010 version.",
			"The price density, here and in 2010, has a minus between its two fractions. The journal's equation 8 is right.",
			"Proposition 1's conditions raise γ to the power (N−1)/N. They should multiply γ by it.",
		}
		return o, err
	},
}

var an2012Table4 = [][]float64{
	{415.26, 415.26, 415.26, 415.26, 415.26},
	{366.57, 354.60, 368.06, 354.65, 363.56},
	{365.71, 344.49, 373.19, 344.73, 363.64},
	{363.23, 336.43, 377.40, 336.87, 363.79},
	{360.46, 329.93, 380.79, 330.53, 363.92},
	{357.77, 324.59, 383.56, 325.33, 364.01},
	{355.25, 320.11, 385.87, 320.96, 364.08},
	{352.92, 316.29, 387.84, 317.25, 364.14},
	{350.76, 312.99, 389.53, 314.03, 364.18},
	{348.77, 310.10, 391.00, 311.23, 364.22},
	{346.93, 307.56, 392.30, 308.75, 364.25},
	{345.22, 305.30, 393.45, 307.54, 364.27},
	{343.63, 303.26, 394.48, 304.57, 364.30},
	{342.14, 301.43, 395.41, 302.78, 364.31},
	{340.75, 299.77, 396.25, 301.16, 364.33},
}
