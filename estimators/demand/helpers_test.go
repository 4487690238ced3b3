package demand

import (
	"math"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/sim"
)

type settings = map[string]string

// simulate draws a small economy. set overrides the simulator's defaults.
func simulate(t testing.TB, months int, seed uint64, set settings) sim.Sample {
	t.Helper()
	all := settings{"areas": "7", "agents": "48", "policy_months": "0"}
	for name, value := range set {
		all[name] = value
	}
	params, err := sim.Resolve(chain.Model{}.Describe().Params, all)
	if err != nil {
		t.Fatal(err)
	}
	draw, err := chain.Model{}.Prepare(params)
	if err != nil {
		t.Fatal(err)
	}
	sample, err := draw(months, sim.Stream(seed, "test"))
	if err != nil {
		t.Fatal(err)
	}
	return sample
}

func resolve(t testing.TB, set settings) sim.Params {
	t.Helper()
	params, err := sim.Resolve(options, set)
	if err != nil {
		t.Fatal(err)
	}
	return params
}

func attempt(t testing.TB, name string, data sim.Data, set settings) (sim.Fit, error) {
	t.Helper()
	e, err := Named(name)
	if err != nil {
		t.Fatal(err)
	}
	return e.Estimate(t.Context(), data, sim.Inputs{Params: resolve(t, set)})
}

func mustFit(t testing.TB, name string, data sim.Data, set settings) sim.Fit {
	t.Helper()
	fit, err := attempt(t, name, data, set)
	if err != nil || !fit.Status.Usable() {
		t.Fatalf("%s %v: %v %s", name, set, err, fit.Message)
	}
	return fit
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

// sameEstimates compares the values and errors that want has.
func sameEstimates(t testing.TB, got, want sim.Fit, tolerance float64) {
	t.Helper()
	for _, w := range want.Estimates {
		if math.IsNaN(w.Value) {
			continue
		}
		g, _ := got.Find(w.Name)
		near(t, w.Name, g.Value, w.Value, tolerance)
		near(t, "the error of "+w.Name, g.SE, w.SE, max(10*tolerance, 1e-5))
	}
}

// clone copies d deeply enough for a test to spoil it.
func clone(d *chain.Data) *chain.Data { return d.Select(func(_, _ int) bool { return true }) }
