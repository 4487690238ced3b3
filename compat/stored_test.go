package compat

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/results"
)

// rows returns every stored row of a run, as text, and its count of fits.
func (w workplace) rows(dir string) (rows []string, fits results.Fits) {
	w.Helper()
	run, err := results.Open(w.path(dir))
	if err == nil {
		err = run.Rows(w.Context(), func(r results.Row) error {
			cell := run.Manifest.Design.Label(r.Cell)
			rows = append(rows, fmt.Sprint(cell, r.Replication, r.Estimator, r.Parameter, r.Truth, r.Estimate, r.Status, r.Seconds))
			return nil
		})
	}
	if err != nil || len(rows) == 0 {
		w.Fatalf("%s has %d rows: %v", dir, len(rows), err)
	}
	return rows, run.Manifest.Fits
}

// wantKept checks that a finished run of so many fits holds the given rows.
func (w workplace) wantKept(dir string, old []string, fits int) {
	w.Helper()
	rows, count := w.rows(dir)
	if count.Done != fits || count.Planned != fits {
		w.Errorf("%s has the fits %+v, want %d", dir, count, fits)
	}
	for _, row := range old {
		if !slices.Contains(rows, row) {
			w.Fatalf("%s has lost the row %s", dir, row)
		}
	}
}

func (w workplace) wantReport(dir, text string) {
	w.Helper()
	if !strings.Contains(w.read(w.path(dir, "report.html")), text) {
		w.Errorf("the report of %s lacks %q", dir, text)
	}
}

// sameValue allows for another CPU's last bits.
func sameValue(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return a == b || errX == nil && errY == nil && math.Abs(x-y) <= 1e-8*(1+math.Abs(y))
}

const pricesRun = "run clearinghouse --n 150 --estimators naive,mle"

func TestFinishedRunsOpenAndGrow(t *testing.T) {
	for _, c := range []struct {
		dir, command string
		fits         int // with 7 replications
	}{
		{"run", pricesRun, 14},
		{"run-chain", "run chain --n 6 --set areas=7 --set agents=16 --estimators ols,2sls", 14},
		{"run-search", "run search --n 100 --estimators logit-purchase,no-tastes", 14},
		{"run-warp", "run chain-game --n 20,40 --warp", 14},
	} {
		t.Run(c.dir, func(t *testing.T) {
			w := newWorkplace(t)
			w.wantStoredSummary(c.dir)
			w.run("report %s", c.dir)
			w.wantReport(c.dir, "Performance measures")
			old, _ := w.rows(c.dir)
			w.run("%s --reps 7 --out %s", c.command, c.dir)
			w.wantKept(c.dir, old, c.fits)
		})
	}
}

// wantStoredSummary checks that summarize gives each measure that the release stored.
func (w workplace) wantStoredSummary(dir string) {
	w.Helper()
	printed := w.table("summarize %s", dir)
	keys := []string{"n", "estimator", "parameter", "measure"}
	now := map[string]string{}
	for _, row := range printed[1:] {
		var key []string
		for _, name := range keys {
			key = append(key, row[slices.Index(printed[0], name)])
		}
		now[strings.Join(key, " / ")] = row[slices.Index(printed[0], "value")]
	}
	f, err := tabular.Read(w.path(dir, "summary.parquet"), tabular.Options{})
	if err != nil {
		w.Fatal(err)
	}
	names, errNames := f.Keys(keys...)
	values, errValues := f.Numbers("value")
	if errNames != nil || errValues != nil {
		w.Fatal(errNames, errValues)
	}
	for i, want := range values {
		name := names.Labels[names.Codes[i]]
		if got := now[name]; !math.IsNaN(want) && !sameValue(got, fmt.Sprint(want)) {
			w.Errorf("%s, %s: got %q, and the release %v", dir, name, got, want)
		}
	}
}

func TestAnUnfinishedRunResumes(t *testing.T) {
	w := newWorkplace(t)
	old, fits := w.rows("unfinished")
	if _, notes := w.run("summarize unfinished"); fits.Done >= fits.Planned || !strings.Contains(notes, "partial") {
		t.Errorf("with the fits %+v, summarize says %q", fits, notes)
	}
	w.run("report unfinished")
	w.wantReport("unfinished", "partial")
	w.run("%s --reps 20 --out unfinished", pricesRun)
	w.wantKept("unfinished", old, 40)
}

func TestARunInItsDefaultFolderResumes(t *testing.T) {
	w := newWorkplace(t)
	_, notes := w.run("run chain-game --n 20 --reps 3")
	if folders, _ := os.ReadDir(w.path("out")); len(folders) != 1 || !strings.Contains(notes, "3 of 3 fits are already stored") {
		t.Errorf("there are %d folders, and run says %q", len(folders), notes)
	}
}

func TestShardsMerge(t *testing.T) {
	w := newWorkplace(t)
	first, _ := w.rows("shard-1")
	second, _ := w.rows("shard-2")
	w.run("summarize shard-1")
	w.run("merge shard-1 shard-2 --out merged")
	w.wantKept("merged", slices.Concat(first, second), 8)

	for i := 1; i <= 2; i++ {
		w.run("%s --reps 6 --shard %d/2 --out shard-%[2]d", pricesRun, i)
	}
	w.run("merge shard-1 shard-2 --out merged")
	w.wantKept("merged", slices.Concat(first, second), 12)
}

func TestAReplicationOpensAndGrows(t *testing.T) {
	w := newWorkplace(t)
	released := w.parse(w.read(w.path("replication", "comparison.csv")))
	wantCells := func(dir string) {
		t.Helper()
		now := w.parse(w.read(w.path(dir, "comparison.csv")))
		for i, row := range released {
			if i >= len(now) || !slices.EqualFunc(now[i][:len(row)], row, sameValue) {
				t.Fatalf("%s has lost the cell %q", dir, row)
			}
		}
		w.wantReport(dir, "Naive against two-step bias")
	}
	w.run("report replication")
	wantCells("replication")

	monteCarlo := filepath.Join("replication", "runs", "sweep-b1.n150-200.reps2")
	old, fits := w.rows(monteCarlo)
	w.run("replicate an2010-table-3 an2010-table-4 sweep --n 150,200 --reps 2 --out replication")
	wantCells("replication")
	_, grown := w.rows(monteCarlo)
	w.wantKept(monteCarlo, old, max(fits.Done, grown.Done))

	w.run("merge replication-1 replication-2 --out merged")
	wantCells("merged")
}

func TestSavedEstimatesOpen(t *testing.T) {
	for _, m := range models {
		t.Run(m.name, func(t *testing.T) {
			w := newWorkplace(t)
			w.run("report %s", m.name)
			w.wantReport(m.name, "All estimates, with intervals and statuses")
			now := w.table("solve %s --from %[1]s", m.name)
			// A solution is what the estimates imply, so it must be the release's.
			for _, row := range w.parse(w.read(w.path(m.name + "-solution.csv"))) {
				if !slices.ContainsFunc(now, func(other []string) bool { return sameSolution(other, row) }) {
					t.Errorf("the solution lacks %q", row)
				}
			}
		})
	}
}

// sameSolution compares two rows of solve, allowing for its solvers' tolerances.
func sameSolution(a, b []string) bool {
	last := len(b) - 1
	if len(a) != len(b) || !slices.Equal(a[:last], b[:last]) {
		return false
	}
	x, _ := strconv.ParseFloat(a[last], 64)
	y, _ := strconv.ParseFloat(b[last], 64)
	return a[last] == b[last] || math.Abs(x-y) <= 1e-5*(1+math.Abs(y))
}

func TestSamplesAreThoseOfTheRelease(t *testing.T) {
	w := newWorkplace(t)
	for _, m := range models {
		w.run("simulate %s %s --out new-%[1]s.csv", m.name, m.design)
		files, _ := filepath.Glob(w.path(m.name + ".*csv"))
		if len(files) == 0 {
			t.Fatalf("no sample of %s is stored", m.name)
		}
		for _, path := range files {
			name := filepath.Base(path)
			old, now := w.parse(w.read(path)), w.parse(w.read(w.path("new-"+name)))
			if len(now) != len(old) {
				t.Fatalf("%s has %d rows, and had %d", name, len(now), len(old))
			}
			for j, column := range old[0] {
				k := slices.Index(now[0], column)
				for i := range old {
					if k < 0 || !sameValue(now[i][k], old[i][j]) {
						t.Fatalf("%s has changed in row %d of %s", name, i+1, column)
					}
				}
			}
		}
	}
}
