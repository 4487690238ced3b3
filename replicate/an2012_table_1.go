package replicate

import (
	"context"
	"strconv"

	"github.com/pricelab/pricelab/internal/stats"
)

func init() {
	register(target{
		name: "an2012-table-1", model: "clearinghouse", paper: an2012, stub: "Listings", readsData: true,
		title: "Table 1: summary statistics", compute: an2012Table1,
	})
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

func an2012Table1(ctx context.Context, e *env) (outcome, error) {
	k, err := loadKelkoo(ctx, e, false)
	if err != nil {
		return outcome{}, err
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
		o.add(k.judge(at(row, "Markets", published[0], 0).exact(markets[i])),
			k.judge(at(row, "Percentage", published[1], 2).exact(100*markets[i]/float64(len(k.Markets)))),
			k.judge(at(row, "Average price", published[2], 2).exact(stats.Mean(prices[i])).ifDiffers("The journal's Table I prints other averages for the same file.")))
	}
	o.findings = []string{"Table 1 and the journal's Table I describe the same 1,591 markets, yet give different average prices for each number of listings (319.49 and 323.10 for one listing)."}
	return o, nil
}
