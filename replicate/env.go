package replicate

import (
	"context"
	"fmt"
	"sync"

	"github.com/pricelab/pricelab/internal/parallel"
	"github.com/pricelab/pricelab/internal/tabular"
	"github.com/pricelab/pricelab/sim"
)

// An env is what a target may depend on.
type env struct {
	// Full asks for the papers' sizes.
	Full bool
	// Data is the user's copy of a paper's private data, or empty. DataOptions say how to read it.
	Data        string
	DataOptions tabular.Options
	Seed        uint64
	Workers     int // at least 1

	n            []int // from --n
	replications int   // from --reps
	memos        sync.Map
	work         *workshop // nil stores nothing
	running      sim.RunOptions
	// wholeTargets is set where a shard computes targets of its own. It leaves
	// any that turn out to need a Monte Carlo to the merge.
	wholeTargets bool
}

// reps is the number of replications: the user's, or else the one for this size of run.
func (e *env) reps(quick, full int) int {
	if e.replications > 0 {
		return e.replications
	}
	return sized(e, quick, full)
}

// sizes are the sample sizes of a Monte Carlo: the user's, or else those for this size of run.
func (e *env) sizes(quick, full []int) []int {
	if len(e.n) > 0 {
		return e.n
	}
	return sized(e, quick, full)
}

// sized picks the setting for this size of run.
func sized[T any](e *env, quick, full T) T {
	if e.Full {
		return full
	}
	return quick
}

// once returns what compute returned when a target first asked for name.
// Callers share the value, so they must not change it.
func once[T any](ctx context.Context, e *env, name string, compute func(ctx context.Context) (T, error)) (T, error) {
	memo, _ := e.memos.LoadOrStore(name, sync.OnceValues(func() (T, error) { return compute(ctx) }))
	get, ok := memo.(func() (T, error))
	if !ok {
		var none T
		return none, fmt.Errorf("the memo %q holds another type", name)
	}
	return get()
}

// stored is once for work that takes seconds: the value is also kept on disk,
// so that a resumed run does not compute it again. T may have exported fields only.
func stored[T any](ctx context.Context, e *env, name string, compute func(ctx context.Context) (T, error)) (T, error) {
	return once(ctx, e, name, func(ctx context.Context) (T, error) { return keep(ctx, e.work, name, compute) })
}

// storedEach computes n pieces on all workers, and keeps each on disk as it ends.
// It suits pieces that take from a tenth of a second to a few seconds.
func storedEach[T any](ctx context.Context, e *env, name string, n int, compute func(ctx context.Context, i int) (T, error)) ([]T, error) {
	return once(ctx, e, name, func(ctx context.Context) ([]T, error) {
		values := make([]T, n)
		var mu sync.Mutex
		progress := sim.Progress{Name: name, Total: n}
		show := func(done int, ended bool) {
			mu.Lock()
			defer mu.Unlock()
			progress.Done, progress.Ended = progress.Done+done, ended
			e.show(progress)
		}
		show(0, false)
		defer show(0, true)
		return values, parallel.ForEach(ctx, e.Workers, n, func(ctx context.Context, i int) (err error) {
			values[i], err = keep(ctx, e.work, fmt.Sprintf("%s.%d", name, i), func(ctx context.Context) (T, error) { return compute(ctx, i) })
			show(1, false)
			return err
		})
	})
}

func (e *env) show(p sim.Progress) {
	if e.running.Progress != nil {
		e.running.Progress(p)
	}
}

func (e *env) logf(format string, args ...any) {
	if e.running.Log != nil {
		e.running.Log(fmt.Sprintf(format, args...))
	}
}
