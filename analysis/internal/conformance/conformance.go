// Package conformance is the suite of tests that every catalogued model passes:
// that of sim/simtest, and then its files and counterfactuals.
package conformance

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
	"github.com/pricelab/pricelab/sim/simtest"
)

// A Design is a small case on which the model's default estimators succeed.
type Design struct {
	N   int
	Set map[string]string
}

type suite struct {
	analysis.Model
	n        int
	simulate sim.Simulator
	// all holds every setting, and known what an estimator may see of them.
	all, known sim.Params
}

// Run tests a model and each of its estimators.
func Run(t *testing.T, e analysis.Model, d Design) {
	t.Helper()
	t.Run("declarations", func(t *testing.T) { checkDescriptions(t, e) })
	s := suite{Model: e, n: d.N}
	info := e.Model.Describe()
	var err error
	if s.all, err = sim.Resolve(declarations(e), d.Set); err != nil {
		t.Fatal(err)
	}
	if s.known, err = s.all.ForEstimators(info.Params, nil); err != nil {
		t.Fatal(err)
	}
	if s.simulate, err = e.Model.Prepare(s.all); err != nil {
		t.Fatal(err)
	}
	simtest.Run(t, simtest.Case{
		Model: e.Model, Estimators: e.Estimators, N: d.N, Set: d.Set,
		Spell: func(sample sim.Sample) string { return fmt.Sprint(e.Export(sample, true)) },
	})
	if e.Export != nil && e.Read != nil {
		t.Run("files", s.checkFiles)
	}
	if e.Solve != nil {
		t.Run("solve", s.checkSolve)
	}
}

func (s suite) sample(t *testing.T, seed uint64) sim.Sample {
	t.Helper()
	sample, err := s.simulate(s.n, sim.Stream(seed, "conformance"))
	if err != nil {
		t.Error(err)
	}
	return sample
}

func (s suite) fit(t *testing.T, data, latent sim.Data, workers int, estimators ...sim.Estimator) []sim.Result {
	t.Helper()
	fits, err := sim.FitAll(t.Context(), data, latent, estimators, s.known, sim.FitOptions{Seed: 1, Workers: workers})
	if err != nil {
		t.Fatal(err)
	}
	return fits
}

func near(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance*(1+math.Abs(b)) || math.IsNaN(a) && math.IsNaN(b)
}

func (s suite) checkSolve(t *testing.T) {
	var texts [2]strings.Builder
	for i := range texts {
		solution, err := s.Solve(t.Context(), analysis.SolveInput{Params: s.all, N: s.n, Seed: 1, Workers: 1 + i})
		if err != nil {
			t.Fatal(err)
		}
		long := solution.Long
		if len(long.Rows) == 0 || len(solution.Sections) == 0 || !slices.Equal(long.Columns[max(0, len(long.Columns)-2):], []string{"quantity", "value"}) {
			t.Fatalf("the solution has %d sections, and %d rows under %q", len(solution.Sections), len(long.Rows), long.Columns)
		}
		if err := long.Write(&texts[i], results.CSV); err != nil {
			t.Fatal(err)
		}
	}
	if texts[0].String() != texts[1].String() {
		t.Error("the solution depends on the number of workers")
	}
}
