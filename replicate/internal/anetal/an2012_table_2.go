package anetal

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2012Table2Target = exhibit.Target{
	Name: "an2012-table-2", Model: "clearinghouse", Paper: an2012, Stub: "Listings", ReadsData: true,
	Title: "Table 2: estimated G matrix", Compute: an2012Table2,
}

var an2012G = [][]float64{
	{1.0000, 0.9068, 0.7141, 0.7526, 0.6775, 0.3143, 0.7010, 0.6528, 0.2585, 0.2532},
	{0.0932, 0.2358, 0.1311, 0.1180, 0.1425, 0.0458, 0.0427, 0.1245, 0.1220},
	{0.0501, 0.0459, 0.0413, 0.1293, 0.0002, 0.0002, 0.1794, 0.1713},
	{0.0704, 0.0634, 0.1517, 0.1172, 0.1092, 0.1381, 0.1351},
	{0.0998, 0.1243, 0.0225, 0.0209, 0.1040, 0.1018},
	{0.1380, 0.0939, 0.0874, 0.1077, 0.1055},
	{0.0194, 0.0181, 0.0419, 0.0411},
	{0.0687, 0.0279, 0.0273},
	{0.0225, 0.0221},
	{0.0205},
}

func an2012Table2(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	k, err := loadKelkoo(ctx, e, false)
	if err != nil {
		return exhibit.Outcome{}, err
	}
	return k.listingMatrix(ctx, "eigen", an2012G, 4)
}
