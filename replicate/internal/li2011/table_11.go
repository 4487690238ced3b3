package li2011

import (
	"context"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var table11Target = liTarget("table-11", "Table 11: average price difference from national pricing, in percent", "Chain", table11)

func table11(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "The mean over products, markets and months of the change from the price under national "+
		"pricing by both. A and B compete in markets of type II, and not in those of type I.")
	g, _, err := liGames(ctx, e, &o, false)
	if err != nil {
		return o, err
	}
	o.Add(table11Cells(g)...)
	o.Text = append(o.Text, "A column's letters are A's policy and then B's: N national, L local.")
	err = addPresets(ctx, e, &o, 11)
	return o, err
}

func table11Cells(g liGame) []exhibit.Cell {
	var cells []exhibit.Cell
	for _, c := range []struct {
		profile string
		printed [2][2]float64 // by chain: type I, type II
	}{
		{"LL", [2][2]float64{{5.81, -9.77}, {8.31, -11.63}}},
		{"LN", [2][2]float64{{5.81, -6.23}, {-3.30, -3.56}}},
		{"NL", [2][2]float64{{-2.54, -2.63}, {8.31, -7.17}}},
	} {
		for k, firm := range g.Players {
			for kind, name := range []string{"I", "II"} {
				var changes []float64
				for _, row := range g.rows(firm, func(contested bool) bool { return contested == (name == "II") }) {
					changes = append(changes, 100*(g.Prices[c.profile].Price[row]/g.Prices["NN"].Price[row]-1))
				}
				cells = append(cells, exhibit.At(firm, c.profile+", type "+name, c.printed[k][kind],
					2).StandIn(stats.Mean(changes)))
			}
		}
	}
	return cells
}
