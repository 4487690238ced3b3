package sim

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pricelab/pricelab/results"
)

func TestMeasuresMatchClosedForms(t *testing.T) {
	run := mustRun(t, study(4000, mean(), noisy()), RunOptions{})
	se := 2 / math.Sqrt(8)
	power := 1 - 0.5*math.Erfc((1/se-results.Z95)/math.Sqrt2) + 0.5*math.Erfc((1/se+results.Z95)/math.Sqrt2)
	for estimator, wants := range map[string]map[results.Measure]float64{
		"mean": {
			results.Bias: 0, results.MedianBias: 0, results.EmpiricalSE: se, results.MSE: se * se, results.RMSE: se, results.ModelSE: se,
			results.ModelSEError: 0, results.Coverage: 0.95, results.Power: power, results.IntervalWidth: 2 * results.Z95 * se,
		},
		"noisy": {results.RMSE: math.Hypot(se, 1), results.RelativePrecision: 100 * (se*se/(se*se+1) - 1)},
	} {
		for m, want := range wants {
			if v := group(t, run, estimator).Measures[m]; !(math.Abs(v.Value-want) <= 4*v.MCSE+1e-12) {
				t.Errorf("%s: %s = %+v, want %v", estimator, m, v, want)
			}
		}
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	for _, b := range []Bootstrap{{}, {Resamples: 5}, {Warp: true}} {
		e := factorial(30)
		e.Bootstrap = b
		wantSame(t, mustRun(t, e, RunOptions{Workers: 7}), mustRun(t, e, RunOptions{Workers: 1}))
	}
}

func TestFailureNeverRedrawsNorDependsOnEstimatorOrder(t *testing.T) {
	only := func(name string) func(results.Row) bool {
		return func(r results.Row) bool { return r.Estimator == name }
	}
	first := mustRun(t, study(200, fragile(), noisy(), mean()), RunOptions{})
	for _, e := range []*toy{mean(), noisy(), fragile()} {
		alone := mustRun(t, study(200, e), RunOptions{})
		if !slices.Equal(rowsOf(t, first, only(e.info.Name)), rowsOf(t, alone, nil)) {
			t.Errorf("%s depends on the other estimators", e.info.Name)
		}
		if n := e.calls.Load(); n != 200 {
			t.Errorf("%s was called %d times", e.info.Name, n)
		}
	}
	// P(N(1, 4) < 0) is 0.31.
	if g := group(t, first, "fragile"); g.Reps != 200 || g.Failed < 36 || g.Failed > 88 || g.Measures[results.Bias].Reps != 200-g.Failed {
		t.Errorf("%+v", g)
	}
}

func TestEachKindOfFailureIsRecorded(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	cases := []struct {
		name string
		want results.Status
		fit  func() (Fit, error)
	}{
		{"error", results.Failed, func() (Fit, error) { return point(1, 1), errors.New("no") }},
		{"empty", results.Failed, func() (Fit, error) { return Fit{}, nil }},
		{"panic", results.Panicked, func() (Fit, error) { panic("boom") }},
		{"exit", results.Failed, func() (Fit, error) { runtime.Goexit(); return Fit{}, nil }},
		{"nan", results.NotFinite, func() (Fit, error) { return point(math.NaN(), 1), nil }},
		{"inf", results.NotFinite, func() (Fit, error) { return point(math.Inf(1), 1), nil }},
		{"stuck", results.NotConverged, func() (Fit, error) {
			return Fit{Status: results.NotConverged, Estimates: []Estimate{{Name: "mu", Value: 9, Status: results.AtBound}}}, nil
		}},
		{"endless", results.TimedOut, func() (Fit, error) { <-release; return point(1, 1), nil }},
	}
	e := study(1, mean())
	for _, c := range cases {
		e.Estimators = append(e.Estimators, newToy(c.name, func(context.Context, draws, Inputs) (Fit, error) { return c.fit() }))
	}
	run := mustRun(t, e, RunOptions{FitTimeout: time.Second})
	for _, c := range cases {
		if g := group(t, run, c.name); g.Statuses[c.want] != 1 || g.Failed != 1 || g.Parameter != "mu" || !math.IsNaN(g.Mean) {
			t.Errorf("%s: %+v", c.name, g)
		}
	}
	if got := run.Manifest.Fits; got != (results.Fits{Planned: 9, Done: 9, Failed: 8}) || group(t, run, "mean").Failed != 0 {
		t.Errorf("%+v", got)
	}
}

type unreliable struct{ normal }

func (m unreliable) Prepare(p Params) (Simulator, error) {
	simulate := must(m.normal.Prepare(p))
	return func(n int, rng *rand.Rand) (Sample, error) {
		if rng.IntN(4) == 0 {
			panic("no equilibrium")
		}
		return simulate(n, rng)
	}, nil
}

func TestSimulatorFailureCountsAgainstEveryEstimand(t *testing.T) {
	says := noisy()
	says.info.Reports = func(Params) []string { return []string{"mu", "forgotten"} }
	e := study(100, mean(), says)
	e.Model = unreliable{}
	groups := must(mustRun(t, e, RunOptions{}).Summary(t.Context())).Groups
	if len(groups) != 3 {
		t.Fatalf("%+v", groups)
	}
	for _, g := range groups {
		if g.Reps != 100 || g.Statuses[results.Panicked] == 0 || g.Statuses[results.Panicked] != groups[0].Failed ||
			g.Causes[results.Panicked] != "simulator: panic: no equilibrium" {
			t.Errorf("%+v", g)
		}
	}
	if g := groups[2]; g.Parameter != "forgotten" || g.Failed != 100 {
		t.Errorf("an estimand that was never reported: %+v", g)
	}
}

func TestOptionsNeverChangeTheData(t *testing.T) {
	e := study(20, mean(), noisy())
	e.Factors = []Factor{{"noise", []string{"1", "3"}}}
	e.Set = map[string]string{"sigma": "2.0"} // its default, spelt otherwise
	s := must(mustRun(t, e, RunOptions{}).Summary(t.Context()))
	plain := group(t, mustRun(t, study(20, mean()), RunOptions{}), "mean")
	for cell := range 2 {
		if g, _ := s.Find(cell, "mean", "mu"); g.Mean != plain.Mean {
			t.Errorf("cell %d: %v, want %v", cell, g.Mean, plain.Mean)
		}
	}
	if s.Groups[1].Mean == s.Groups[3].Mean {
		t.Error("the option did not reach its estimator")
	}
}

func TestEstimatorsSeeTheTruthOnlyIfItIsFixed(t *testing.T) {
	peek := newToy("peek", func(ctx context.Context, d draws, in Inputs) (Fit, error) {
		if in.Params.Has("mu") {
			return Fit{Estimates: []Estimate{{Name: "mu", Value: in.Params.Float("mu"), SE: 1, Status: results.Fixed}}}, nil
		}
		return fitMean(ctx, d, in)
	})
	e := study(10, peek)
	if g := group(t, mustRun(t, e, RunOptions{}), "peek"); g.Statuses[results.OK] != 10 {
		t.Errorf("%+v", g)
	}
	e.Fix = []string{"mu"}
	g := group(t, mustRun(t, e, RunOptions{}), "peek")
	if g.Statuses[results.Fixed] != 10 || !math.IsNaN(g.Measures[results.Bias].Value) || !math.IsNaN(g.Measures[results.Coverage].Value) {
		t.Errorf("a fixed value was scored: %+v", g)
	}
}

func TestBadDesignsFailBeforeAnyWork(t *testing.T) {
	for want, spoil := range map[string]func(*Experiment){
		`did you mean "sigma"`:      func(e *Experiment) { e.Set = map[string]string{"sigm": "1"} },
		"sigma = -1 is not above 0": func(e *Experiment) { e.Factors = []Factor{{"sigma", []string{"1", "-1"}}} },
		"mu=5, n=8 twice":           func(e *Experiment) { e.Factors = []Factor{{"mu", []string{"5", "5.0"}}} },
		"empty value":               func(e *Experiment) { e.Factors = []Factor{{"mu", []string{"5", ""}}} },
		"at least 1":                func(e *Experiment) { e.N = []int{0} },
		"one replication":           func(e *Experiment) { e.Reps = 0 },
		"name of its own":           func(e *Experiment) { e.Estimators = append(e.Estimators, mean()) },
		`did you mean "mean"`:       func(e *Experiment) { e.Reference = "men" },
		`did you mean "cluster"`:    func(e *Experiment) { e.Bootstrap = Bootstrap{Resamples: 9, Scheme: "clustr"} },
		`did you mean "rmse"`:       func(e *Experiment) { e.Target = results.Target{Measure: "rmsee", MCSE: 1} },
	} {
		e, out := study(5, mean()), filepath.Join(t.TempDir(), "out")
		spoil(&e)
		_, err := Run(t.Context(), e, RunOptions{Out: out})
		wantError(t, err, ErrInvalid, want)
		if calls(e) > 0 || contents(out) != out {
			t.Errorf("%s: work was done", want)
		}
	}
}

func TestGrowthComputesOnlyWhatIsNew(t *testing.T) {
	for _, b := range []Bootstrap{{}, {Warp: true}} {
		small, out := study(20, noisy()), t.TempDir()
		small.N, small.Bootstrap = []int{16}, b
		mustRun(t, small, RunOptions{Out: out})
		grown, fresh := factorial(30), factorial(30)
		grown.Bootstrap, fresh.Bootstrap = b, b
		wantSame(t, mustRun(t, grown, RunOptions{Out: out}), mustRun(t, fresh, RunOptions{}))
		if got, want := calls(grown), calls(fresh)-calls(small); got != want {
			t.Errorf("%d fits, want %d", got, want)
		}

		again, fresh := factorial(30), factorial(30)
		for _, e := range []*Experiment{&again, &fresh} {
			slices.Reverse(e.Estimators)
			e.N, e.Bootstrap = []int{16, 4}, b
		}
		wantSame(t, mustRun(t, again, RunOptions{Out: out}), mustRun(t, fresh, RunOptions{}))
		if calls(again) != 0 {
			t.Errorf("a new order cost %d fits", calls(again))
		}
	}
}

func TestRetryRunsOnlyTheFailures(t *testing.T) {
	out := t.TempDir()
	failed := mustRun(t, study(60, mean(), fragile()), RunOptions{Out: out}).Manifest.Fits.Failed
	mended := func() Experiment { return study(60, mean(), newToy("fragile", fitMean)) }
	e := mended()
	if mustRun(t, e, RunOptions{Out: out}); calls(e) != 0 {
		t.Error("failures were run again unasked")
	}
	wantSame(t, mustRun(t, e, RunOptions{Out: out, RetryFailed: true}), mustRun(t, mended(), RunOptions{}))
	if failed == 0 || calls(e) != failed {
		t.Errorf("%d fits for %d failures", calls(e), failed)
	}
}

func targeted(measure results.Measure, mcse float64) Experiment {
	e := study(100_000, mean())
	e.N, e.Target = []int{4, 16, 400}, results.Target{Measure: measure, MCSE: mcse}
	return e
}

func TestTargetStopsEachCellWhenItIsPreciseEnough(t *testing.T) {
	run := mustRun(t, targeted(results.Bias, 0.03), RunOptions{Workers: 1})
	for i, g := range must(run.Summary(t.Context())).Groups {
		need := max(4/float64(run.Manifest.Design.Cells[i].N)/(0.03*0.03), firstLook)
		if mcse := g.Measures[results.Bias].MCSE; mcse > 0.03 || float64(g.Reps) > 1.6*need {
			t.Errorf("cell %d: %d replications for an error of %v; about %.0f are needed", i, g.Reps, mcse, need)
		}
	}
	wantSame(t, mustRun(t, targeted(results.Bias, 0.03), RunOptions{Workers: 5}), run)

	out, loose, tight := t.TempDir(), targeted(results.Bias, 0.06), targeted(results.Bias, 0.03)
	mustRun(t, loose, RunOptions{Out: out})
	wantSame(t, mustRun(t, tight, RunOptions{Out: out}), run)
	if calls(loose)+calls(tight) != run.Manifest.Fits.Done {
		t.Error("a tighter target repeated work")
	}
}

func TestTargetIsNotFooledByPerfectCoverage(t *testing.T) {
	e := targeted(results.Coverage, 0.005)
	e.N, e.Estimators = nil, []Estimator{newToy("vague", func(_ context.Context, d draws, _ Inputs) (Fit, error) { return point(d[0], 99), nil })}
	if g := group(t, mustRun(t, e, RunOptions{}), "vague"); g.Reps <= 2*firstLook {
		t.Errorf("stopped after %d replications", g.Reps)
	}
}

func TestTargetWarnsAtItsLimit(t *testing.T) {
	e, book := targeted(results.Bias, 1e-6), &logbook{}
	e.Reps = 150
	if g := group(t, mustRun(t, e, RunOptions{Log: book.log}), "mean"); g.Reps != 150 {
		t.Errorf("%d replications", g.Reps)
	}
	book.want(t, "reached the limit of 150")
	e.Target.Parameter = "nu"
	_, err := Run(t.Context(), e, RunOptions{Out: t.TempDir()})
	wantError(t, err, ErrInvalid, `did you mean "mu"`)
}

func TestReplayRepeatsOneReplication(t *testing.T) {
	e := factorial(6)
	e.Bootstrap.Resamples = 4
	var stored []results.Row
	rowsOf(t, mustRun(t, e, RunOptions{}), func(r results.Row) bool {
		if r.Cell == 3 && r.Replication == 5 {
			stored = append(stored, r)
		}
		return false
	})
	var trace strings.Builder
	var data draws
	e.Estimators = append(e.Estimators, newToy("broken", func(context.Context, draws, Inputs) (Fit, error) { panic("boom") }))
	fits := must(Replay(t.Context(), e, ReplayOptions{Cell: 3, Replication: 5, Trace: &trace, Sample: func(s Sample) error {
		data = s.Data.(draws)
		return nil
	}}))
	for i, r := range stored[:2] {
		if got := fits[i].Estimates[0]; got.Value != r.Estimate || got.SE != r.SE {
			t.Errorf("%+v, want %+v", got, r)
		}
	}
	if data.moments().Mean() != stored[0].Estimate || !strings.Contains(trace.String(), "run_test.go") {
		t.Errorf("data %v, trace %s", data, &trace)
	}
}
