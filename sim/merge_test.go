package sim

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pricelab/pricelab/results"
)

func runShards(t *testing.T, e Experiment, count int) (dirs []string) {
	t.Helper()
	for i := range count {
		dirs = append(dirs, mustRun(t, e, RunOptions{Shard: results.Shard{Index: i + 1, Count: count}}).Dir)
	}
	return dirs
}

func TestMergeEqualsASingleRun(t *testing.T) {
	warp := factorial(40)
	warp.Bootstrap.Warp = true
	for _, c := range []struct {
		e      Experiment
		shards int
	}{{factorial(25), 3}, {warp, 2}, {study(2, mean()), 5}, {targeted(results.Bias, 0.06), 4}, {study(3, mean()), 1}} {
		dirs := runShards(t, c.e, c.shards)
		done := calls(c.e)
		slices.Reverse(dirs)
		wantSame(t, must(Merge(t.Context(), t.TempDir(), dirs, nil)), mustRun(t, c.e, RunOptions{}))
		if calls(c.e) != 2*done {
			t.Errorf("the shards made %d fits, and the whole run %d", done, calls(c.e)-done)
		}
	}
}

func TestSharesAreBalancedInEveryCell(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		count, reps := rapid.IntRange(1, 12).Draw(t, "count"), rapid.IntRange(1, 60).Draw(t, "reps")
		design := results.Design{Cells: []results.Cell{{ID: rapid.String().Draw(t, "cell")}}}
		owners := make([]int, reps)
		for i := 1; i <= count; i++ {
			s, n := newShare(design, results.Shard{Index: i, Count: count}), 0
			for r := range reps {
				if s.owns(0, r+1) {
					if s.nth(0, n) != r+1 {
						t.Fatalf("shard %d takes %d for its replication %d", i, s.nth(0, n), r+1)
					}
					owners[r]++
					n++
				}
			}
			if n != s.count(0, reps) || n < reps/count || n > (reps+count-1)/count {
				t.Fatalf("shard %d has %d replications, and counts %d", i, n, s.count(0, reps))
			}
		}
		if slices.Min(owners) != 1 || slices.Max(owners) != 1 {
			t.Fatalf("owners %v", owners)
		}
	})
}

func TestMergeNamesMissingAndUnfinishedShards(t *testing.T) {
	dirs, out := runShards(t, factorial(12), 6), t.TempDir()
	stopped := t.TempDir()
	wantError(t, interrupt(t, factorial(12), 2, RunOptions{Out: stopped, Shard: results.Shard{Index: 5, Count: 6}}), context.Canceled)
	run, err := Merge(t.Context(), out, []string{dirs[0], dirs[3], stopped, filepath.Join(out, "absent")}, nil)
	wantError(t, err, ErrIncomplete, "shards 2-3,6 of 6 are missing", "shard 5/6 in "+stopped+" is unfinished", "54 of 144")
	if must(run.Summary(t.Context())).Partial == "" {
		t.Error("not marked partial")
	}
	wantSame(t, must(Merge(t.Context(), out, dirs, nil)), mustRun(t, factorial(12), RunOptions{}))

	edit(t, filepath.Join(dirs[1], "replications.parquet"), func(s string) string { return s[1:] })
	_, err = Merge(t.Context(), t.TempDir(), dirs, nil)
	wantError(t, err, ErrIncomplete, "in shard 2/6", "damaged")
}

func TestMergeRefusesDuplicateAndForeignShards(t *testing.T) {
	dirs, other := runShards(t, factorial(6), 3), factorial(6)
	other.Seed = 9
	foreign, halves := runShards(t, other, 3)[0], runShards(t, factorial(6), 2)
	for want, given := range map[string][]string{
		"shard 2/3 is a duplicate":      {dirs[0], dirs[1], dirs[1], dirs[2]},
		foreign + " is foreign":         {foreign, dirs[1], dirs[2]},
		"seed is 9, not 7":              {dirs[1], dirs[2], foreign},
		"one of 2 shards, not of 3":     {halves[0], dirs[1], dirs[2]},
		"is a whole run, not a shard":   {dirs[0], mustRun(t, factorial(6), RunOptions{}).Dir},
		"there is no shard to merge in": {t.TempDir()},
	} {
		out := filepath.Join(t.TempDir(), "out")
		_, err := Merge(t.Context(), out, given, nil)
		wantError(t, err, ErrInvalid, want)
		if _, err := os.Stat(out); err == nil {
			t.Errorf("%s: something was written", want)
		}
	}
	_, err := Merge(t.Context(), dirs[0], dirs, nil)
	wantError(t, err, ErrInvalid, "holds shard 1/3")
}

func TestShardsGrowAndReuseAnEarlierRun(t *testing.T) {
	small := study(10, mean())
	small.N = []int{16}
	out, e := mustRun(t, small, RunOptions{}).Dir, factorial(20)
	dirs := []string{t.TempDir(), t.TempDir(), t.TempDir()}
	for _, e.Reps = range []int{20, 30} {
		for i, dir := range dirs {
			mustRun(t, e, RunOptions{Out: dir, Shard: results.Shard{Index: i + 1, Count: 3}, Reuse: out})
			if i == 0 && e.Reps == 30 {
				_, err := Merge(t.Context(), t.TempDir(), dirs, nil)
				wantError(t, err, ErrIncomplete, "shard 2/3 in "+dirs[1]+" has fewer replications")
			}
		}
	}
	wantSame(t, must(Merge(t.Context(), out, dirs, nil)), mustRun(t, factorial(30), RunOptions{}))
	if calls(e) != 360-10 {
		t.Errorf("%d fits", calls(e))
	}
}
