package anetal

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2015TableIIITarget = exhibit.Target{
	Name: "an2015-table-iii", Model: "clearinghouse", Paper: an2015, Stub: "Listings", ReadsData: true,
	Title: "Table III: estimated G matrix", Compute: an2015TableIII,
}

var an2015G = [][]float64{
	{1.00, 0.56, 0.66, 0.40, 0.31, 0.16, 0.42, 0.63, 0.49, 0.35},
	{0.44, 0.20, 0.10, 0.15, 0.18, 0.04, 0.09, 0.15, 0.13},
	{0.14, 0.22, 0.15, 0.03, 0.17, 0.14, 0.14, 0.08},
	{0.28, 0.28, 0.53, 0.18, 0.03, 0.02, 0.09},
	{0.11, 0.04, 0.03, 0.02, 0.06, 0.16},
	{0.06, 0.11, 0.03, 0.06, 0.09},
	{0.03, 0.02, 0.05, 0.01},
	{0.04, 0.02, 0.05},
	{0.01, 0.02},
	{0.02},
}

func an2015TableIII(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	k, err := loadKelkoo(ctx, e, true)
	if err != nil {
		return exhibit.Outcome{}, err
	}
	return k.listingMatrix(ctx, "distance", an2015G, 2)
}
