package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO10Target = sullivanTarget("table-o10", "Table O.10: search efforts by number of stores visited (books)", "Stores", computeTableO10)

func computeTableO10(_ context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := books.standIn("This is panel (a), whose two-day window is nearest to Table O.8's data. The model has no window, and the appendix has no estimates for the other goods.")
	panel, _, err := books.sample(e, nil)
	if err != nil {
		return o, err
	}
	shares := panel.Patterns().ByVisits
	for k, row := range []string{"1", "2", "3", "4+"} {
		o.Add(exhibit.At(row, "Books", []float64{0.79, 0.18, 0.02, 0.00}[k], 2).StandIn(shares[k]))
	}
	return o, nil
}
