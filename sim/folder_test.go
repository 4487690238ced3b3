package sim

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pricelab/pricelab/results"
)

// interrupt runs e until its first estimator has been called so many times.
func interrupt(t *testing.T, e Experiment, after int64, opt RunOptions) error {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first := e.Estimators[0].(*toy)
	fit := first.fit
	first.fit = func(ctx context.Context, d draws, in Inputs) (Fit, error) {
		if first.calls.Load() > after {
			cancel()
			// What an optimiser makes of a cancelled context must not be stored.
			return Fit{Status: results.NotConverged}, nil
		}
		return fit(ctx, d, in)
	}
	opt.Workers = 1
	_, err := Run(ctx, e, opt)
	return err
}

func TestInterruptKeepsWorkAndResumes(t *testing.T) {
	out := t.TempDir()
	wantError(t, interrupt(t, factorial(25), 41, RunOptions{Out: out}), context.Canceled, "123 of 300 fits", "same command")
	if s := must(must(results.Open(out)).Summary(t.Context())); s.Partial != "123 of 300 fits" || len(s.Groups) != 12 {
		t.Errorf("partial %q with %d groups", s.Partial, len(s.Groups))
	}
	e := factorial(25)
	wantSame(t, mustRun(t, e, RunOptions{Out: out}), mustRun(t, factorial(25), RunOptions{}))
	if calls(e) != 300-123 {
		t.Errorf("%d fits on resuming", calls(e))
	}
}

func TestInterruptDoesNotMoveATargetsStop(t *testing.T) {
	out := t.TempDir()
	for _, after := range []int64{150, 150, 333} {
		wantError(t, interrupt(t, targeted(results.Bias, 0.04), after, RunOptions{Out: out}), context.Canceled)
		if must(must(results.Open(out)).Summary(t.Context())).Partial == "" {
			t.Error("not marked partial")
		}
	}
	wantSame(t, mustRun(t, targeted(results.Bias, 0.04), RunOptions{Out: out}), mustRun(t, targeted(results.Bias, 0.04), RunOptions{}))
}

func TestTimeLimitCountsOnlyWhatExists(t *testing.T) {
	slow := mean()
	slow.fit = func(ctx context.Context, d draws, in Inputs) (Fit, error) {
		if slow.calls.Load() > 10 {
			<-ctx.Done()
		}
		return fitMean(ctx, d, in)
	}
	out := t.TempDir()
	_, err := Run(t.Context(), study(50, slow), RunOptions{Out: out, Workers: 1, Deadline: time.Now().Add(time.Second)})
	wantError(t, err, ErrIncomplete, "time limit", " of 50 fits")
	run := must(results.Open(out))
	if m := run.Manifest; m.Complete || m.Fits.Done > 10 || len(rowsOf(t, run, nil)) != m.Fits.Done || must(results.ReadManifest(out)).Fits != m.Fits {
		t.Errorf("%+v", m)
	}
}

func TestAnotherStudyIsRefusedByName(t *testing.T) {
	out := t.TempDir()
	mustRun(t, factorial(10), RunOptions{Out: out})
	before := contents(out)
	for want, change := range map[string]func(*Experiment){
		"seed is 7, not 8":                   func(e *Experiment) { e.Seed = 8 },
		"sigma is 2, not 3":                  func(e *Experiment) { e.Set = map[string]string{"sigma": "3"} },
		"noise is 1, not 3":                  func(e *Experiment) { e.Set = map[string]string{"noise": "3"} },
		"n is 16, not 4":                     func(e *Experiment) { e.N = e.N[:1] },
		"bootstrap is none, not 9 resamples": func(e *Experiment) { e.Bootstrap.Resamples = 9 },
		"fixed parameters is [], not [mu]":   func(e *Experiment) { e.Fix = []string{"mu"} },
		"the estimator fragile":              func(e *Experiment) { e.Estimators = e.Estimators[:2] },
		"replications up to 10":              func(e *Experiment) { e.Reps = 9 },
		"noise is 1, not 5":                  func(e *Experiment) { e.Estimators[1].(*toy).info.Options[0].Default = "5" },
	} {
		e := factorial(10)
		change(&e)
		_, err := Run(t.Context(), e, RunOptions{Out: out})
		wantError(t, err, ErrInvalid, want)
	}
	_, err := Run(t.Context(), factorial(10), RunOptions{Out: out, Shard: results.Shard{Index: 1, Count: 2}})
	wantError(t, err, ErrInvalid, "a whole run, not shard 1/2")
	if contents(out) != before {
		t.Error("a refusal changed the folder")
	}
}

func edit(t *testing.T, path string, change func(string) string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(change(string(must(os.ReadFile(path))))), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestUnreadableManifestsAreRefused(t *testing.T) {
	for want, change := range map[string]func(string) string{
		"has format 2":    func(s string) string { return strings.Replace(s, `"format": 1`, `"format": 2`, 1) },
		"is damaged":      func(s string) string { return s[:len(s)/2] },
		"another command": func(string) string { return `{"name": "someone's package"}` },
	} {
		out := mustRun(t, study(3, mean()), RunOptions{}).Dir
		edit(t, filepath.Join(out, "manifest.json"), change)
		before := contents(out)
		_, err := Run(t.Context(), study(3, mean()), RunOptions{Out: out})
		if wantError(t, err, ErrInvalid, want); contents(out) != before {
			t.Errorf("%s: the folder changed", want)
		}
	}
}

func TestDamagedFilesAreComputedAgain(t *testing.T) {
	want := mustRun(t, factorial(25), RunOptions{})
	other := factorial(25)
	other.Seed++
	foreign := string(must(os.ReadFile(filepath.Join(mustRun(t, other, RunOptions{}).Dir, "replications.parquet"))))
	for name, damage := range map[string]func(string) string{
		"is truncated":  func(s string) string { return s[:len(s)/2] },
		"not a Parquet": func(string) string { return "" },
		"checksum":      func(s string) string { return s[:500] + string([]byte{s[500] ^ 1}) + s[501:] },
		"another study": func(string) string { return foreign },
	} {
		out, book := t.TempDir(), &logbook{}
		wantError(t, interrupt(t, factorial(25), 20, RunOptions{Out: out}), context.Canceled)
		edit(t, must(filepath.Glob(filepath.Join(out, "parts", "*")))[0], damage)
		if run := must(results.Open(out)); run.Manifest.Fits.Done != 0 || len(run.Warnings) != 1 {
			t.Errorf("%s: %+v, %q", name, run.Manifest.Fits, run.Warnings)
		}
		wantSame(t, mustRun(t, factorial(25), RunOptions{Out: out, Log: book.log}), want)
		book.want(t, name)

		edit(t, filepath.Join(out, "replications.parquet"), damage)
		if must(results.Open(out)).Manifest.Complete {
			t.Errorf("%s: a damaged run claims to be complete", name)
		}
		wantSame(t, mustRun(t, factorial(25), RunOptions{Out: out}), want)
	}
}

func TestSecondRunOnAFolderIsRefused(t *testing.T) {
	out := t.TempDir()
	var second error
	var once sync.Once
	e := study(5, newToy("mean", func(ctx context.Context, d draws, in Inputs) (Fit, error) {
		once.Do(func() { _, second = Run(ctx, study(5, mean()), RunOptions{Out: out}) })
		return fitMean(ctx, d, in)
	}))
	wantSame(t, mustRun(t, e, RunOptions{Out: out}), mustRun(t, study(5, mean()), RunOptions{}))
	wantError(t, second, ErrInvalid, "is in use by process")
}

func TestAnotherBuildsResultsAreNotPassedOffAsOurs(t *testing.T) {
	out, book := mustRun(t, study(3, mean()), RunOptions{}).Dir, &logbook{}
	if mustRun(t, study(3, mean()), RunOptions{Out: out, Log: book.log}); strings.Contains(book.String(), "warning") {
		t.Error(book)
	}
	edit(t, filepath.Join(out, "manifest.json"), func(s string) string { return strings.Replace(s, `"binary": "`, `"binary": "old`, 1) })
	mustRun(t, study(3, mean()), RunOptions{Out: out, Log: book.log})
	book.want(t, "nothing was computed")
}

func TestOtherPeoplesFilesAreNotReplaced(t *testing.T) {
	for _, name := range []string{"report.html", "summary.parquet", "replications.parquet"} {
		out := t.TempDir()
		if err := os.WriteFile(filepath.Join(out, name), []byte("mine"), 0o666); err != nil {
			t.Fatal(err)
		}
		before := contents(out)
		_, err := Run(t.Context(), study(3, mean()), RunOptions{Out: out})
		if wantError(t, err, ErrInvalid, "another --out"); contents(out) != before {
			t.Errorf("%s: the folder changed", name)
		}
	}
}

func TestUnwritableFolder(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := Run(t.Context(), study(5, mean()), RunOptions{Out: filepath.Join(file, "out")})
	wantError(t, err, nil, "cannot write in", file)
}

// The stored run is never made again: a later format must go on reading it, and
// later builds must give its replications the same streams.
func TestFormatOneStillReadsAndGrows(t *testing.T) {
	out, book := t.TempDir(), &logbook{}
	if err := os.CopyFS(out, os.DirFS(filepath.Join("testdata", "format-1"))); err != nil {
		t.Fatal(err)
	}
	old := must(results.Open(out))
	if old.Manifest.Fits.Done != 81 || len(old.Warnings) > 0 {
		t.Fatalf("%+v, %q", old.Manifest.Fits, old.Warnings)
	}
	e := factorial(10)
	grown := mustRun(t, e, RunOptions{Out: out, Log: book.log})
	if calls(e) != 120-81 || len(grown.Manifest.Builds) != 2 || len(grown.Warnings) != 1 {
		t.Errorf("%d fits, builds %+v, warnings %q", calls(e), grown.Manifest.Builds, grown.Warnings)
	}
	book.want(t, "may differ from a fresh run's")
	fresh := must(mustRun(t, factorial(10), RunOptions{}).Summary(t.Context()))
	for i, g := range must(grown.Summary(t.Context())).Groups {
		if want := fresh.Groups[i]; g.Failed != want.Failed || math.Abs(g.Mean-want.Mean) > 1e-12 { // another CPU may fuse operations
			t.Errorf("%+v, want %+v", g, want)
		}
	}
}
