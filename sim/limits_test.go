package sim

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/internal/run/memory"
)

// huge needs a petabyte, and must never be prepared.
type huge struct{ normal }

func (h huge) Describe() ModelInfo {
	info := h.normal.Describe()
	info.Bytes = func(Params, int) float64 { return 1e15 }
	return info
}

func (huge) Prepare(Params) (Simulator, error) { panic("prepared") }

func TestSizesAreRefusedBeforeAnyWork(t *testing.T) {
	for text, change := range map[string]func(*Experiment, *RunOptions){
		"needs about 1e+03 TB": func(e *Experiment, _ *RunOptions) { e.Model = huge{} },
		"replications":         func(e *Experiment, _ *RunOptions) { e.Reps = MaxReps + 1 },
		"resamples":            func(e *Experiment, _ *RunOptions) { e.Bootstrap.Resamples = MaxResamples + 1 },
		"clusters":             func(e *Experiment, _ *RunOptions) { e.Bootstrap.M = MaxResampleSize + 1 },
		"workers":              func(_ *Experiment, opt *RunOptions) { opt.Workers = MaxWorkers + 1 },
	} {
		e, opt := study(2, mean()), RunOptions{Out: filepath.Join(t.TempDir(), "out")}
		change(&e, &opt)
		_, err := Run(t.Context(), e, opt)
		wantError(t, err, ErrInvalid, text)
		_, err = Replay(t.Context(), e, ReplayOptions{Replication: 1, Workers: opt.Workers})
		wantError(t, err, ErrInvalid, text)
		if text != "workers" {
			_, err = e.Design(t.Context())
			wantError(t, err, ErrInvalid, text)
		}
		if _, err := os.Stat(opt.Out); err == nil {
			t.Errorf("%s: the folder was made", text)
		}
	}
}

func TestMemoryCountsTheWorkers(t *testing.T) {
	info := ModelInfo{Bytes: func(_ Params, n int) float64 { return float64(n) }}
	limit := memory.Limit{Bytes: 1000}
	if err := info.fitsIn(limit, Params{}, 300, 3); err != nil {
		t.Error(err)
	}
	wantError(t, info.fitsIn(limit, Params{}, 300, 4), ErrInvalid, "--workers 3")
	wantError(t, info.fitsIn(limit, Params{}, 1001, 1), ErrInvalid, "smaller")
}

func TestEachEstimatorHasItsOwnDefault(t *testing.T) {
	echo := func(name, value string) *toy {
		e := newToy(name, func(_ context.Context, _ draws, in Inputs) (Fit, error) {
			return point(in.Params.Float("x"), 0), nil
		})
		e.info.Options = []Param{{Name: "x", Default: value}}
		return e
	}
	e, out := study(2, echo("a", "1"), echo("b", "2")), t.TempDir()
	run := mustRun(t, e, RunOptions{Out: out})
	if a, b := group(t, run, "a").Mean, group(t, run, "b").Mean; a != 1 || b != 2 {
		t.Errorf("the estimators saw %v and %v", a, b)
	}
	known := must(Resolve(slices.Concat(echo("a", "1").info.Options, echo("b", "2").info.Options), nil))
	fits := must(FitAll(t.Context(), draws{1}, nil, e.Estimators, known, FitOptions{}))
	if got := fits[1].Estimates[0].Value; got != 2 {
		t.Errorf("FitAll gave b %v", got)
	}

	// This has the ID of the cell above, since 1 is the first default, but is another study.
	e.Set = map[string]string{"x": "1"}
	_, err := Run(t.Context(), e, RunOptions{Out: out})
	wantError(t, err, ErrInvalid, "b.x is 2, not 1")
	if got := group(t, mustRun(t, e, RunOptions{}), "b").Mean; got != 1 {
		t.Errorf("b saw %v when x was set to 1", got)
	}

	// A run in which b was given a's default does not record b.x.
	stored := run.Manifest.Design
	delete(stored.Cells[0].Values, "b.x")
	if why := must(e.Design(t.Context())).Conflict(stored); why != "" {
		t.Error(why)
	}
	e.Set = nil
	if must(e.Design(t.Context())).Conflict(stored) == "" {
		t.Error("fits of b at x = 1 would be joined with fits at x = 2")
	}
}

func TestListsKeepExponents(t *testing.T) {
	p := must(Resolve([]Param{{Name: "xs", Kind: Reals}}, map[string]string{"xs": "1e+2+3, 2.E+1 -1e-1+4"}))
	if got := p.Floats("xs"); !slices.Equal(got, []float64{100, 3, 20, -0.1, 4}) {
		t.Error(got)
	}
}
