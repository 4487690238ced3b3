// Package searchtest holds what the tests of the search model's estimators share.
package searchtest

import (
	"math"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// Sample simulates n consumers under the given settings of the model.
func Sample(t testing.TB, n int, seed uint64, set map[string]string) (*search.Panel, map[string]float64) {
	t.Helper()
	params, err := sim.Resolve(search.Model{}.Describe().Params, set)
	if err != nil {
		t.Fatal(err)
	}
	simulate, err := search.Model{}.Prepare(params)
	if err != nil {
		t.Fatal(err)
	}
	sample, err := simulate(n, sim.Stream(seed, "sample"))
	if err != nil {
		t.Fatal(err)
	}
	return sample.Data.(*search.Panel), sample.Truth
}

// Inputs returns an estimator's options and fixed values, and a stream.
func Inputs(t testing.TB, e sim.Estimator, set map[string]string) sim.Inputs {
	t.Helper()
	params, err := sim.Resolve(slices.Concat(search.Model{}.Describe().Params, e.Describe().Options), set)
	if err != nil {
		t.Fatal(err)
	}
	return sim.Inputs{Params: params, Rand: sim.Stream(2, "fit")}
}

// Fit runs an estimator, which must succeed.
func Fit(t testing.TB, e sim.Estimator, panel *search.Panel, set map[string]string) sim.Fit {
	t.Helper()
	fit, err := e.Estimate(t.Context(), panel, Inputs(t, e, set))
	if err != nil || fit.Status != "" && !fit.Status.Usable() {
		t.Fatalf("%v: the fit is %s %s", err, fit.Status, fit.Message)
	}
	return fit
}

// Recovers checks that every estimate is within four standard errors of the truth, or equals it if it has no
// error, and that the errors are not so large as to make that easy.
func Recovers(t testing.TB, fit sim.Fit, truth map[string]float64) {
	t.Helper()
	squares := 0.0
	for _, e := range fit.Estimates {
		if gap := e.Value - truth[e.Name]; !(math.Abs(gap) <= 4*e.SE) {
			t.Errorf("%s is %.4f (%.4f), and the truth %.4f", e.Name, e.Value, e.SE, truth[e.Name])
		} else if e.SE > 0 {
			squares += gap * gap / (e.SE * e.SE)
		}
	}
	if len(fit.Estimates) != len(truth) || squares < 0.1*float64(len(truth)) {
		t.Errorf("%d estimates of %d parameters have squared t-statistics that sum to %.2f", len(fit.Estimates), len(truth), squares)
	}
}

// IgnoresMoney checks that prices in cents change the estimates only by their units.
func IgnoresMoney(t testing.TB, e sim.Estimator) {
	t.Helper()
	panel, _ := Sample(t, 400, 3, nil)
	dollars := Fit(t, e, panel, nil)
	for _, c := range panel.Consumers {
		for _, effort := range append([]search.Effort{{Prices: c.InitialPrices}}, c.Efforts...) {
			for f := range effort.Prices {
				effort.Prices[f] *= 100
			}
		}
	}
	cents := Fit(t, e, panel, nil)
	for name, unit := range map[string]float64{"alpha": 0.01, "inertia": 1, "search_cost_vd": 100} {
		a, found := dollars.Find(name)
		if b, _ := cents.Find(name); found && !(math.Abs(b.Value/unit-a.Value) < 0.02*a.SE && math.Abs(b.SE/unit/a.SE-1) < 0.02) {
			t.Errorf("%s is %+v in dollars and %+v in cents", name, a, b)
		}
	}
}

// LongPanel and SixStores are designs in which a consumer's history pins their tastes down tightly.
var (
	LongPanel = map[string]string{"efforts": "40", "taste_variance": "4"}
	SixStores = map[string]string{
		"stores": "a+b+c+d+e+f", "quality": "0+-0.3+-0.6+0.2+-1+-0.5", "kappa": "-1", "taste": "-1",
		"prices": "30+31+29+33+28+30", "initial_shares": "1", "efforts": "12", "taste_variance": "2", "inertia": "1",
	}
)

// LabelsTheUnidentified checks panels that lack the events from which some parameter is learnt.
func LabelsTheUnidentified(t *testing.T, e sim.Estimator) {
	t.Helper()
	for _, c := range []struct {
		why       string
		set       map[string]string
		open, fit []string
	}{
		{"nobody visits a second store", map[string]string{"kappa": "25"},
			[]string{"kappa_1800", "kappa_vd", "search_cost_vd"}, []string{"alpha"}},
		{"everybody visits every store", map[string]string{"kappa": "-30"}, []string{"kappa_wm", "search_cost_1800"},
			[]string{"alpha"}},
		{"nobody buys at a store", map[string]string{"quality": "0+-25+0", "kappa": "-2+-25+-2"},
			[]string{"quality_wm", "search_cost_wm"}, []string{"kappa_vd"}},
		{"nobody first buys at a store", map[string]string{"initial_shares": "1+0+1"},
			[]string{"quality_wm", "taste_wm_from_vd"}, []string{"quality_vd"}},
		{"there is no outside good", map[string]string{"outside_good": "false"},
			[]string{"quality_1800", "taste_wm_from_1800"}, []string{"kappa_vd"}},
	} {
		panel, truth := Sample(t, 600, 9, c.set)
		fit := Fit(t, e, panel, nil)
		for _, name := range c.open {
			if got, _ := fit.Find(name); got.Status != results.NotIdentified || got.SE > 0 {
				t.Errorf("when %s, got %+v", c.why, got)
			}
		}
		for _, name := range c.fit {
			if got, _ := fit.Find(name); got.Status != "" || !(math.Abs(got.Value-truth[name]) < 4*got.SE) {
				t.Errorf("when %s, got %+v, and the truth is %g", c.why, got, truth[name])
			}
		}
	}
}
