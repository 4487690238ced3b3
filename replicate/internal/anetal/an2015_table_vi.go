package anetal

import (
	"context"
	"fmt"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2015TableVITarget = exhibit.Target{
	Name: "an2015-table-vi", Model: "clearinghouse", Paper: an2015, Stub: "Firms left",
	Title: "Table VI: percentage change of transaction prices",
	Compute: func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
		o, err := priceChanges(journalEstimates, an2015TableVI, ofPriceAfter)
		if err != nil {
			return o, err
		}
		twoStep, err := mergerChange(journalEstimates, 2, ofPriceAfter)
		if err != nil {
			return o, err
		}
		naive, err := mergerChange(journalNaiveEstimates, 2, ofPriceAfter)
		o.Findings = []string{
			"Table VI divides each change by the price after the merger. The 2010 and 2012 versions divide by the price before it.",
			fmt.Sprintf("Section 5.4 says that the naive estimates make the effect on loyals 15%% smaller. They make it %.0f%% larger: %.2f%% against %.2f%%.",
				100*(naive.Loyals/twoStep.Loyals-1), naive.Loyals, twoStep.Loyals),
		}
		return o, err
	},
}

var an2015TableVI = [][]float64{
	{23.61, 29.47, 22.96, 29.45, 25.10},
	{0.43, 7.00, -3.19, 6.89, -0.05},
	{1.51, 6.03, -2.54, 5.90, -0.10},
	{1.75, 5.19, -2.00, 5.06, -0.08},
	{1.75, 4.51, -1.61, 4.39, -0.06},
	{1.68, 3.97, -1.32, 3.85, -0.04},
	{1.59, 3.53, -1.11, 3.42, -0.03},
	{1.49, 3.16, -0.95, 3.06, -0.03},
	{1.40, 2.86, -0.82, 2.76, -0.02},
	{1.32, 2.60, -0.71, 2.51, -0.02},
	{1.24, 2.38, -0.63, 2.29, -0.02},
	{1.17, 2.18, -0.56, 2.11, -0.01},
	{1.11, 2.02, -0.50, 1.94, -0.01},
	{1.05, 1.87, -0.46, 1.80, -0.01},
}
