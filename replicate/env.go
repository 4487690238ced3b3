package replicate

import (
	"context"
	"fmt"
	"sync"

	"github.com/pricelab/pricelab/internal/tabular"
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

	n           []int // from --n
	replication int   // from --reps
	memos       sync.Map
	work        *workshop // nil stores nothing
}

// reps is the number of replications: the user's, or else the one for this size of run.
func (e *env) reps(quick, full int) int {
	if e.replication > 0 {
		return e.replication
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
