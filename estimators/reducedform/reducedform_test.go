package reducedform

import (
	"math"
	"testing"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchtest"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/stats"
)

// frictionless makes purchases and first visits true logits.
var frictionless = map[string]string{
	"kappa": "-30", "inertia": "0", "taste": "0", "taste_variance": "0", "taste_price": "0", "alpha": "0.2", "alpha_income": "0", "quality": "1+0+-1",
}

func TestLogitIsRightWithoutFrictions(t *testing.T) {
	for _, logit := range []Logit{{}, {FirstVisit: true}} {
		var values, errors [2][]float64
		for seed := range uint64(150) {
			panel, _ := searchtest.Sample(t, 200, seed, frictionless)
			for k, e := range searchtest.Fit(t, logit, panel, nil).Estimates {
				values[k], errors[k] = append(values[k], e.Value), append(errors[k], e.SE)
			}
		}
		if mean := stats.Mean(values[0]); math.Abs(mean-0.2) > 0.01 {
			t.Errorf("%+v: alpha averages %g", logit, mean)
		}
		for k := range values {
			if ratio := stats.Mean(errors[k]) / stats.SD(values[k]); math.Abs(ratio-1) > 0.18 {
				t.Errorf("%+v: estimate %d has errors of %.2f times its spread", logit, k, ratio)
			}
		}
	}
}

func TestLogitDerivatives(t *testing.T) {
	panel, _ := searchtest.Sample(t, 200, 1, nil)
	for _, c := range panel.Consumers {
		c.Efforts[2].Period = 1
	}
	m, err := Logit{FirstVisit: true}.prepare(panel, true)
	if err != nil || m.parameters != 5 {
		t.Fatalf("%v: %+v", err, m)
	}
	x := []float64{2, 0.3, -1, 0.5, 0.1}
	if err := minimize.CheckGradient(m.loss, x, 1e-6); err != nil {
		t.Error(err)
	}
	m.loss(x, nil)
	if err := minimize.CheckJacobian(func(x, gradient []float64) { m.loss(x, gradient) }, x, m.hessian, 1e-6); err != nil {
		t.Error(err)
	}
}

func TestLogitIgnoresTheUnitOfMoney(t *testing.T) { searchtest.IgnoresMoney(t, Logit{}) }

func TestRegressionsMatchCovariances(t *testing.T) {
	panel, _ := searchtest.Sample(t, 600, 2, map[string]string{"brands": "8", "brand_sd": "10"})
	var y, x []float64
	byBrand := map[string][2][]float64{}
	for _, c := range panel.Consumers {
		for _, e := range c.Efforts {
			if e.Purchase != search.NoPurchase {
				first, price, b := map[int]float64{0: 1}[e.Purchase], math.Log(e.Prices[0]/stats.Mean(e.Prices)), byBrand[c.Brand]
				y, x, byBrand[c.Brand] = append(y, first), append(x, price), [2][]float64{append(b[0], first), append(b[1], price)}
			}
		}
	}
	var meanY, meanX []float64
	var products, squares float64
	for _, b := range byBrand {
		meanY, meanX = append(meanY, stats.Mean(b[0])), append(meanX, stats.Mean(b[1]))
		products += stats.Covariance(b[0], b[1]) * float64(len(b[0])-1)
		squares += stats.Variance(b[1]) * float64(len(b[0])-1)
	}
	fit := searchtest.Fit(t, Regressions{}, panel, nil)
	for name, want := range map[string]float64{
		"price_ols": -stats.Covariance(y, x) / stats.Variance(x), "price_between": -stats.Covariance(meanY, meanX) / stats.Variance(meanX), "price_within": -products / squares,
	} {
		if got, _ := fit.Find(name); !(math.Abs(got.Value-want) < 1e-9) {
			t.Errorf("%s is %v, want %v", name, got.Value, want)
		}
	}
}

func TestVisitingElsewhereFallsWithTheFirstPrice(t *testing.T) {
	for lambda, falls := range map[string]bool{"8": true, "-8": false} {
		panel, _ := searchtest.Sample(t, 3000, 3, map[string]string{"taste_price": lambda})
		if slope, _ := searchtest.Fit(t, Regressions{}, panel, nil).Find("elsewhere_slope"); slope.Value < 0 != falls || math.Abs(slope.Value) < 3*slope.SE {
			t.Errorf("at taste_price %s, got %+v", lambda, slope)
		}
	}
}
