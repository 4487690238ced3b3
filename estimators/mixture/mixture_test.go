package mixture

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fitSimulated draws n markets under the settings, and fits them as the harness would.
func fitSimulated(e sim.Estimator, n int, set map[string]string, o sim.FitOptions, fixed ...string) (sim.Result, map[string]float64) {
	model := clearinghouse.Model{}
	all := must(sim.Resolve(slices.Concat(model.Describe().Params, TwoStep().Describe().Options), set))
	sample := must(must(model.Prepare(all))(n, sim.Stream(1, "data")))
	known := must(all.ForEstimators(model.Describe().Params, fixed))
	return must(sim.FitAll(context.Background(), sample.Data, sample.Latent, []sim.Estimator{e}, known, o))[0], sample.Truth
}

func find(r sim.Result, name string) sim.Estimate {
	e, _ := r.Find(name)
	return e
}

func ExampleMLE() {
	r, _ := fitSimulated(MLE(), 20_000, nil, sim.FitOptions{})
	fmt.Printf("cost %.0f, shoppers %s\n", find(r, "cost").Value, find(r, "shoppers").Status)
	// Output: cost 250, shoppers fixed
}

func TestVariantsOfTheModelAreRecovered(t *testing.T) {
	for name, c := range map[string]struct {
		estimator sim.Estimator
		set       map[string]string
	}{
		"non-binomial listing": {Iterated(), map[string]string{"listing_chance": "0.5"}},
		"loyals per firm":      {MLE(), map[string]string{"loyals_per_firm": "true", "loyals": "4", "max_firms": "6"}},
		"loyal conversion":     {MLE(), map[string]string{"loyal_conversion": "0.3"}},
		"at least four firms":  {MLE(), map[string]string{"min_firms": "4", "max_firms": "8"}},
		"rounded prices":       {MLE(), map[string]string{"rounding": "1"}},
		"a mass at the top":    {MLE(), map[string]string{"top_share": "0.1", "top_mass": "true", "rounding": "1"}},
		"few loyals":           {Iterated(), map[string]string{"loyals": "4"}},
		"observed firms":       {Oracle(), nil},
	} {
		r, truth := fitSimulated(c.estimator, 2000, c.set, sim.FitOptions{})
		for _, e := range r.Estimates {
			if e.Status != results.Fixed && (e.Status != results.OK || !(math.Abs(e.Value-truth[e.Name]) < 4*e.SE)) {
				t.Errorf("%s: %+v, want %g", name, e, truth[e.Name])
			}
		}
	}
}

func TestTwoStepRemovesTheNaiveBias(t *testing.T) {
	conditioned := map[string]string{"fee": "60", "max_firms": "3"}
	naive, _ := fitSimulated(Naive(), 20_000, conditioned, sim.FitOptions{})
	if e := find(naive, "cost"); e.Value != 0 || e.Status != results.AtBound || !math.IsNaN(e.SE) || find(naive, "merger_loyals").Status != results.AtBound {
		t.Errorf("naive should run to cost = 0, and say so: %+v", naive.Estimates)
	}
	for _, conditioned["first_step"] = range []string{"distance", "eigen"} {
		r, truth := fitSimulated(TwoStep(), 20_000, conditioned, sim.FitOptions{})
		// The reference program's RMSE here is 6.9.
		if e := find(r, "cost"); !(math.Abs(e.Value-truth["cost"]) < 3*6.9) || !math.IsNaN(e.SE) {
			t.Errorf("%s: %+v, want %g with no analytic error", conditioned["first_step"], e, truth["cost"])
		}
	}
}

func TestSieveConvergesWhereTwoStepStalls(t *testing.T) {
	var falling []string
	for n := range 14 {
		falling = append(falling, fmt.Sprint(math.Pow(0.8, float64(n))))
	}
	for _, set := range []map[string]string{nil, {"firm_weights": strings.Join(falling, "+")}} {
		r, truth := fitSimulated(Sieve(), 10_000, set, sim.FitOptions{})
		for name, tolerance := range map[string]float64{"cost": 1.5, "loyals": 1, "fee": 0.6} {
			if e := find(r, name); e.Status != results.OK || !(math.Abs(e.Value-truth[name]) < tolerance) {
				t.Errorf("%v: %+v, want %g", set, e, truth[name])
			}
		}
	}
}

func TestEstimatorsApplyTheirOwnTests(t *testing.T) {
	set := map[string]string{"listing_chance": "0.5"}
	for _, c := range []struct {
		estimator sim.Estimator
		want      results.Status
	}{{Naive(), results.Rejected}, {MLE(), results.Rejected}, {Iterated(), results.OK}} {
		if r, _ := fitSimulated(c.estimator, 800, set, sim.FitOptions{}); r.Status != c.want {
			t.Errorf("%s is %s, want %s", r.Estimator, r.Status, c.want)
		}
	}
}

func TestFirmDistributionUndoesSelection(t *testing.T) {
	model := clearinghouse.Model{}.Describe().Params
	for _, singles := range []string{"false", "true"} {
		set := map[string]string{"fee": "60", "max_firms": "3", "firm_weights": "0.7+0.3", "keep_singles": singles}
		r, _ := fitSimulated(MLE(), 5000, set, sim.FitOptions{})
		sample := must(must(clearinghouse.Model{}.Prepare(must(sim.Resolve(model, set))))(5000, sim.Stream(1, "data")))
		if got := r.Detail.(*Result).FirmDistribution(sample.Data.(*clearinghouse.Data).Markets); math.Abs(got[0]-0.7) > 0.03 {
			t.Errorf("singles %v: Pr(N) = %v, want 0.7 and 0.3", singles, got)
		}
	}
}

func TestFixedAndFreedParametersAreLabelled(t *testing.T) {
	r, truth := fitSimulated(MLE(), 500, nil, sim.FitOptions{}, "cost", "reservation")
	for name, want := range map[string]results.Status{"cost": results.Fixed, "reservation": results.Fixed, "conversion": results.Fixed, "fee": results.OK} {
		if e := find(r, name); e.Status != want || (want == results.Fixed) != (e.Value == truth[name]) {
			t.Errorf("%+v, want status %s", e, want)
		}
	}
	r, _ = fitSimulated(MLE(), 500, map[string]string{"free_conversion": "true"}, sim.FitOptions{})
	if find(r, "conversion").Status != results.NotIdentified || len(r.Warnings) == 0 {
		t.Errorf("a free conversion should be flagged: %+v", r.Fit)
	}
}

func TestSingularFirstStep(t *testing.T) {
	r, _ := fitSimulated(TwoStep(), 1229, map[string]string{"pool": "12"}, sim.FitOptions{})
	if !r.Status.Usable() || len(r.Warnings) != 1 {
		t.Errorf("want a fit with a warning, got %s, %q", r.Status, r.Warnings)
	}
	r, _ = fitSimulated(TwoStep(), 1229, map[string]string{"pool": "12", "strict": "true"}, sim.FitOptions{})
	if r.Status != results.Failed || !strings.Contains(r.Message, "rank condition") {
		t.Errorf("want a named failure, got %s, %q", r.Status, r.Message)
	}
}

func TestEachBootstrapAgreesWithTheAnalyticError(t *testing.T) {
	analytic, _ := fitSimulated(MLE(), 600, nil, sim.FitOptions{})
	for _, scheme := range []sim.Scheme{sim.Cluster, sim.Parametric} {
		r, _ := fitSimulated(MLE(), 600, nil, sim.FitOptions{Bootstrap: sim.Bootstrap{Resamples: 40, Scheme: scheme}})
		for _, name := range []string{"fee", "reservation"} {
			if ratio := find(r, name).SE / find(analytic, name).SE; !(ratio > 0.4 && ratio < 2) {
				t.Errorf("%s: %s has %g times the analytic error", scheme, name, ratio)
			}
		}
	}
}

func TestMLEAtMaxFirmsGivesOnlyTheEstimate(t *testing.T) {
	whole, _ := fitSimulated(MLE(), 1229, nil, sim.FitOptions{})
	alone, _ := fitSimulated(MLEAtMaxFirms(), 1229, nil, sim.FitOptions{})
	for _, name := range []string{"cost", "loyals", "fee"} {
		want, got := find(whole, name), find(alone, name)
		if !(math.Abs(got.Value-want.Value) < 0.2*want.SE) || !math.IsNaN(got.SE) {
			t.Errorf("%+v, and from mle %+v", got, want)
		}
	}
	blind, _ := fitSimulated(MLEAtMaxFirms(), 100, map[string]string{"max_firms": "100"}, sim.FitOptions{})
	if blind.Status != results.Failed || !strings.Contains(blind.Message, "max_firms") {
		t.Errorf("without a largest N it ends as %s: %s", blind.Status, blind.Message)
	}
}
