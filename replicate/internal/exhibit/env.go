package exhibit

import (
	"context"
	"fmt"
	"sync"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/sim"
)

// An Env is what a target may depend on.
type Env struct {
	// Full asks for the papers' sizes.
	Full bool
	// Data is the user's copy of a paper's private data, or empty. DataOptions say how to read it.
	Data        string
	DataOptions analysis.FileOptions
	Seed        uint64
	Workers     int // at least 1

	N            []int // from --n
	Replications int   // from --reps
	memos        sync.Map
	Work         *Workshop // nil stores nothing
	Running      sim.RunOptions
	// WholeTargets is set where a shard computes targets of its own. It leaves
	// any that turn out to need a Monte Carlo to the merge.
	WholeTargets bool
}

// Reps is the number of replications: the user's, or else the one for this size of run.
func (e *Env) Reps(quick, full int) int {
	if e.Replications > 0 {
		return e.Replications
	}
	return Sized(e, quick, full)
}

// Sizes are the sample sizes of a Monte Carlo: the user's, or else those for this size of run.
func (e *Env) Sizes(quick, full []int) []int {
	if len(e.N) > 0 {
		return e.N
	}
	return Sized(e, quick, full)
}

// Sized picks the setting for this size of run.
func Sized[T any](e *Env, quick, full T) T {
	if e.Full {
		return full
	}
	return quick
}

// Once returns what compute returned when a target first asked for name.
// Callers share the value, so they must not change it.
func Once[T any](ctx context.Context, e *Env, name string, compute func(ctx context.Context) (T, error)) (T, error) {
	memo, _ := e.memos.LoadOrStore(name, sync.OnceValues(func() (T, error) { return compute(ctx) }))
	get, ok := memo.(func() (T, error))
	if !ok {
		var none T
		return none, fmt.Errorf("the memo %q holds another type", name)
	}
	return get()
}

// Stored is once for work that takes seconds: the value is also kept on disk,
// so that a resumed run does not compute it again. T may have exported fields only.
func Stored[T any](ctx context.Context, e *Env, name string, compute func(ctx context.Context) (T, error)) (T, error) {
	return Once(ctx, e, name, func(ctx context.Context) (T, error) { return keep(ctx, e.Work, name, compute) })
}

// StoredEach computes n pieces on all workers, and keeps each on disk as it ends.
// It suits pieces that take from a tenth of a second to a few seconds.
func StoredEach[T any](ctx context.Context, e *Env, name string, n int, compute func(ctx context.Context, i int) (T, error)) ([]T, error) {
	return Once(ctx, e, name, func(ctx context.Context) ([]T, error) {
		values := make([]T, n)
		var mu sync.Mutex
		progress := sim.Progress{Name: name, Total: n}
		show := func(done int, ended bool) {
			mu.Lock()
			defer mu.Unlock()
			progress.Done, progress.Ended = progress.Done+done, ended
			e.Show(progress)
		}
		show(0, false)
		defer show(0, true)
		return values, parallel.ForEach(ctx, e.Workers, n, func(ctx context.Context, i int) (err error) {
			values[i], err = keep(ctx, e.Work, fmt.Sprintf("%s.%d", name, i), func(ctx context.Context) (T, error) { return compute(ctx, i) })
			show(1, false)
			return err
		})
	})
}

// Show passes progress on to the caller, if it asked for that.
func (e *Env) Show(p sim.Progress) {
	if e.Running.Progress != nil {
		e.Running.Progress(p)
	}
}

// Logf passes a note on to the caller, if it asked for them.
func (e *Env) Logf(format string, args ...any) {
	if e.Running.Log != nil {
		e.Running.Log(fmt.Sprintf(format, args...))
	}
}
