package searchdata

import (
	"testing"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/sim"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sample simulates n consumers, and gives the true parameters.
func sample(t *testing.T, n int, set map[string]string) (*search.Panel, map[string]float64) {
	t.Helper()
	simulate := must(search.Model{}.Prepare(must(sim.Resolve(search.Model{}.Describe().Params, set))))
	s := must(simulate(n, sim.Stream(2, "sample")))
	return s.Data.(*search.Panel), s.Truth
}

func fitIndirect(t *testing.T, panel *search.Panel) sim.Result {
	t.Helper()
	options := must(sim.Resolve(indirect.Estimator{}.Describe().Options, nil))
	estimators := []sim.Estimator{indirect.Estimator{}}
	fit := must(sim.FitAll(t.Context(), panel, nil, estimators, options, sim.FitOptions{Seed: 2, Workers: 1}))[0]
	if !fit.Status.Usable() {
		t.Fatalf("the fit is %s: %s", fit.Status, fit.Message)
	}
	return fit
}
