// Package conformance is the one suite of tests that every catalogued model and
// estimator passes. It checks the promises that the harness and the commands
// rely on, and no economics: each model's own tests do that.
package conformance

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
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
	t.Run("descriptions", func(t *testing.T) { checkDescriptions(t, e) })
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
	t.Run("simulator", s.checkSimulator)
	for _, estimator := range e.Estimators {
		t.Run(estimator.Describe().Name, func(t *testing.T) { s.checkEstimator(t, estimator) })
	}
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

// fingerprint spells out every number of a sample that the model can export.
func (s suite) fingerprint(sample sim.Sample) string {
	if s.Export == nil {
		return fmt.Sprint(sample.Truth)
	}
	return fmt.Sprint(sample.Truth, s.Export(sample, true))
}

func (s suite) checkSimulator(t *testing.T) {
	first := s.sample(t, 1)
	for name, x := range first.Truth {
		if math.IsInf(x, 0) || !wordName.MatchString(name) {
			t.Errorf("the truth holds %q = %v", name, x)
		}
	}
	want := s.fingerprint(first)
	var again [2]sim.Sample
	var workers sync.WaitGroup
	for i := range again {
		workers.Go(func() { again[i] = s.sample(t, uint64(1+i)) })
	}
	workers.Wait()
	if s.fingerprint(again[0]) != want {
		t.Error("one stream gave two different samples")
	}
	if s.Export != nil && s.fingerprint(again[1]) == want {
		t.Error("two streams gave the same sample")
	}
	if s.fingerprint(first) != want {
		t.Error("drawing a sample changed an earlier one")
	}
}

func (s suite) fit(t *testing.T, data, latent sim.Data, workers int, estimators ...sim.Estimator) []sim.Result {
	t.Helper()
	fits, err := sim.FitAll(t.Context(), data, latent, estimators, s.known, sim.FitOptions{Seed: 1, Workers: workers})
	if err != nil {
		t.Fatal(err)
	}
	return fits
}

func (s suite) checkEstimator(t *testing.T, estimator sim.Estimator) {
	info, sample := estimator.Describe(), s.sample(t, 1)
	before := s.fingerprint(sample)
	twins := s.fit(t, sample.Data, sample.Latent, 2, estimator, estimator)
	fit := twins[0]
	if a, b := fmt.Sprint(fit.Estimates), fmt.Sprint(twins[1].Estimates); a != b {
		t.Errorf("two fits at once of one sample differ:\n%s\n%s", a, b)
	}
	if s.fingerprint(sample) != before {
		t.Error("the estimator changed its data")
	}
	if fit.Status == results.Panicked || !fit.Status.Usable() && !info.Optional {
		t.Errorf("the fit is %s: %s", fit.Status, fit.Message)
	}
	checkStatuses(t, fit)
	if info.Reports != nil && fit.Status.Usable() {
		for _, name := range info.Reports(s.known) {
			if _, ok := fit.Find(name); !ok {
				t.Errorf("%s is promised, but not reported", name)
			}
		}
	}
	if info.Scheme == sim.Parametric && fit.Status.Usable() && fit.Simulate == nil {
		t.Error("the estimator asks for a parametric bootstrap, but cannot simulate")
	}

	data := sample.Data
	if info.Oracle {
		data = sample.Latent
	}
	hasError := slices.ContainsFunc(fit.Estimates, func(e sim.Estimate) bool { return e.SE > 0 })
	if _, ok := data.(sim.Clustered); !ok && fit.Simulate == nil && fit.Status.Usable() && !hasError {
		t.Errorf("there are no standard errors, and a %T cannot be resampled", data)
	}
	s.checkCancelled(t, estimator, data, fit)
	if stranger := s.fit(t, "no data", "no data", 1, estimator)[0]; stranger.Status != results.Failed {
		t.Errorf("on data of another type the fit is %s: %s", stranger.Status, stranger.Message)
	}
}

func checkStatuses(t *testing.T, fit sim.Result) {
	t.Helper()
	statuses := []results.Status{
		results.OK, results.Fixed, results.AtBound, results.NotIdentified, results.Rejected,
		results.NotConverged, results.NotFinite, results.Failed,
	}
	var names []string
	for _, e := range fit.Estimates {
		switch {
		case !wordName.MatchString(e.Name) || slices.Contains(names, e.Name):
			t.Errorf("the name %q is repeated, or not in snake case", e.Name)
		case !slices.Contains(statuses, e.Status):
			t.Errorf("%s has the status %q", e.Name, e.Status)
		case e.Status != results.OK && e.Status != results.Fixed && e.Note == "" && fit.Message == "":
			t.Errorf("%s is %s, and nothing says why", e.Name, e.Status)
		}
		names = append(names, e.Name)
	}
}

// checkCancelled allows an estimator with nothing to interrupt to finish. What it
// may not do is stop early and pass its starting values off as estimates.
func (s suite) checkCancelled(t *testing.T, estimator sim.Estimator, data sim.Data, full sim.Result) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	fit, err := estimator.Estimate(ctx, data, sim.Inputs{Params: s.known, Rand: sim.Stream(1)})
	if err != nil || !fit.Status.Usable() {
		return
	}
	for _, e := range fit.Estimates {
		if want, _ := full.Find(e.Name); e.Status.Usable() && !near(e.Value, want.Value, 1e-9) {
			t.Errorf("a cancelled fit reports %s = %v as sound, where the full fit has %v", e.Name, e.Value, want.Value)
		}
	}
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
