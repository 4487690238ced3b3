package sim

import (
	"context"
	"math/rand/v2"
	"time"
)

// A Starter is an estimator or a model that needs something, such as a running process,
// before each fit or draw. The time that this takes is no part of the fit's, and no
// FitTimeout applies to it.
type Starter interface {
	// Start returns the context for one call of Estimate or of the simulator. done is
	// called when that has returned, and must not end the context.
	Start(ctx context.Context) (started context.Context, done func(), err error)
}

// A Stoppable model has simulators that return soon after their context ends. The harness
// calls PrepareStoppable in place of Prepare, and so can end a draw that hangs.
type Stoppable interface {
	Model
	PrepareStoppable(p Params) (StoppableSimulator, error)
}

// A StoppableSimulator is a [Simulator] with a context.
type StoppableSimulator func(ctx context.Context, n int, rng *rand.Rand) (Sample, error)

func simulatorOf(model Model, p Params) (StoppableSimulator, error) {
	if stoppable, ok := model.(Stoppable); ok {
		return stoppable.PrepareStoppable(p)
	}
	simulate, err := model.Prepare(p)
	return func(_ context.Context, n int, rng *rand.Rand) (Sample, error) { return simulate(n, rng) }, err
}

// startAndGuard is guard for the code of owner, which it first starts if that is a
// Starter. It also returns how long the start took.
func startAndGuard[T any](
	ctx context.Context, limit time.Duration, owner any, f func(context.Context) (T, error),
) (value T, starting time.Duration, err error) {
	starter, ok := owner.(Starter)
	if !ok {
		value, err = guard(ctx, limit, f)
		return value, 0, err
	}
	began := time.Now()
	started, done, err := starter.Start(ctx)
	starting = time.Since(began)
	if err != nil {
		return value, starting, err
	}
	value, err = guard(started, limit, func(ctx context.Context) (T, error) {
		defer done()
		return f(ctx)
	})
	return value, starting, err
}
