package replicate

import (
	"context"
)

func init() {
	register(target{
		name: "an2015-table-iii", model: "clearinghouse", paper: an2015, stub: "Listings", readsData: true,
		title: "Table III: estimated G matrix", compute: an2015TableIII,
	})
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

func an2015TableIII(ctx context.Context, e *env) (outcome, error) {
	k, err := loadKelkoo(ctx, e, true)
	if err != nil {
		return outcome{}, err
	}
	return k.listingMatrix(ctx, "distance", an2015G, 2)
}
