package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO11Target = sullivanTarget("table-o11", "Table O.11: purchases above the lowest price (books)", "Measure", computeTableO11)

func computeTableO11(_ context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := books.standIn("The appendix has no estimates for the other goods, so they are left out.")
	panel, _, err := books.sample(e, nil)
	if err != nil {
		return o, err
	}
	p := panel.Patterns()
	o.Add(
		exhibit.At("Share above the lowest price", "Books", 0.70, 2).StandIn(p.PaysMore),
		exhibit.At("Mean payment over it ($)", "Books", 2.10, 2).StandIn(p.Overpayment),
		exhibit.At("Mean payment over it (%)", "Books", 35.29, 2).StandIn(100*p.RelativeOverpayment),
	)
	return o, nil
}
