package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var tableO9Target = sullivanTarget("table-o9", "Table O.9: changes in markups under static pricing (books), in percent", "Store", computeTableO9)

const signOfInertia = "The sign of the changes without state dependence rests on an unprinted input: " +
	"the stores' shares of first purchases. Ours are Table O.5's shares of all purchases. " +
	"Other shares give the paper's sign, but contradict that table, so we do not adopt them."

func computeTableO9(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := reconstructed("Bertrand prices of Amazon and Barnes & Noble, on long-run demand without an outside good. The tolerance is a quarter of the printed value, and at least one point.")
	s, market, err := books.bootstrapped(ctx, e)
	if err != nil {
		return o, err
	}
	compute := func(ctx context.Context, s searchdata.Study) (searchdata.Grid, error) {
		return s.Static(ctx, duopoly(market, 0, 1))
	}
	g, err := compute(ctx, s)
	if err != nil {
		return o, err
	}
	deviations, err := books.deviations(ctx, e, repeats{count: 6, shrink: 1}, compute)
	if err != nil {
		return o, err
	}
	for _, store := range []struct {
		row, name      string
		values, errors [4]float64
	}{
		{"Amazon", "amazon", [4]float64{0.7, 17.1, -32.5, -4.0}, [4]float64{0.5, 6.9, 26.3, 2.2}},
		{"Barnes", "bn", [4]float64{1.1, 28.8, -83.6, -3.5}, [4]float64{1.3, 21.8, 8.1, 2.2}},
	} {
		cells := markupCells(g, deviations, store.row, store.name, store.values,
			"The title's prices and cost are not printed, and the static game is defined in the main text.")
		const noInertia = 1 // in pricingColumns
		cells[noInertia] = cells[noInertia].Noting("The sign rests on an unprinted input, " +
			"the stores' shares of first purchases.")
		o.Add(cells...)
		for k, column := range pricingColumns {
			o.Add(exhibit.At(store.row+" SE", column, store.errors[k], 1).StandIn(g.At(k+1, "markup_change_"+store.name).SE))
		}
	}
	o.Text = append(o.Text, books.bootstrapText(g), signOfInertia)
	o.Tables, o.Warnings = []results.Table{g.PricingTable("equilibria", "Our equilibria")}, g.Warnings
	return o, nil
}
