package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var tableO4Target = sullivanTarget("table-o4", "Table O.4: changes in markups under dynamic pricing, in percent", "Store", computeTableO4)

func computeTableO4(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := reconstructed("Steady states of the Markov perfect equilibrium between 1800 and VD. The tolerance is a quarter of the printed value, and at least one point.")
	s, market, err := lenses.study(e)
	if err != nil {
		return o, err
	}
	compute := func(ctx context.Context, s searchdata.Study) (searchdata.Grid, error) {
		return s.Dynamic(ctx, duopoly(market, 0, 2))
	}
	g, err := compute(ctx, s)
	if err != nil {
		return o, err
	}
	deviations, err := lenses.deviations(ctx, e, repeats{count: 4, shrink: 1}, compute)
	if err != nil {
		return o, err
	}
	dear, err := s.Dynamic(ctx, duopoly(dearer(market), 0, 2))
	if err != nil {
		return o, err
	}
	const why = "Acuvue Toric's prices and cost are not printed, and our demand is less elastic than Table O.14's."
	t := priceLevelTable("change in markup",
		"No cell of this table was used to choose that level. The cost rises with the price.")
	for _, store := range []struct {
		row, name string
		values    [4]float64
	}{
		{"1800", "1800", [4]float64{-0.5, -0.5, -15.9, -4.9}},
		{"VD", "vd", [4]float64{-1.2, -3.1, -31.5, -6.2}},
	} {
		o.Add(markupCells(g, deviations, store.row, store.name, store.values, why)...)
		for k, column := range pricingColumns {
			change := "markup_change_" + store.name
			addPriceLevelRow(&t, store.row+": "+column, 1, store.values[k], g.At(k+1, change).Value,
				dear.At(k+1, change).Value)
		}
	}
	t.Notes = append(t.Notes, dear.Warnings...)
	o.Tables, o.Warnings = []results.Table{g.PricingTable("equilibria", "Our equilibria"), t}, g.Warnings
	return o, nil
}
