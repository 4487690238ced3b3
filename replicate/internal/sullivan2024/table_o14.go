package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var tableO14Target = sullivanTarget("table-o14", "Table O.14: long-run elasticities for one brand of lenses", "Sales of", computeTableO14)

func computeTableO14(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := reconstructed("Each column is a store's price. Ours are at the stores' mean prices. The tolerance is a quarter of the printed value.")
	s, market, err := lenses.bootstrapped(ctx, e)
	if err != nil {
		return o, err
	}
	compute := func(ctx context.Context, s searchdata.Study) (searchdata.Grid, error) {
		return s.Elasticities(ctx, market.Prices)
	}
	g, err := compute(ctx, s)
	if err != nil {
		return o, err
	}
	deviations, err := lenses.deviations(ctx, e, repeats{count: 6, shrink: 1}, compute)
	if err != nil {
		return o, err
	}
	stores := []string{"1800", "WM", "VD"}
	values := [3][3]float64{{-2.14, 0.18, 0.08}, {4.41, -9.69, 0.78}, {0.23, 0.10, -2.14}}
	errors := [3][3]float64{{0.66, 0.07, 0.03}, {1.29, 2.52, 0.57}, {0.07, 0.05, 0.35}}
	for f, row := range stores {
		for k, column := range stores {
			o.Add(roughCell(exhibit.At(row, column, values[f][k], 2), g.Cells[f][k].Value, 0).
				IfDiffers("An elasticity grows with the price, and Acuvue Toric's prices are not printed.").
				Varying(deviations.Cells[f][k].Value))
		}
		for k, column := range stores {
			o.Add(exhibit.At(row+" SE", column, errors[f][k], 2).StandIn(g.Cells[f][k].SE))
		}
	}
	o.Text = append(o.Text, lenses.bootstrapText(g))

	s.Resamples = nil
	dear, err := s.Elasticities(ctx, dearer(market).Prices)
	if err != nil {
		return o, err
	}
	t := priceLevelTable("elasticity of", "The three own elasticities chose that level, so they do not test it.")
	for f, row := range stores {
		for k, column := range stores {
			addPriceLevelRow(&t, row+" in "+column+"'s price", 2, values[f][k], g.Cells[f][k].Value,
				dear.Cells[f][k].Value)
		}
	}
	o.Tables = []results.Table{t}
	return o, nil
}
