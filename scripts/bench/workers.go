package main

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// twoWorkers times whole experiments by the clock on the wall, their files included.
func (b *bench) twoWorkers(ctx context.Context) results.Table {
	const target = 1.9
	t := results.Table{
		Title:   "Elapsed time of an experiment, with one worker and with two",
		Columns: []string{"row", "estimator", "n", "replications", "one worker", "two workers", "ratio", "target", "verdict", "machine's ratio", "CPU time, two over one"},
		Notes:   []string{"One worker and two give the same summary, to the last bit. The machine's ratio is for a loop that shares nothing."},
	}
	for _, w := range []struct {
		study
		reps int
	}{
		{newStudy("clearinghouse", "mle", 1229), 400},
		{newStudy("chain", "rc-micro", 12), 60},
		{newStudy("chain-game", "ols", 5000), 1000},
		{newStudy("search", "indirect", 494), 40},
	} {
		name := "workers/" + w.model.Describe().Name
		if !b.begin(ctx, name) {
			continue
		}
		row := []any{name, w.estimator.Describe().Name, w.n, w.reps}
		if runtime.NumCPU() < 2 {
			t.Add(append(row, nil, nil, nil, target, "needs two cores")...)
			continue
		}
		one, two, machine, err := b.race(ctx, sim.Experiment{
			Model: w.model, Estimators: []sim.Estimator{w.estimator}, N: []int{w.n}, Reps: w.reps, Seed: seed,
		})
		if err != nil {
			b.fail(name, err)
			continue
		}
		ratio := one.elapsed / two.elapsed
		judged := verdict(ratio, target)
		// A lone worker that waits for a core makes the ratio meaningless, high or low.
		if one.cpu < 0.9*one.elapsed {
			judged = "machine busy"
		}
		t.Add(append(row, duration(one.elapsed), duration(two.elapsed), results.Rounded{Value: ratio, Decimals: 2}, target, judged,
			results.Rounded{Value: machine, Decimals: 2}, results.Rounded{Value: two.cpu / one.cpu, Decimals: 2})...)
	}
	return t
}

// A lap is the seconds that one run of an experiment took.
type lap struct{ elapsed, cpu float64 }

// race returns the best laps of one worker and of two, and the machine's own ratio.
func (b *bench) race(ctx context.Context, e sim.Experiment) (one, two lap, machine float64, err error) {
	var (
		best  [2]lap
		spun  = [2]float64{math.Inf(1), math.Inf(1)}
		first []byte
	)
	for turn := range 2 * b.rounds {
		side := turn % 2
		took, summary, err := b.experiment(ctx, e, 1+side)
		if err != nil {
			return one, two, 0, err
		}
		if turn == 0 {
			first = summary
		}
		if !bytes.Equal(summary, first) {
			return one, two, 0, errors.New("two runs of the experiment gave different summaries")
		}
		if turn < 2 || took.elapsed < best[side].elapsed {
			best[side] = took
		}
		spun[side] = min(spun[side], spin(1+side))
	}
	return best[0], best[1], spun[0] / spun[1], nil
}

// experiment runs e as pricelab run does, so a lone worker's garbage is collected on another core.
func (b *bench) experiment(ctx context.Context, e sim.Experiment, workers int) (took lap, summary []byte, err error) {
	out, err := os.MkdirTemp(b.scratch, "run")
	if err != nil {
		return took, nil, err
	}
	runtime.GC()
	began, used := time.Now(), cpuSeconds()
	run, err := sim.Run(ctx, e, sim.RunOptions{Out: out, Workers: workers})
	if err != nil {
		return took, nil, err
	}
	took = lap{time.Since(began).Seconds(), cpuSeconds() - used}
	s, err := run.Summary(ctx)
	if err != nil {
		return took, nil, err
	}
	var text bytes.Buffer
	err = s.Long().Write(&text, results.CSV)
	return took, text.Bytes(), err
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
