package demand_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/internal/instruments"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

func TestPyblpOptimalInstruments(t *testing.T) {
	want := pyblp(t, "d_optimal_instruments")
	refit, spec := want.part("refit"), "optimal_instruments = \"at-start\"\n"+cerealAtTheta(t)
	s := estimate(t, "cereal", "rc", evaluate+spec)
	want.part("objective_at_first").check(t, "objective", 1e-6, s.Objective)
	want.part("objective_at_first").check(t, "gradient", 1e-6, s.gradient(refit.names("theta_names"))...)

	column := func(name string) []float64 {
		return s.Optimal[slices.IndexFunc(s.Optimal, func(c chain.Column) bool { return c.Name == name })].Values
	}
	built, n := want.part("instruments"), float64(len(s.rows))
	built.check(t, "expected_price_first3", 1e-8, s.first3(column("prices"))...)
	var first, means, spreads []float64
	for _, name := range refit.names("theta_names") {
		x := column(name)
		first, means = append(first, x[s.rows[0]]), append(means, stats.Mean(x))
		spreads = append(spreads, stats.SD(x)*math.Sqrt((n-1)/n))
	}
	built.check(t, "row1", 1e-6, first...)
	built.check(t, "column_mean", 1e-6, means...)
	built.check(t, "column_sd", 1e-6, spreads...)

	// The model is just identified, so both objectives are only rounding error.
	s = estimate(t, "cereal", "rc", spec)
	if s.Objective > 1e-12 {
		t.Errorf("the objective is %g", s.Objective)
	}
	refit["objective"] = s.Objective
	s.compare(t, refit)
}

func TestPyblpDifferentiationInstruments(t *testing.T) {
	want := pyblp(t, "e_differentiation_instruments")
	local := estimate(t, "autos", "2sls", autosLogit+"instrument_sets = [\"differentiation_local\"]")
	local.compare(t, want.part("autos_local").part("logit_2sls"))
	autos := estimate(t, "autos", "2sls", autosLogit+"instrument_sets = [\"differentiation_quadratic\"]")
	autos.compare(t, want.part("autos_quadratic").part("logit_2sls"))

	cereal := estimate(t, "cereal", "ols", "linear = [\"sugar\", \"mushy\"]")
	columns := func(s study, names ...string) (all []regress.Column) {
		for _, name := range names {
			all = append(all, regress.Column{Name: name, Values: s.Data.Column(name)})
		}
		return all
	}
	check := func(s study, name string, built []regress.Column) {
		var first, sums []float64
		for _, c := range built {
			first, sums = append(first, c.Values[s.rows[0]]), append(sums, vec.Sum(c.Values))
		}
		want.part(name).check(t, "row1", 1e-9, first...)
		want.part(name).check(t, "column_sum", 1e-9, sums...)
	}
	four, two := columns(autos, "hpwt", "air", "mpd", "space"), columns(cereal, "sugar", "mushy")
	check(autos, "autos_local", instruments.Local(autos.Data, four))
	check(autos, "autos_quadratic", instruments.Quadratic(autos.Data, four, false))
	check(autos, "autos_quadratic_interacted", instruments.Quadratic(autos.Data, columns(autos, "hpwt", "space"), true))
	check(cereal, "cereal_local", instruments.Local(cereal.Data, two))
	check(cereal, "cereal_quadratic", instruments.Quadratic(cereal.Data, two, false))
}
