package reducedform

import (
	"context"
	"math"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// Regressions are the linear probability models of Tables O.2 and O.3.
//
// The first is 1{the purchase is at the first store} = β_j − α·log(p_1/p̄), over purchases: pooled, between
// brands and within them. The second is 1{the effort visits a store other than that of the first purchase}
// = λ₀ + λ₁·p_g/p̄, over efforts, at the first purchase's prices. Errors are clustered by consumer, but
// for the between regression, which has a row for each brand and robust errors.
type Regressions struct{}

var regressionNames = []string{"price_ols", "price_between", "price_within", "elsewhere_intercept", "elsewhere_slope"}

// Describe implements sim.Estimator.
func (Regressions) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{
		Name: "regressions", Doc: "linear regressions of purchases on price, and of visiting elsewhere on the first price paid",
		Reports: func(sim.Params) []string { return regressionNames }, Optional: true,
	}
}

// rows are the observations of a regression on one variable.
type rows struct {
	y, x      []float64
	consumers []int
}

func (r *rows) add(consumer int, y bool, x float64) {
	r.y, r.x, r.consumers = append(r.y, 0), append(r.x, x), append(r.consumers, consumer)
	if y {
		r.y[len(r.y)-1] = 1
	}
}

// coefficient fits the regression, and returns the named coefficient.
func (r rows) coefficient(name string, absorb ...[]int) sim.Estimate {
	fit, err := regress.Fit(regress.Model{
		Y: r.y, X: []regress.Column{{Name: slope, Values: r.x}}, Intercept: true, Absorb: absorb,
		Clusters: r.consumers, Robust: r.consumers == nil,
	})
	if err != nil {
		return sim.Estimate{Value: math.NaN(), Status: results.NotIdentified, Note: err.Error()}
	}
	value, se := fit.Coefficient(name)
	return sim.Estimate{Value: value, SE: se}
}

const slope = "relative price"

// Estimate implements sim.Estimator.
func (Regressions) Estimate(_ context.Context, data sim.Data, _ sim.Inputs) (sim.Fit, error) {
	panel, err := searchfit.Panel(data)
	if err != nil {
		return sim.Fit{}, err
	}
	var purchases, efforts rows
	var brandNames []string
	for i := range panel.Consumers {
		c := &panel.Consumers[i]
		for _, e := range c.Efforts {
			efforts.add(i, len(e.Visits) > 1 || int(e.Visits[0]) != c.Initial, 1+c.InitialPremium())
			if e.Purchase != search.NoPurchase {
				purchases.add(i, e.Purchase == 0, -math.Log(e.Prices[0]/search.MeanPrice(e.Prices)))
				brandNames = append(brandNames, c.Brand)
			}
		}
	}
	brands, count := regress.Codes(brandNames)
	means, sizes := rows{y: make([]float64, count), x: make([]float64, count)}, make([]float64, count)
	for k, brand := range brands {
		sizes[brand]++
		means.y[brand] += (purchases.y[k] - means.y[brand]) / sizes[brand]
		means.x[brand] += (purchases.x[k] - means.x[brand]) / sizes[brand]
	}
	estimates := []sim.Estimate{
		purchases.coefficient(slope), means.coefficient(slope), purchases.coefficient(slope, brands),
		efforts.coefficient(regress.InterceptName), efforts.coefficient(slope),
	}
	for k, name := range regressionNames {
		estimates[k].Name = name
	}
	return sim.Fit{Estimates: estimates}, nil
}
