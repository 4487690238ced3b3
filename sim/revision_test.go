package sim

import (
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/results"
)

func revised(e *toy) *toy {
	e.info.Revision++
	return e
}

func TestAChangedMethodIsNamedAndCanBeRecomputed(t *testing.T) {
	out, book := t.TempDir(), &logbook{}
	mustRun(t, study(4, mean(), noisy()), RunOptions{Out: out})

	grown := study(6, revised(mean()), noisy())
	run := mustRun(t, grown, RunOptions{Out: out, Log: book.log})
	book.want(t, "the method of mean has changed")
	if calls(grown) != 4 || run.Manifest.Fits.Done != 12 {
		t.Errorf("%d fits were computed, and %d are stored", calls(grown), run.Manifest.Fits.Done)
	}
	// The folder goes on saying so, though its last run was of the new method.
	run = mustRun(t, study(6, revised(mean()), noisy()), RunOptions{Out: out})
	report := strings.Join(must(run.Report(t.Context())).Warnings, " ")
	if !strings.Contains(report, "the method of mean has changed") || !strings.Contains(report, "--reuse "+out) {
		t.Errorf("the report warns %q", report)
	}

	changed, same := revised(mean()), noisy()
	fresh := mustRun(t, study(6, changed, same), RunOptions{Reuse: out})
	if changed.calls.Load() != 6 || same.calls.Load() != 0 || len(fresh.Warnings) > 0 {
		t.Errorf("%d and %d fits were computed, with the warnings %q", changed.calls.Load(), same.calls.Load(), fresh.Warnings)
	}
}

func TestMergingShardsOfTwoMethodsNamesTheEstimator(t *testing.T) {
	dirs := []string{t.TempDir(), t.TempDir()}
	for i, estimator := range []*toy{mean(), revised(mean())} {
		mustRun(t, study(4, estimator, noisy()), RunOptions{Out: dirs[i], Shard: results.Shard{Index: i + 1, Count: 2}})
	}
	if run := must(Merge(t.Context(), t.TempDir(), dirs, nil)); !slices.Equal(run.Manifest.Outdated, []string{"mean"}) {
		t.Errorf("%q are outdated", run.Manifest.Outdated)
	}
}

// grownNormal is normal as a later build might declare it.
type grownNormal struct{ normal }

func (m grownNormal) Describe() ModelInfo {
	info := m.normal.Describe()
	info.Params = append(info.Params, Param{Name: "skew", Symbol: "s", Default: "0"})
	return info
}

func TestANewParameterAtItsDefaultChangesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	old := must(Run(t.Context(), study(4, mean()), RunOptions{}))

	later := study(4, mean())
	later.Model = grownNormal{}
	if run := must(Run(t.Context(), later, RunOptions{})); run.Dir != old.Dir || calls(later) != 0 {
		t.Errorf("the run in %s went on in %s, with %d fits", old.Dir, run.Dir, calls(later))
	}
	all := func(results.Row) bool { return true }
	if !slices.Equal(rowsOf(t, mustRun(t, later, RunOptions{}), all), rowsOf(t, must(results.Open(old.Dir)), all)) {
		t.Error("the samples have changed")
	}
}
