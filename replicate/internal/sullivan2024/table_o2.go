package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/reducedform"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO2Target = sullivanTarget("table-o2", "Table O.2: price sensitivity between and within brands", "α", computeTableO2)

// withBrands gives the lens market brands, whose price levels vary as in Table O.15. Their number is assumed.
func withBrands(m *search.Market) { m.Brands, m.BrandSD = 40, 12.26 }

func computeTableO2(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := lenses.standIn("Whether a purchase is at 1800, regressed on minus the log of its relative price, with 40 brands. First purchases are left out.")
	panel, _, err := lenses.sample(e, withBrands)
	if err != nil {
		return o, err
	}
	fit, err := fitPanel(ctx, e.Seed, panel, reducedform.Regressions{}, nil)
	for _, c := range []struct {
		column, name string
		value, se    float64
	}{{"OLS", "price_ols", 0.31, 0.13}, {"Between", "price_between", 0.48, 0.20}, {"Within", "price_within", 0.40, 0.22}} {
		o.Add(standInEstimate(exhibit.At("Estimate", c.column, c.value, 2), fit, c.name, false), standInEstimate(exhibit.At("SE", c.column, c.se, 2), fit, c.name, true))
	}
	return o, err
}
