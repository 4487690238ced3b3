package replicate

import (
	"context"

	"github.com/pricelab/pricelab/estimators/reducedform"
)

func init() {
	register(sullivanTarget("table-o3", "Table O.3: visiting elsewhere, and the price of the first purchase", "Parameter", sullivanTableO3))
}

func sullivanTableO3(ctx context.Context, e *env) (outcome, error) {
	o := lenses.standIn("Whether an effort visits a store other than that of the first purchase, regressed on the relative price then paid. Our errors are clustered by consumer.")
	panel, _, err := lenses.sample(e, nil)
	if err != nil {
		return o, err
	}
	fit, err := fitPanel(ctx, e.Seed, panel, reducedform.Regressions{}, nil)
	o.addEstimates(fit, 3, []printedEstimate{{"Intercept", "elsewhere_intercept", 0.434, 0.112}, {"Slope", "elsewhere_slope", -0.227, 0.109}})
	return o, err
}
