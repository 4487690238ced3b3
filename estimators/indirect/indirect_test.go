package indirect

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/estimators/internal/searchtest"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func distanceOf(t *testing.T, panel *search.Panel, set map[string]string) (*distance, []float64) {
	t.Helper()
	d, _, err := newDistance(panel, searchtest.Inputs(t, Estimator{}, set))
	if err != nil {
		t.Fatal(err)
	}
	prefs, _, _ := search.Preset("lenses")
	return d, d.space.Free(prefs)
}

func TestStatisticsAreTheRegressionsThatTheyName(t *testing.T) {
	panel, _ := searchtest.Sample(t, 500, 1, map[string]string{"efforts": "5"})
	var bought, last, before, elsewhere, premium []float64
	var stores []int
	for _, c := range panel.Consumers {
		history := []int{c.Initial}
		for _, e := range c.Efforts {
			elsewhere = append(elsewhere, is(slices.ContainsFunc(e.Visits, func(f uint8) bool { return int(f) != c.Initial })))
			premium = append(premium, c.InitialPremium())
			if e.Purchase == search.NoPurchase {
				continue
			}
			for f := range panel.Stores {
				if n := len(history); n > 1 {
					bought, stores = append(bought, is(e.Purchase == f)), append(stores, f)
					last, before = append(last, is(history[n-1] == f)), append(before, is(history[n-2] == f))
				}
			}
			history = append(history, e.Purchase)
		}
	}
	inertia, err := regress.Fit(regress.Model{Y: bought, X: []regress.Column{{Name: "1", Values: last}, {Name: "2", Values: before}}, Absorb: [][]int{stores}})
	if err != nil {
		t.Fatal(err)
	}
	loyalty, err := regress.Fit(regress.Model{Y: elsewhere, X: []regress.Column{{Name: "premium", Values: premium}}, Intercept: true})
	if err != nil {
		t.Fatal(err)
	}
	d, _ := distanceOf(t, panel, map[string]string{"simulates": "2"})
	p := panel.Patterns()
	for name, want := range map[string]float64{
		"inertia_lag_1": inertia.Coefficients[0], "inertia_lag_2": inertia.Coefficients[1],
		"elsewhere_premium": loyalty.Coefficients[1] * searchfit.DescribePrices(panel).PremiumScale,
		"visit_wm":          p.VisitsAt[1], "purchase_vd": p.BuysAt[2], "several_stores": 1 - p.OneStore, "all_stores": p.ByVisits[2],
	} {
		if got := d.target[slices.Index(d.statistics.names, name)]; math.Abs(got-want) > 1e-8 {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
}

// On a large simulation, central differences with common shocks are a check on the slopes from the scores.
func TestDerivativesMatchDifferences(t *testing.T) {
	panel, _ := searchtest.Sample(t, 200, 2, map[string]string{"efforts": "8"})
	d, x := distanceOf(t, panel, map[string]string{"simulates": "250"})
	at, l := d.at(x), d.space.Layout
	for k, name := range map[int]string{
		l.Quality(0): "purchase_1800", l.Inertia(): "same_first_store", l.Kappa(0): "several_stores",
		l.Taste(1, 0): "visit_wm", l.TasteVariance(): "buys_earlier_share", l.Alpha(): "price_slope",
	} {
		j, a := d.space.Place(k), slices.Index(d.statistics.names, name)
		step, above, below := 0.2*d.space.Scale[j], slices.Clone(x), slices.Clone(x)
		above[j] += step
		below[j] -= step
		want := (d.at(above).beta[a] - d.at(below).beta[a]) / (2 * step)
		if got := at.jacobian[a*len(x)+j]; !(math.Abs(got/want-1) < 0.1) {
			t.Errorf("the slope of %s in parameter %d is %g, and differences give %g", name, k, got, want)
		}
	}
}

func TestALongPanelConverges(t *testing.T) {
	panel, truth := searchtest.Sample(t, 300, 3, searchtest.LongPanel)
	searchtest.Recovers(t, searchtest.Fit(t, Estimator{}, panel, nil), truth)
}

func TestNoisySlopesBringMoreHistories(t *testing.T) {
	panel, _ := searchtest.Sample(t, 300, 3, map[string]string{"efforts": "12"})
	worst := func(simulates string) (batches int, share float64) {
		r := searchtest.Fit(t, Estimator{}, panel, map[string]string{"simulates": simulates}).Detail.(*Result)
		return r.solution.batches, r.SimulationShare[search.Layout(3).Alpha()]
	}
	fewBatches, fewShare := worst("2")
	if batches, share := worst("100"); batches != 2 || fewBatches < 4 || !(share > 0 && fewShare > 3*share) {
		t.Errorf("batches of 2 take %d, with a noise share of %g; batches of 100 take %d, with %g", fewBatches,
			fewShare, batches, share)
	}
}

func TestWhatThePanelCannotShowIsLabelled(t *testing.T) {
	searchtest.LabelsTheUnidentified(t, Estimator{})
}

func TestRecoversTheTruth(t *testing.T) {
	panel, truth := searchtest.Sample(t, 3000, 4, nil)
	var errors []float64
	for _, set := range []map[string]string{nil, {"score_variance": "sample"}, {"statistics": "appendix"}, {"weighting": "identity"}} {
		t.Run(fmt.Sprint(set), func(t *testing.T) {
			fit := searchtest.Fit(t, Estimator{}, panel, set)
			searchtest.Recovers(t, fit, truth)
			if test := fit.Detail.(*Result).Test; !(test.P > 0.001) || test.DF < 5 {
				t.Errorf("a true model's test is %+v", test)
			}
			kappa, _ := fit.Find("kappa_vd")
			errors = append(errors, kappa.SE)
		})
	}
	if math.Abs(errors[1]/errors[0]-1) > 0.15 || errors[2] < errors[0] || errors[3] < errors[0] {
		t.Errorf("the errors of kappa_vd are %v: want the first two alike, and the others larger", errors)
	}
}

func TestRejectsAWrongModel(t *testing.T) {
	panel, _ := searchtest.Sample(t, 1500, 5, nil)
	if fit := searchtest.Fit(t, Estimator{}, panel, map[string]string{"taste_variance": "0"}); fit.Status != results.Rejected {
		t.Errorf("without the tastes' variance the fit is %q: %+v", fit.Status, fit.Detail.(*Result).Test)
	}
}

func TestSensitivityMatchesRefits(t *testing.T) {
	panel, _ := searchtest.Sample(t, 2000, 6, nil)
	r := searchtest.Fit(t, Estimator{}, panel, nil).Detail.(*Result)
	shift := func(name string, by float64, refit bool) float64 {
		change, err := r.Shift(t.Context(), map[string]float64{name: by}, refit)
		if err != nil {
			t.Fatal(err)
		}
		return change[search.Layout(3).Kappa(2)]
	}
	linear, refit := shift("several_after_vd", 0.01, false), shift("several_after_vd", 0.01, true)
	if math.Abs(refit/linear-1) > 0.25 {
		t.Errorf("kappa_vd moves by %g to first order, and by %g when refitted", linear, refit)
	}
	if shift("visit_vd", 0.03, true); shift("several_after_vd", 0.01, true) != refit {
		t.Error("a refit depends on the one before")
	}
	if _, err := r.Shift(t.Context(), map[string]float64{"visit_target": 1}, false); err == nil {
		t.Error("an unknown statistic was accepted")
	}
}

// Five points of a share is far beyond what any parameters can match, and whole linear steps swing about the minimum.
func TestRefitsSettleAfterALargeShift(t *testing.T) {
	prefs, market, _ := search.Preset("lenses")
	rng := sim.Stream(1, "search sample", "lenses")
	panel, in := prefs.Simulate(market.Draw(2000, rng), rng), searchtest.Inputs(t, Estimator{}, nil)
	fits, err := sim.FitAll(t.Context(), panel, nil, []sim.Estimator{Estimator{}}, in.Params, sim.FitOptions{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	for f, name := range []string{"visit_1800", "visit_wm"} {
		change, err := fits[0].Detail.(*Result).Shift(t.Context(), map[string]float64{name: 0.05}, true)
		if err != nil || !(change[search.Layout(3).Kappa(f)] < -0.5) {
			t.Errorf("%s: the changes are %.2f, with the error %v; want a fall in that store's kappa", name, change, err)
		}
	}
}

// Histories that share a row of the sheet must count as often as they occur.
func TestSharedRowsAddUpToEveryHistory(t *testing.T) {
	panel, _ := searchtest.Sample(t, 60, 9, map[string]string{"efforts": "2", "kappa": "-3"})
	d, x := distanceOf(t, panel, map[string]string{"simulates": "300"})
	got, _ := d.totals(x)
	want := make([]float64, len(got))
	for i := range panel.Consumers {
		_, outcomes := d.simulation.Histories(i, nil)
		for history := range slices.Chunk(outcomes, 2) {
			d.statistics.tally(want, i, history)
		}
	}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestParametricBootstrapAgreesWithTheSandwich(t *testing.T) {
	panel, _ := searchtest.Sample(t, 1000, 7, nil)
	in := searchtest.Inputs(t, Estimator{}, map[string]string{"simulates": "5"})
	var fits [2]sim.Result
	for k := range fits {
		all, err := sim.FitAll(t.Context(), panel, nil, []sim.Estimator{Estimator{}}, in.Params, sim.FitOptions{Seed: 1, Bootstrap: sim.Bootstrap{Resamples: 30 * k}})
		if err != nil {
			t.Fatal(err)
		}
		fits[k] = all[0]
	}
	for _, name := range []string{"alpha", "inertia", "kappa_vd", "taste_variance"} {
		sandwich, _ := fits[0].Find(name)
		if resampled, _ := fits[1].Find(name); resampled.SE == sandwich.SE || math.Abs(math.Log(resampled.SE/sandwich.SE)) > 0.45 {
			t.Errorf("%s has an error of %g by the sandwich, and %g by %d resamples", name, sandwich.SE, resampled.SE, 30-fits[1].FailedResamples)
		}
	}
}

func TestUnitsOfMoneyDoNotMatter(t *testing.T) { searchtest.IgnoresMoney(t, Estimator{}) }

func TestBadOptions(t *testing.T) {
	panel, _ := searchtest.Sample(t, 100, 8, nil)
	for _, set := range []map[string]string{{"ridge": "0"}, {"simulates": "1"}, {"kappa": "1+2"}} {
		if _, err := (Estimator{}).Estimate(t.Context(), panel, searchtest.Inputs(t, Estimator{}, set)); err == nil {
			t.Errorf("%v was accepted", set)
		}
	}
}

func BenchmarkEstimate(b *testing.B) {
	for _, n := range []int{494, 5000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			panel, _ := searchtest.Sample(b, n, 1, nil)
			for b.Loop() {
				searchtest.Fit(b, Estimator{}, panel, nil)
			}
		})
	}
}
