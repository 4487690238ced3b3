package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/estimators/reducedform"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO3Target = sullivanTarget("table-o3", "Table O.3: visiting elsewhere, and the price of the first purchase", "Parameter", computeTableO3)

func computeTableO3(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := lenses.standIn("Whether an effort visits a store other than that of the first purchase, regressed on the relative price then paid. Our errors are clustered by consumer.")
	panel, _, err := lenses.sample(e, nil)
	if err != nil {
		return o, err
	}
	fit, err := fitPanel(ctx, e.Seed, panel, reducedform.Regressions{}, nil)
	addEstimates(&o, fit, 3, []printedEstimate{{"Intercept", "elsewhere_intercept", 0.434, 0.112}, {"Slope", "elsewhere_slope", -0.227, 0.109}})
	return o, err
}
