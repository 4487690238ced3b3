package anetal

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2015TableVTarget = exhibit.Target{
	Name: "an2015-table-v", Model: "clearinghouse", Paper: an2015, Stub: "Firms",
	Title: "Table V: estimated transaction prices and profit",
	Compute: func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
		o, err := priceLevels(journalEstimates, an2015TableV, profitColumn{"Naive profit", journalNaiveEstimates}, profitColumn{"Two-step profit", journalEstimates})
		o.Findings = []string{
			"The lowest price p₀ is printed with Sγ + Mγ in its denominator. It should be Sγ + γM/N.",
			"The profit in Proposition 1(d) should have N(1 − c/((r−m)γ)) − 1 as its denominator: the −1 is printed as an exponent.",
			"The profits in Table V scale with S, which prices do not identify, so the naive and two-step columns cannot be compared.",
		}
		return o, err
	},
}

var an2015TableV = [][]float64{
	{452.75, 452.75, 452.75, 452.75, 452.75, 1827.05, 1074.62},
	{345.85, 319.31, 348.80, 319.41, 339.09, 560.47, 364.68},
	{344.38, 296.95, 359.93, 297.41, 339.27, 373.13, 242.29},
	{339.16, 279.04, 369.08, 279.87, 339.61, 279.72, 181.51},
	{333.22, 264.55, 376.46, 265.72, 339.87, 223.73, 145.13},
	{327.39, 252.61, 382.51, 254.06, 340.07, 186.41, 120.90},
	{321.89, 242.58, 387.56, 244.27, 340.22, 159.77, 103.61},
	{316.79, 234.02, 391.86, 235.91, 340.33, 139.79, 90.64},
	{312.06, 226.62, 395.56, 228.69, 340.43, 124.25, 80.56},
	{307.69, 220.15, 398.79, 222.37, 340.50, 111.82, 72.50},
	{303.63, 214.43, 401.64, 216.79, 340.57, 101.65, 65.90},
	{299.85, 209.33, 404.18, 211.81, 340.62, 93.18, 60.41},
	{296.33, 204.76, 406.45, 207.35, 340.67, 86.01, 55.76},
	{293.04, 200.63, 408.50, 203.32, 340.71, 79.86, 51.77},
	{289.95, 196.88, 410.36, 199.66, 340.74, 74.54, 48.32},
}
