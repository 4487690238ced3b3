package anetal

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2012Table5Target = exhibit.Target{
	Name: "an2012-table-5", Model: "clearinghouse", Paper: an2012, Stub: "Firms left",
	Title: "Table 5: percentage change of transaction prices",
	Compute: func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
		return priceChanges(workingPaperEstimates, an2012Table5, ofPriceBefore)
	},
}

var an2012Table5 = [][]float64{
	{13.28, 17.11, 12.82, 17.09, 14.22},
	{0.24, 2.93, -1.37, 2.88, -0.02},
	{0.68, 2.40, -1.12, 2.34, -0.04},
	{0.77, 1.97, -0.89, 1.92, -0.03},
	{0.75, 1.65, -0.72, 1.60, -0.03},
	{0.71, 1.40, -0.60, 1.36, -0.02},
	{0.66, 1.21, -0.51, 1.17, -0.02},
	{0.61, 1.05, -0.43, 1.02, -0.01},
	{0.57, 0.93, -0.38, 0.90, -0.01},
	{0.53, 0.83, -0.33, 0.80, -0.01},
	{0.50, 0.74, -0.29, 0.72, -0.01},
	{0.46, 0.67, -0.26, 0.65, -0.01},
	{0.43, 0.61, -0.24, 0.59, -0.01},
	{0.41, 0.56, -0.21, 0.54, 0.00},
}
