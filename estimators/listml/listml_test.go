package listml

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A trial is a simulated log, with what an estimator may see of its settings.
type trial struct {
	*searchlist.Data
	truth map[string]float64
	known sim.Params
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func draw(n int, seed uint64, settings string, fixed ...string) trial {
	set := map[string]string{}
	for pair := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(pair, "=")
		set[name] = value
	}
	model := searchlist.Model{}.Describe().Params
	params := must(sim.Resolve(slices.Concat(model, options), set))
	s := must(must(searchlist.Model{}.Prepare(params))(n, sim.Stream(seed)))
	return trial{s.Data.(*searchlist.Data), s.Truth, must(params.ForEstimators(model, fixed))}
}

func (c trial) fit(t testing.TB, e sim.Estimator) sim.Fit {
	t.Helper()
	fit, err := e.Estimate(t.Context(), c.Data, sim.Inputs{Params: c.known})
	if err != nil || !fit.Status.Usable() {
		t.Fatalf("%v: the fit is %s %s", err, fit.Status, fit.Message)
	}
	return fit
}

var designs = []string{
	"options=8 kappa=-1 constant=0",
	"options=12 shortest=1 visit_order=unknown kappa=-3",
	"options=6 first_visit=optional constant=0 kappa=-1 characteristics=none",
	"options=5 catalogue=8 option_sd=0.7 price_correlation=0.5 effects=option constant=0 kappa=-1 visit_order=unknown",
	"options=6 constant=40 kappa=-1",
}

func TestDerivativesMatchDifferences(t *testing.T) {
	for _, design := range designs {
		for _, logit := range []bool{false, true} {
			c := draw(60, 1, design)
			l := newLikelihood(must(newSpace(c.Data, c.known, logit)))
			x, p := slices.Clone(l.start), len(l.start)
			for k := range x {
				x[k] += 0.2 * float64(k%3-1)
			}
			if err := minimize.CheckGradient(l.loss, x, 1e-6); err != nil {
				t.Errorf("%s, logit %v: %v", design, logit, err)
			}
			hessian := make([]float64, p*p)
			l.hessian(x, hessian)
			score := func(x, gradient []float64) { l.loss(x, gradient) }
			if err := minimize.CheckJacobian(score, x, hessian, 1e-3); err != nil {
				t.Errorf("%s, logit %v: the Hessian: %v", design, logit, err)
			}
		}
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	for _, design := range designs {
		covered, all := 0, 0
		for seed := range uint64(35) {
			c := draw(400, seed, design)
			for _, e := range c.fit(t, MLE{}).Estimates {
				if e.Status == "" {
					all++
					if math.Abs(e.Value-c.truth[e.Name]) < results.Z95*e.SE {
						covered++
					}
				}
			}
		}
		if share := float64(covered) / float64(all); all < 150 || share < 0.89 || share > 0.995 {
			t.Errorf("%s: %d of %d intervals cover", design, covered, all)
		}
	}
}

func TestListsOfHundreds(t *testing.T) {
	for _, order := range []string{"known", "unknown"} {
		c := draw(40, 2, "options=400 constant=-5 kappa=-7 kappa_position=0.005 visit_order="+order)
		if !slices.ContainsFunc(c.Lists, func(l searchlist.List) bool { return len(l.Visits) > 150 }) {
			t.Fatal("no search is long")
		}
		for _, e := range c.fit(t, MLE{}).Estimates {
			if !(math.Abs(e.Value-c.truth[e.Name]) < 4*e.SE) {
				t.Errorf("%s order: %+v, and the truth is %g", order, e, c.truth[e.Name])
			}
		}
	}
}

func TestTheLogitIsRightOnlyWhenSearchIsFree(t *testing.T) {
	for kappa, right := range map[string]bool{"-30": true, "1": false} {
		c := draw(4000, 3, "options=8 constant=0 kappa="+kappa)
		alpha, _ := c.fit(t, Logit{}).Find("alpha")
		if near := math.Abs(alpha.Value-c.truth["alpha"]) < 3*alpha.SE; near != right {
			t.Errorf("at kappa %s the logit gives %+v", kappa, alpha)
		}
	}
}

func TestTheSandwichMatchesTheBootstrapUnderAWrongModel(t *testing.T) {
	c := draw(400, 4, "options=10 kappa=-4 constant=-1")
	c.Lists = append(c.Lists, draw(400, 5, "options=10 kappa=2 constant=1 alpha=0.03").Lists...)
	bootstrap := sim.FitOptions{Seed: 1, Workers: 1, Bootstrap: sim.Bootstrap{Resamples: 80}}
	resampled := must(sim.FitAll(t.Context(), c.Data, nil, []sim.Estimator{MLE{}}, c.known, bootstrap))[0]
	for k, e := range c.fit(t, MLE{}).Estimates {
		if ratio := e.SE / resampled.Estimates[k].SE; ratio == 1 || math.Abs(math.Log(ratio)) > 0.25 {
			t.Errorf("%s has an error of %g, and of %g by the bootstrap", e.Name, e.SE, resampled.Estimates[k].SE)
		}
	}
}

func TestUnitsAndOriginsDoNotMatter(t *testing.T) {
	c := draw(500, 6, designs[0])
	before := c.fit(t, MLE{})
	for _, l := range c.Lists {
		for row := range l.Prices {
			l.Prices[row] *= 1e6
			l.Column(1)[row] += 1e7
		}
	}
	after := c.fit(t, MLE{})
	units := map[string]float64{"alpha": 1e-6, "stars": 1, "kappa": 1, "search_cost": 1e6, "search_cost_position": 1e6}
	for name, unit := range units {
		a, _ := before.Find(name)
		if b, _ := after.Find(name); !(math.Abs(b.Value/unit-a.Value) < 0.01*a.SE && math.Abs(b.SE/unit/a.SE-1) < 0.01) {
			t.Errorf("%+v became %+v", a, b)
		}
	}
}

func TestWhatTheLogCannotShowIsLabelled(t *testing.T) {
	const open, fixed, ok = results.NotIdentified, results.Fixed, results.Status("")
	type statuses = map[string]results.Status
	neverVisited := func(l *searchlist.List) {
		clear(l.Column(1))
		if last := len(l.Prices) - 1; !slices.Contains(l.Visits, last) {
			l.Column(1)[last] = 1
		}
	}
	for _, c := range []struct {
		trial
		change func(*searchlist.List)
		want   statuses
	}{
		{draw(500, 1, "kappa=20 constant=1"), nil,
			statuses{"kappa": open, "search_cost": open, "search_cost_position": open, "alpha": ok}},
		{draw(500, 1, "options=5 kappa=-30"), nil, statuses{"kappa": open, "search_cost": open, "alpha": ok}},
		{draw(500, 1, "constant=-30 kappa=-29"), nil,
			statuses{"kappa": open, "constant": open, "search_cost": open, "kappa_position": ok}},
		{draw(500, 1, "constant=40"), nil, statuses{"constant": fixed, "kappa": ok, "search_cost": ok}},
		{draw(500, 1, "alpha=-0.01 constant=-3"), nil, statuses{"alpha": ok, "search_cost": open}},
		{draw(500, 1, "", "alpha", "kappa"), nil, statuses{"alpha": fixed, "kappa": fixed, "search_cost": ok}},
		{draw(800, 1, "catalogue=170 effects=option"), nil, statuses{"kappa": open, "search_cost": open, "alpha": ok}},
		{draw(800, 1, "catalogue=40 effects=option"), nil, statuses{"kappa": ok, "search_cost": ok}},
		{draw(500, 1, ""), neverVisited, statuses{"stars": open, "alpha": ok}},
		{draw(500, 1, ""), func(l *searchlist.List) { l.Positions = nil },
			statuses{"kappa_position": fixed, "search_cost": ok}},
	} {
		for i := range c.Lists {
			if c.change != nil {
				c.change(&c.Lists[i])
			}
		}
		fit := c.fit(t, MLE{})
		for name, want := range c.want {
			if e, found := fit.Find(name); !found || e.Status != want || want == ok && !(e.SE > 0) {
				t.Errorf("of %v, got %+v", c.want, e)
			}
		}
	}
}

func TestRareOptionsAreFlaggedAndCounted(t *testing.T) {
	c := draw(300, 1, "catalogue=300 option_sd=0.5 effects=option")
	fit, count := c.fit(t, MLE{}), map[results.Status]int{}
	for _, e := range fit.Estimates {
		if strings.HasPrefix(e.Name, "constant_") {
			count[e.Status]++
		}
	}
	if count[results.AtBound] == 0 || count[results.AtBound]+count[results.NotIdentified] != 300 || len(fit.Warnings) != 1 {
		t.Errorf("the statuses are %v, and the warnings %q", count, fit.Warnings)
	}
}

func BenchmarkMLE(b *testing.B) {
	for _, design := range []string{"visit_order=known", "visit_order=unknown", "effects=option"} {
		b.Run(design, func(b *testing.B) {
			c := draw(2000, 1, design)
			for b.Loop() {
				c.fit(b, MLE{})
			}
		})
	}
}
