//go:build linux

package sim

import (
	"flag"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/pricelab/pricelab/results"
)

var (
	scaleReps   = flag.Int("reps", 1_000_000, "replications in BenchmarkScale")
	scaleShards = flag.Int("shards", 4, "shards in BenchmarkScale")
)

func usage() (cpu time.Duration, peakMB float64) {
	var u syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &u)
	return time.Duration(u.Utime.Nano() + u.Stime.Nano()), float64(u.Maxrss) / 1024
}

// BenchmarkScale runs a trivial model in shards, then merges, summarises and reports
// it. The times are CPU time a replication, and the memory is the whole process's peak.
func BenchmarkScale(b *testing.B) {
	e := study(*scaleReps, mean())
	e.N = []int{1}
	for b.Loop() {
		dir := b.TempDir()
		stage := func(name string, work func()) {
			before, _ := usage()
			work()
			after, peak := usage()
			b.ReportMetric((after-before).Seconds()*1e6/float64(e.Reps), name+"-µs/rep")
			b.ReportMetric(peak, "peak-MB")
		}
		var shards []string
		stage("run", func() {
			for i := 1; i <= *scaleShards; i++ {
				opt := RunOptions{Out: filepath.Join(dir, strconv.Itoa(i)), Shard: results.Shard{Index: i, Count: *scaleShards}, FitTimeout: time.Hour}
				shards = append(shards, mustRun(b, e, opt).Dir)
			}
		})
		var run *results.Run
		stage("merge+summary", func() { run = must(Merge(b.Context(), filepath.Join(dir, "whole"), shards, nil)) })
		stage("report", func() { must(results.Report(b.Context(), run.Dir)) })
		if g := group(b, run, "mean"); g.Reps != e.Reps {
			b.Fatalf("%d replications were summarised", g.Reps)
		}
	}
}

func TestReadingRowsDoesNotGatherThem(t *testing.T) {
	heap := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	const reps = 150_000 // which as rows take 25 MB
	dir := mustRun(t, study(reps, mean()), RunOptions{}).Dir
	heap() // empties the pools of buffers
	before, seen := heap(), 0
	err := must(results.Open(dir)).Rows(t.Context(), func(results.Row) error {
		if seen++; seen%(reps/3) == 0 && heap()-before > 8<<20 {
			t.Errorf("%d bytes are held at row %d", heap()-before, seen)
		}
		return nil
	})
	if err != nil || seen != reps {
		t.Errorf("%d rows: %v", seen, err)
	}
}
