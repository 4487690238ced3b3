package sim

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/internal/run/store"
)

// A task is one replication, with the estimators that are to be run on it.
type task struct {
	cell, replication int
	estimators        []int
	fitter            fitter
	sample            Sample
	drawErr           error
}

// batchSize is how many replications a worker takes at a time. For a simulator in a process
// of its own and small samples, that is several: a process that is called many times in a
// row stays in the CPU's cache, which saves a fifth of the time of a small study in R.
func (p *plan) batchSize() int {
	const mostSamples, mostUnits = 32, 20_000
	if _, outside := p.model.(Starter); !outside {
		return 1
	}
	largest := slices.MaxFunc(p.cells, func(a, b cell) int { return a.n - b.n }).n
	return min(max(mostUnits/largest, 1), mostSamples)
}

// A drawClock keeps the mean time of the draws so far.
type drawClock struct{ total, draws atomic.Int64 }

func (c *drawClock) add(d time.Duration) {
	c.total.Add(int64(d))
	c.draws.Add(1)
}

// quick is false until there has been a draw.
func (c *drawClock) quick() bool { return c.total.Load() < c.draws.Load()*int64(10*time.Millisecond) }

// replicate draws and fits some replications, and saves each fit as it ends. Its only
// error is the end of ctx.
func (p *plan) replicate(ctx context.Context, workers parallel.Pool, batch []task, save func([]store.Row)) error {
	if len(batch) > 1 && !p.clock.quick() {
		// A sample is lost if the run stops before it is fitted, so slow ones do not wait for each other.
		return workers.Each(ctx, len(batch), func(ctx context.Context, i int) error {
			return p.replicate(ctx, workers, []task{batch[i]}, save)
		})
	}
	err := workers.Each(ctx, len(batch), func(ctx context.Context, i int) error {
		t := &batch[i]
		t.sample, t.drawErr = p.draw(ctx, t.cell, t.fitter)
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	return workers.Each(ctx, len(batch)*len(p.methods), func(ctx context.Context, i int) error {
		t, estimator := &batch[i%len(batch)], i/len(batch)
		if !slices.Contains(t.estimators, estimator) {
			return nil
		}
		rows, err := p.fitRows(ctx, t, estimator)
		if err == nil {
			save(rows)
		}
		return err
	})
}
