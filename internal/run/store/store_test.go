package store

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func testLayout() *Layout {
	return &Layout{Study: "study", Factors: []string{"se"}, Estimators: []string{"a", "b"}, Cells: []Cell{
		{ID: "one", N: 5, Levels: []any{0.0}}, {ID: "two", N: 5, Levels: []any{2.5}},
	}}
}

func fitOf(cell, estimator, replication int) []Row {
	r := Row{Cell: cell, Estimator: estimator, Replication: replication, Parameter: "x", Estimate: float64(replication), Status: "ok"}
	second := r
	second.Parameter = "y"
	return []Row{r, second}
}

// writePart stores fits as one process would.
func writePart(t rapid.TB, dir string, fits ...[]Row) {
	t.Helper()
	w := testLayout().NewWriter(dir, func(error) {})
	for _, fit := range fits {
		w.Add(fit)
	}
	if saved, err := w.Close(); err != nil || saved != len(fits) {
		t.Fatalf("saved %d of %d fits: %v", saved, len(fits), err)
	}
}

func list(t rapid.TB, dir string) []File {
	t.Helper()
	files, damaged, err := List(dir, "study", true)
	if err != nil || len(damaged) > 0 {
		t.Fatal(damaged, err)
	}
	return files
}

func read(t rapid.TB, files []File) (fits [][]Row) {
	t.Helper()
	check(t, testLayout().Scan(context.Background(), files, func(fit []Row) error {
		fits = append(fits, slices.Clone(fit))
		return nil
	}))
	return fits
}

// wantFits compares text, in which NaN equals NaN and -0 differs from 0.
func wantFits(t rapid.TB, got, want [][]Row) {
	t.Helper()
	if fmt.Sprintf("%#v", got) != fmt.Sprintf("%#v", want) {
		t.Fatalf("got %d fits, want %d:\n%.500v\n%.500v", len(got), len(want), fmt.Sprint(got), fmt.Sprint(want))
	}
}

func TestEveryFieldComesBackBitForBit(t *testing.T) {
	root := t.TempDir()
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, math.Copysign(0, -1), math.NaN(), math.Inf(1)}))
	rapid.Check(t, func(t *rapid.T) {
		x := func() float64 { return number.Draw(t, "number") }
		s := func() string { return rapid.String().Draw(t, "text") }
		i := func(most int) int { return rapid.IntRange(0, most).Draw(t, "integer") }
		fit := []Row{{
			Cell: i(1), Estimator: i(1), Replication: 1 + i(1<<30), Parameter: s(), Truth: x(), Estimate: x(), SE: x(), Lower: x(), Upper: x(),
			Status: s(), Message: s(), Warning: s(), Failed: i(1) == 1, Seconds: x(), Interval: s(), ResamplesOK: i(99), ResamplesFailed: i(99), Deviation: x(),
		}}
		dir := must(os.MkdirTemp(root, ""))
		writePart(t, dir, fit)
		wantFits(t, read(t, list(t, dir)), [][]Row{fit})
	})
}

func TestAnySplitWithRepeatsJoinsToTheSameRows(t *testing.T) {
	var want [][]Row
	for i := range 1200 {
		want = append(want, fitOf(i/2%2, i%2, 1+i/4))
	}
	for _, parts := range []int{1, 3, 2*maxChains + 5} {
		dir, rng := t.TempDir(), rand.New(rand.NewPCG(1, uint64(parts)))
		split := make([][][]Row, parts)
		for _, i := range rng.Perm(len(want)) {
			for _, part := range rng.Perm(parts)[:min(parts, 1+rng.IntN(2))] {
				split[part] = append(split[part], want[i])
			}
		}
		for _, fits := range split {
			writePart(t, dir, fits...)
		}
		wantFits(t, read(t, list(t, dir)), want)
		tally := must(testLayout().Consolidate(t.Context(), dir, list(t, dir), nil))
		wantFits(t, read(t, list(t, dir)), want)
		if left := must(os.ReadDir(dir)); tally != (Tally{Rows: 2400, Fits: 1200}) || len(left) != 1 {
			t.Errorf("%d parts: %+v, leaving %v", parts, tally, left)
		}
	}
}

func TestTheBetterCopyOfAFitWins(t *testing.T) {
	failing := func(statuses ...string) []Row {
		fit := fitOf(0, 0, 1)
		for i, status := range statuses {
			fit[i].Status, fit[i].Failed = status, true
		}
		return fit
	}
	worstFirst := [][]Row{failing("timed-out", "timed-out"), failing("failed", "failed"), failing("failed"), failing()}
	for i, better := range worstFirst[1:] {
		a, b := t.TempDir(), t.TempDir()
		writePart(t, a, worstFirst[i])
		writePart(t, b, better)
		wantFits(t, read(t, append(list(t, a), list(t, b)...)), [][]Row{better})
		wantFits(t, read(t, append(list(t, b), list(t, a)...)), [][]Row{better})
	}
}

func TestAChangedOrLostByteIsNoticedAnywhere(t *testing.T) {
	dir := t.TempDir()
	writePart(t, dir, fitOf(0, 0, 1))
	path := list(t, dir)[0].Path
	whole := must(os.ReadFile(path))
	for i := len(whole) - 1; i >= 0; i -= 5 {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1 << (i % 8)
		for _, data := range [][]byte{flipped, whole[:i]} {
			check(t, os.WriteFile(path, data, 0o666))
			if files, damaged, err := List(dir, "study", false); err != nil || len(files) != 0 || len(damaged) != 1 {
				t.Fatalf("byte %d of %d: %d files, error %v", i, len(data), len(files), err)
			}
		}
	}
}

func TestAFitIsOnDiskWithinASecondAndFilesStayFew(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		w := testLayout().NewWriter(dir, func(err error) { t.Error(err) })
		for minute := 1; minute <= 25; minute++ {
			w.Add(fitOf(0, 0, minute))
			time.Sleep(time.Second + time.Millisecond)
			if n := len(read(t, list(t, dir))); n != minute {
				t.Errorf("%d of %d fits are stored", n, minute)
			}
			time.Sleep(time.Minute - time.Second)
		}
		if saved, err := w.Close(); saved != 25 || err != nil || len(list(t, dir)) != 3 {
			t.Errorf("%d fits in %d files: %v", saved, len(list(t, dir)), err)
		}
	})
}

func TestAReaderHoldsAGrowingPartStill(t *testing.T) {
	dir := t.TempDir()
	w := testLayout().NewWriter(dir, func(error) {})
	w.Add(fitOf(0, 0, 1))
	w.save(false)
	files := list(t, dir)
	w.Add(fitOf(0, 0, 2))
	must(w.Close())
	wantFits(t, read(t, files), [][]Row{fitOf(0, 0, 1)})
}

func TestAFailedWriteIsReportedOnceAndNotCounted(t *testing.T) {
	dir, failures := t.TempDir(), 0
	check(t, os.WriteFile(filepath.Join(dir, PartsName), nil, 0o666))
	w := testLayout().NewWriter(dir, func(error) { failures++ })
	w.Add(fitOf(0, 0, 1))
	w.save(false)
	w.Add(fitOf(0, 0, 2))
	if saved, err := w.Close(); saved != 0 || failures != 1 || err == nil || !strings.Contains(err.Error(), "cannot write "+dir) {
		t.Errorf("saved %d, %d failures, error %v", saved, failures, err)
	}
}

func TestTidyRemovesOnlyHalfWrittenFiles(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{".tmp-" + strings.Repeat("A", 26), ".tmp-notes", "notes"} {
		check(t, os.WriteFile(filepath.Join(dir, name), nil, 0o666))
	}
	Tidy(dir)
	if left := fmt.Sprint(must(os.ReadDir(dir))); left != "[- .tmp-notes - notes]" {
		t.Error(left)
	}
}
