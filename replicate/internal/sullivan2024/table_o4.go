package sullivan2024

import (
	"context"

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
	g, err := s.Dynamic(ctx, duopoly(market, 0, 2))
	if err != nil {
		return o, err
	}
	const why = "Acuvue Toric's prices and cost are not printed, and our demand is less elastic than Table O.14's."
	o.Add(markupCells(g, "1800", "1800", [4]float64{-0.5, -0.5, -15.9, -4.9}, why)...)
	o.Add(markupCells(g, "VD", "vd", [4]float64{-1.2, -3.1, -31.5, -6.2}, why)...)
	o.Tables, o.Warnings = []results.Table{g.PricingTable("equilibria", "Our equilibria")}, g.Warnings
	return o, nil
}
