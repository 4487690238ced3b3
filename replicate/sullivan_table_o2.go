package replicate

import (
	"context"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/reducedform"
)

func init() {
	register(sullivanTarget("table-o2", "Table O.2: price sensitivity between and within brands", "α", sullivanTableO2))
}

// withBrands gives the lens market brands, whose price levels vary as in Table O.15. Their number is assumed.
func withBrands(m *search.Market) { m.Brands, m.BrandSD = 40, 12.26 }

func sullivanTableO2(ctx context.Context, e *env) (outcome, error) {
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
		o.add(standInEstimate(at("Estimate", c.column, c.value, 2), fit, c.name, false), standInEstimate(at("SE", c.column, c.se, 2), fit, c.name, true))
	}
	return o, err
}
