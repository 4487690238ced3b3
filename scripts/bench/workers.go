package main

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/pricelab/pricelab/internal/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// twoWorkers times whole experiments by the clock on the wall, their files included.
func (b *bench) twoWorkers(ctx context.Context) results.Table {
	const target = 1.9
	t := results.Table{
		Title:   "Elapsed time of an experiment, on one core and on two",
		Columns: []string{"row", "estimator", "n", "replications", "one worker", "two workers", "ratio", "machine", "target", "verdict"},
		Notes: []string{"Both give the same summary, to the last bit. Machine is the ratio for a loop that shares nothing: " +
			"well under 2, it means that other programs are using the cores."},
	}
	for _, w := range []struct {
		study
		reps int
	}{{newStudy("mle", 1229), 600}, {newStudy("rc-micro", 12), 40}, {newStudy("indirect", 494), 40}} {
		name := "workers/" + w.model.Describe().Name
		if !b.begin(ctx, name) {
			continue
		}
		row := []any{name, w.estimator.Describe().Name, w.n, w.reps}
		if runtime.NumCPU() < 2 {
			t.Add(append(row, nil, nil, nil, nil, target, "needs two cores")...)
			continue
		}
		one, two, machine, err := b.race(ctx, sim.Experiment{
			Model: w.model, Estimators: []sim.Estimator{w.estimator}, N: []int{w.n}, Reps: w.reps, Seed: sim.DefaultSeed,
		})
		if err != nil {
			b.fail(name, err)
			continue
		}
		t.Add(append(row, duration(one), duration(two), results.Rounded{Value: one / two, Decimals: 2},
			results.Rounded{Value: machine, Decimals: 2}, target, verdict(one/two, target))...)
	}
	return t
}

// race returns the best times of one worker and of two, and the machine's own ratio.
func (b *bench) race(ctx context.Context, e sim.Experiment) (one, two, machine float64, err error) {
	best := slices.Repeat([]float64{math.Inf(1)}, 4)
	var first []byte
	for turn := range 2 * b.rounds {
		side := turn % 2
		seconds, summary, err := b.experiment(ctx, e, 1+side)
		if err != nil {
			return 0, 0, 0, err
		}
		if turn == 0 {
			first = summary
		}
		if !bytes.Equal(summary, first) {
			return 0, 0, 0, errors.New("two runs of the experiment gave different summaries")
		}
		best[side], best[2+side] = min(best[side], seconds), min(best[2+side], spin(1+side))
	}
	return best[0], best[1], best[2] / best[3], nil
}

// experiment runs e with as many cores as workers.
func (b *bench) experiment(ctx context.Context, e sim.Experiment, workers int) (seconds float64, summary []byte, err error) {
	out, err := os.MkdirTemp(b.scratch, "run")
	if err != nil {
		return 0, nil, err
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(workers))
	runtime.GC()
	began := time.Now()
	run, err := sim.Run(ctx, e, sim.RunOptions{Out: out, Workers: workers})
	if err != nil {
		return 0, nil, err
	}
	seconds = time.Since(began).Seconds()
	s, err := run.Summary(ctx)
	if err != nil {
		return 0, nil, err
	}
	var text bytes.Buffer
	long := s.Long()
	err = long.Write(&text, results.CSV)
	return seconds, text.Bytes(), err
}

// spin returns the seconds that the workers take to share a fixed amount of arithmetic.
func spin(workers int) float64 {
	began := time.Now()
	var group sync.WaitGroup
	for range workers {
		group.Go(func() {
			x, y := make([]float64, 1024), make([]float64, 1024)
			for range 1_000_000 / workers {
				vec.Dot(x, y)
				vec.Axpy(y, 1, x)
			}
		})
	}
	group.Wait()
	return time.Since(began).Seconds()
}
