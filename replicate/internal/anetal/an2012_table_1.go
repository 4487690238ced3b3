package anetal

import (
	"context"
	"strconv"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2012Table1Target = exhibit.Target{
	Name: "an2012-table-1", Model: "clearinghouse", Paper: an2012, Stub: "Listings", ReadsData: true,
	Title: "Table 1: summary statistics", Compute: an2012Table1,
}

// an2012Statistics holds the markets, their percentage and the average price, from one listing up.
var an2012Statistics = [][3]float64{
	{362, 22.75, 319.49},
	{357, 22.44, 304.04},
	{155, 9.74, 306.54},
	{161, 10.12, 342.14},
	{141, 8.86, 329.35},
	{110, 6.91, 308.66},
	{113, 7.10, 308.35},
	{76, 4.78, 304.83},
	{35, 2.20, 290.70},
	{35, 2.20, 280.35},
	{46, 2.89, 281.87},
}

func an2012Table1(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	k, err := loadKelkoo(ctx, e, false)
	if err != nil {
		return exhibit.Outcome{}, err
	}
	o, top := k.outcome(), len(an2012Statistics)
	markets, prices := make([]float64, top), make([][]float64, top)
	for _, m := range k.Markets {
		i := min(len(m.Prices), top) - 1
		markets[i], prices[i] = markets[i]+1, append(prices[i], m.Prices...)
	}
	for i, published := range an2012Statistics {
		row := strconv.Itoa(i + 1)
		if i == top-1 {
			row += "+"
		}
		o.Add(k.judge(exhibit.At(row, "Markets", published[0], 0).Exact(markets[i])),
			k.judge(exhibit.At(row, "Percentage", published[1], 2).Exact(100*markets[i]/float64(len(k.Markets)))),
			k.judge(exhibit.At(row, "Average price", published[2], 2).Exact(stats.Mean(prices[i])).IfDiffers("The journal's Table I prints other averages for the same file.")))
	}
	o.Findings = []string{"Table 1 and the journal's Table I describe the same 1,591 markets, yet give different average prices for each number of listings (319.49 and 323.10 for one listing)."}
	return o, nil
}
