package anetal

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2015TableITarget = exhibit.Target{
	Name: "an2015-table-i", Model: "clearinghouse", Paper: an2015, Stub: "Variable", ReadsData: true,
	Title: "Table I: summary statistics", Compute: an2015TableI,
}

var an2015Statistics = []struct {
	group, level string
	values       [5]float64
}{
	{pricedata.ByListings, "1", [5]float64{362, 323.10, 121.64, 141.56, 607.77}},
	{pricedata.ByListings, "2", [5]float64{714, 315.21, 142.51, 108.1, 607.77}},
	{pricedata.ByListings, "3", [5]float64{465, 303.24, 126.43, 108.1, 607.77}},
	{pricedata.ByListings, "4", [5]float64{644, 300.12, 94.50, 133.77, 607.77}},
	{pricedata.ByListings, "5", [5]float64{705, 287.30, 91.65, 132.75, 499}},
	{pricedata.ByListings, "6", [5]float64{660, 320.87, 92.22, 133.77, 509.29}},
	{pricedata.ByListings, "7", [5]float64{791, 315.87, 90.16, 183.94, 509.29}},
	{pricedata.ByListings, "8", [5]float64{608, 319.98, 104.19, 179.99, 509.29}},
	{pricedata.ByListings, "9", [5]float64{315, 306.89, 103.63, 179.99, 509.29}},
	{pricedata.ByListings, "10", [5]float64{350, 327.41, 115.16, 179.99, 509.29}},
	{pricedata.ByListings, "11", [5]float64{297, 307.68, 106.19, 179.99, 509.29}},
	{pricedata.ByListings, "12", [5]float64{132, 256.49, 35.26, 183.94, 329.71}},
	{pricedata.ByListings, "13", [5]float64{65, 271.48, 26.75, 244.95, 329.71}},
	{pricedata.ByListings, "14", [5]float64{28, 272.29, 26.22, 244.95, 329.71}},
	{pricedata.ByListings, "15", [5]float64{15, 272.83, 24.75, 244.95, 323.89}},
	{pricedata.ByMonth, "September", [5]float64{655, 303.75, 103.42, 108.1, 529.94}},
	{pricedata.ByMonth, "October", [5]float64{1781, 305.62, 108.23, 108.1, 599}},
	{pricedata.ByMonth, "November", [5]float64{1764, 314.29, 109.28, 110.45, 607.77}},
	{pricedata.ByMonth, "December", [5]float64{1674, 309.48, 104.91, 134.88, 596.98}},
	{pricedata.ByMonth, "January", [5]float64{277, 307.43, 104.62, 141.56, 596.98}},
	{pricedata.ByProduct, "e740wi", [5]float64{216, 434.12, 90.11, 251.46, 491.57}},
	{pricedata.ByProduct, "h1910", [5]float64{171, 223.83, 30.54, 169.49, 309.98}},
	{pricedata.ByProduct, "h1940", [5]float64{898, 275.45, 23.13, 240.88, 331.69}},
	{pricedata.ByProduct, "h2210", [5]float64{184, 332.26, 26.22, 295.98, 374.83}},
	{pricedata.ByProduct, "h3950", [5]float64{91, 291.06, 21.18, 273.77, 377.11}},
	{pricedata.ByProduct, "h3970", [5]float64{131, 328.30, 25.94, 298.74, 415.07}},
	{pricedata.ByProduct, "h5550", [5]float64{851, 464.96, 27.14, 427.98, 509.29}},
	{pricedata.ByProduct, "m515", [5]float64{44, 198.85, 19.79, 166.98, 219.00}},
	{pricedata.ByProduct, "nx70v", [5]float64{164, 291.22, 61.02, 234.42, 379.00}},
	{pricedata.ByProduct, "nx73v", [5]float64{501, 379.66, 28.58, 338.94, 446.45}},
	{pricedata.ByProduct, "nz90", [5]float64{151, 541.47, 34.57, 499.95, 607.77}},
	{pricedata.ByProduct, "sj22", [5]float64{368, 151.62, 16.02, 132.75, 183.94}},
	{pricedata.ByProduct, "sj33", [5]float64{44, 173.89, 5.85, 168.29, 179.95}},
	{pricedata.ByProduct, "tg50", [5]float64{428, 272.55, 20.09, 203.94, 309.54}},
	{pricedata.ByProduct, "treo90", [5]float64{136, 132.02, 22.56, 108.10, 156.17}},
	{pricedata.ByProduct, "tungstent2", [5]float64{678, 265.82, 30.14, 202.39, 327.03}},
	{pricedata.ByProduct, "tungstenw", [5]float64{295, 406.17, 42.08, 376.98, 499.00}},
	{pricedata.ByProduct, "zire71", [5]float64{800, 210.73, 15.76, 179.99, 253.94}},
	{pricedata.AllRows, "price", [5]float64{6151, 309.04, 107.01, 108.1, 607.77}},
	{pricedata.AllRows, "listings", [5]float64{6151, 5.90, 3.07, 1, 15}},
	{pricedata.AllRows, "cpu", [5]float64{6151, 220.23, 120.47, 33, 400}},
	{pricedata.AllRows, "ram", [5]float64{6151, 46.45, 38.34, 16, 128}},
	{pricedata.AllRows, "bluetooth", [5]float64{6151, 0.55, 0.49, 0, 1}},
	{pricedata.AllRows, "camera", [5]float64{6151, 0.31, 0.46, 0, 1}},
}

func an2015TableI(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	k, err := loadKelkoo(ctx, e, true)
	if err != nil {
		return exhibit.Outcome{}, err
	}
	o, ours := k.outcome(), k.Statistics()
	for _, line := range an2015Statistics {
		computed := [5]float64{0, math.NaN(), math.NaN(), math.NaN(), math.NaN()}
		if i := slices.IndexFunc(ours, func(s pricedata.Statistic) bool {
			// A product may be spelt with its brand, as in "h1910 (HP)".
			return s.Group == line.group && slices.Contains(strings.Fields(strings.ToLower(s.Level)), strings.ToLower(line.level))
		}); i >= 0 {
			computed = [5]float64{float64(ours[i].Rows), ours[i].Mean, ours[i].SD, ours[i].Min, ours[i].Max}
		}
		row := line.level
		if line.group == pricedata.ByListings {
			row = "A = " + row
		}
		for j, column := range []string{"Rows", "Mean", "SD", "Min", "Max"} {
			o.Add(k.judge(exhibit.At(row, column, line.values[j], min(2*j, 2)).Exact(computed[j])))
		}
	}
	return o, nil
}
