package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO15Target = sullivanTarget("table-o15", "Table O.15: the variation in prices of lenses", "Variation", computeTableO15)

func computeTableO15(_ context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := lenses.standIn("The sample has 40 brands.")
	panel, _, err := lenses.sample(e, withBrands)
	if err != nil {
		return o, err
	}
	const input = "The printed value is an input of the simulator."
	v := panel.PriceVariation()
	o.Add(
		exhibit.At("Interbrand", "SD", 12.26, 2).StandIn(v.Interbrand).Noting(input),
		exhibit.At("Interstore", "SD", 3.91, 2).StandIn(v.Interstore),
		exhibit.At("Intertemporal", "SD", 1.15, 2).StandIn(v.Intertemporal).Noting(input),
	)
	return o, nil
}
