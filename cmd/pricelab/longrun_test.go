//go:build unix

package main

import (
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pricelab/pricelab/results"
)

var kills = flag.Int("kills", 3, "times that TestLongRuns kills each command")

// A longRun is a command under test, with the folder of its uninterrupted run.
type longRun struct {
	args  []string
	whole string
	rows  map[string]string
	took  time.Duration
}

// endless makes a command outlast any test.
const endless = "--reps=50000000"

// TestLongRuns does to real processes what happens to long runs.
func TestLongRuns(t *testing.T) {
	size := min(max(*kills/10, 1), 10) // many kills get a run that lasts for several saves
	for _, line := range []string{
		fmt.Sprint("run chain-game --n 50,4000 --warp --reps ", 60*size),
		fmt.Sprint("replicate an2010-table-3 sweep --n 300 --reps ", 10*size),
	} {
		l := &longRun{args: strings.Fields(line), whole: t.TempDir()}
		t.Run(l.args[0], func(t *testing.T) {
			start := time.Now()
			l.start(t, l.whole, "--workers=1").ends(0)
			l.took, l.rows = time.Since(start), storedRows(t, l.whole)
			t.Run("kills", l.testKills)
			t.Run("stops", l.testStops)
			t.Run("full disk", l.testFullDisk)
			t.Run("unwritable", l.testUnwritable)
			t.Run("damage", l.testDamage)
			t.Run("foreign", l.testForeign)
			t.Run("shards", l.testShards)
		})
	}
}

func (l *longRun) testKills(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	out, kept := t.TempDir(), map[string]string{}
	var unsaved time.Duration
	stages := map[string]int{}
	for done := 0; done < *kills; {
		p := l.start(t, out, "--workers", fmt.Sprint(1+rng.IntN(3)))
		began := time.Now()
		select {
		case <-p.gone:
		case <-time.After(time.Duration(rng.Float64() * rng.Float64() * float64(l.took))):
			_ = p.Process.Kill()
		}
		killed := time.Now()
		if <-p.gone; p.ProcessState.Exited() {
			p.ends(0)
			l.wantWhole(t, out)
			out, kept = t.TempDir(), nil
			stages["runs finished and compared"]++
			continue
		}
		done++
		now := storedRows(t, out)
		for key := range kept {
			if now[key] == "" {
				t.Fatalf("kill %d lost the stored row %s", done, key)
			}
		}
		if len(now) == len(l.rows) {
			stages["kills after the last fit"]++
		} else {
			stages["kills before the last fit"]++
			unsaved = max(unsaved, min(killed.Sub(began), killed.Sub(lastSave(out))))
		}
		kept = now
	}
	l.start(t, out).ends(0)
	l.wantWhole(t, out)
	t.Logf("%v; the longest unsaved stretch at a kill was %v", stages, unsaved.Round(time.Millisecond))
}

func (l *longRun) testStops(t *testing.T) {
	out, kept := t.TempDir(), 0
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		before := len(find(out, "part-*"))
		p := l.start(t, out, endless)
		for len(find(out, "part-*")) == before {
			select {
			case <-p.gone:
				t.Fatal(&p.stderr)
			case <-time.After(10 * time.Millisecond):
			}
		}
		l.start(t, out, endless).ends(2, "is in use by process "+fmt.Sprint(p.Process.Pid))
		_ = p.Process.Signal(signal)
		p.ends(130, "interrupted", "are stored in "+out, "Run the same command again")
		if now := len(storedRows(t, out)); now > kept {
			kept = now
		} else {
			t.Errorf("%v left %d rows, after %d", signal, now, kept)
		}
	}
	part := find(out, "part-*")[0]
	run := filepath.Dir(filepath.Dir(part))
	start(t, "pricelab", "summarize", run).ends(0, "these results are partial")

	check(t, os.Truncate(part, 100))
	l.start(t, out, endless, "--max-time=2s", "--workers=1").ends(3, "time limit", "Run the same command again", part+" is truncated")
	claimed, err := results.ReadManifest(run)
	check(t, err)
	found, err := results.Open(run)
	check(t, err)
	if claimed.Complete || claimed.Fits.Done != found.Manifest.Fits.Done || len(found.Warnings) > 0 {
		t.Errorf("the manifest claims %+v, and there are %+v: %q", claimed.Fits, found.Manifest.Fits, found.Warnings)
	}
}

// A limit on the size of files fails a write halfway, as a full disk does. The first
// stops the manifest, and the second the rows.
func (l *longRun) testFullDisk(t *testing.T) {
	out := t.TempDir()
	for _, blocks := range []string{"1", "10"} {
		limited := []string{"-c", `ulimit -f "$0" && exec pricelab "$@"`, blocks}
		start(t, "sh", slices.Concat(limited, l.args, []string{"--out", out})...).ends(1, "cannot write "+out, "too large")
		if storedRows(t, out); len(find(out, ".tmp-*")) > 0 {
			t.Error("a half-written file was left")
		}
	}
	l.start(t, out).ends(0)
	l.wantWhole(t, out)
}

func (l *longRun) testUnwritable(t *testing.T) {
	out := filepath.Join(l.whole, "manifest.json", "out")
	if os.Getuid() != 0 { // whom no permission stops
		out = t.TempDir()
		check(t, os.Chmod(out, 0o555))
	}
	l.start(t, out).ends(1, "cannot write in "+out)
}

func (l *longRun) testDamage(t *testing.T) {
	out := t.TempDir()
	check(t, os.CopyFS(out, os.DirFS(l.whole)))
	path := find(out, "replications.parquet")[0]
	data, err := os.ReadFile(path)
	check(t, err)
	data[len(data)/2] ^= 1
	check(t, os.WriteFile(path, data, 0o666))
	l.start(t, out).ends(0, path+" is damaged", "computed again")
	l.wantWhole(t, out)
}

func (l *longRun) testForeign(t *testing.T) {
	out := t.TempDir()
	check(t, os.CopyFS(out, os.DirFS(l.whole)))
	refused := func(why string, args ...string) {
		t.Helper()
		before := contents(t, out)
		if start(t, "pricelab", slices.Concat(args, []string{"--out", out})...).ends(2, why); !maps.Equal(contents(t, out), before) {
			t.Errorf("%v changed the folder", args)
		}
	}
	refused("seed is 1, not 2", slices.Concat(l.args, []string{"--seed=2"})...)
	refused("not shard 1/2", slices.Concat(l.args, []string{"--shard=1/2"})...)
	refused(out+" holds", "run", "clearinghouse")
	newer := strings.Replace(contents(t, out)["manifest.json"], `"format": 1`, `"format": 2`, 1)
	check(t, os.WriteFile(filepath.Join(out, "manifest.json"), []byte(newer), 0o666))
	refused("has format 2", l.args...)
}

func (l *longRun) testShards(t *testing.T) {
	shards, out := t.TempDir(), t.TempDir()
	shard := func(i int) string { return filepath.Join(shards, fmt.Sprint(i)) }
	merge := func(dirs ...string) *process {
		return start(t, "pricelab", append([]string{"merge", "--out", out}, dirs...)...)
	}
	l.start(t, shard(1), "--shard=1/2").ends(0, "shard 1/2 is done")
	merge(shards).ends(3, "shard 2/2 is missing")
	merge(shard(1), shard(1)).ends(2, "shard 1/2 is a duplicate")
	foreign := t.TempDir()
	l.start(t, foreign, "--shard=2/2", "--seed=2", "--reps=2").ends(0)
	merge(shard(1), foreign).ends(2, foreign+" is foreign")
	l.start(t, shard(2), "--shard=2/2").ends(0)
	merge(shards).ends(0)
	l.wantWhole(t, out)
}

// wantWhole compares a folder with the uninterrupted one: all but timings and history.
func (l *longRun) wantWhole(t *testing.T, dir string) {
	t.Helper()
	if got, want := storedRows(t, dir), l.rows; len(want) == 0 || !maps.Equal(got, want) {
		t.Errorf("the rows differ: %d against %d", len(got), len(want))
	}
	got, want := contents(t, dir), contents(t, l.whole)
	timed := []string{"manifest", "replications", "report", "document", "provenance", "exhibits", "target", "time"}
	for name, data := range want {
		stem, _, _ := strings.Cut(filepath.Base(name), ".")
		if ours, ok := got[name]; !ok || ours != data && !slices.Contains(timed, stem) {
			t.Errorf("%s is missing or differs", name)
		}
	}
	for name := range got {
		if _, ok := want[name]; !ok && !strings.Contains(name, "damaged/") {
			t.Errorf("%s was left behind", name)
		}
	}
}

// storedRows spells every bit, but for timings, of the runs under dir. None may be damaged.
func storedRows(t *testing.T, dir string) map[string]string {
	t.Helper()
	rows := map[string]string{}
	for _, path := range find(dir, "manifest.json") {
		if _, err := results.ReadManifest(filepath.Dir(path)); err != nil {
			continue // replicate's own
		}
		run, err := results.Open(filepath.Dir(path))
		if check(t, err); len(run.Warnings) > 0 {
			t.Error(run.Warnings)
		}
		check(t, run.Rows(t.Context(), func(r results.Row) error {
			key := fmt.Sprintln(path[len(dir):], r.Cell, r.Replication, r.Estimator, r.Parameter)
			rows[key] += fmt.Sprintf("%x %q", []float64{r.Truth, r.Estimate, r.SE, r.Lower, r.Upper}, []string{string(r.Status), r.Message, r.Warning})
			return nil
		}))
	}
	return rows
}

func find(dir, pattern string) (paths []string) {
	_ = filepath.WalkDir(dir, func(path string, e fs.DirEntry, err error) error {
		if ok, _ := filepath.Match(pattern, filepath.Base(path)); ok && err == nil && !e.IsDir() {
			paths = append(paths, path)
		}
		return nil // a running process may remove what we walk
	})
	return paths
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	for _, path := range find(dir, "*") {
		data, err := os.ReadFile(path)
		check(t, err)
		files[path[len(dir)+1:]] = string(data)
	}
	return files
}

func lastSave(dir string) (last time.Time) {
	for _, path := range find(dir, "*.parquet") {
		if info, err := os.Stat(path); err == nil && info.ModTime().After(last) {
			last = info.ModTime()
		}
	}
	return last
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type process struct {
	*exec.Cmd
	t      *testing.T
	stderr strings.Builder
	gone   chan struct{}
}

func start(t *testing.T, program string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), program, args...), t: t, gone: make(chan struct{})}
	p.Stderr = &p.stderr
	check(t, p.Start())
	go func() {
		defer close(p.gone)
		_ = p.Wait() // ends reads the exit code
	}()
	t.Cleanup(func() { <-p.gone })
	return p
}

func (l *longRun) start(t *testing.T, out string, flags ...string) *process {
	t.Helper()
	return start(t, "pricelab", slices.Concat(l.args, []string{"--out", out}, flags)...)
}

// ends waits for the process, and checks its exit code and what it said.
func (p *process) ends(code int, says ...string) {
	p.t.Helper()
	<-p.gone
	said := p.stderr.String()
	if p.ProcessState.ExitCode() != code || slices.ContainsFunc(says, func(text string) bool { return !strings.Contains(said, text) }) {
		p.t.Fatalf("%v: %v, want exit status %d and %q:\n%s", p.Args, p.ProcessState, code, says, said)
	}
}
