// Package parallel is the one bounded worker pool.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// ForEach calls f for each i from 0 to n-1, on at most workers goroutines
// (0 means every core). A panic in f becomes an error. After an error no new call
// starts, and ForEach returns that of the lowest i, whatever the number of workers.
func ForEach(ctx context.Context, workers, n int, f func(ctx context.Context, i int) error) error {
	return NewPool(workers).Each(ctx, n, f)
}

// Workers returns the number asked for, or that of the cores if it is zero.
func Workers(workers int) int {
	if workers > 0 {
		return workers
	}
	return runtime.GOMAXPROCS(0)
}

// A Pool bounds the goroutines at work. Its loops may nest: an inner loop takes
// up the seats that the outer one leaves idle, so the resamples of the last
// replication, or of the only one, use every core.
type Pool struct{ seats *semaphore.Weighted }

// NewPool returns a pool in which the caller holds one seat.
func NewPool(workers int) Pool {
	p := Pool{semaphore.NewWeighted(int64(Workers(workers)))}
	p.seats.TryAcquire(1)
	return p
}

// Each is ForEach for a caller that holds a seat.
func (p Pool) Each(ctx context.Context, n int, f func(ctx context.Context, i int) error) error {
	l := &loop{Pool: p, n: n, f: f, firstBad: n}
	l.work(ctx)
	if l.helped.Load() {
		p.seats.Release(1)
		l.helpers.Wait()
		_ = p.seats.Acquire(context.WithoutCancel(ctx), 1) // fails only when its context ends
	}
	if l.err == nil {
		return ctx.Err()
	}
	return l.err
}

type loop struct {
	Pool
	n       int
	f       func(ctx context.Context, i int) error
	next    atomic.Int64
	helped  atomic.Bool
	helpers sync.WaitGroup

	mu       sync.Mutex
	firstBad int
	err      error
}

func (l *loop) work(ctx context.Context) {
	for ctx.Err() == nil {
		i := int(l.next.Add(1) - 1)
		if i >= l.n {
			return
		}
		if i+1 < l.n && l.seats.TryAcquire(1) {
			l.helped.Store(true)
			l.helpers.Go(func() {
				defer l.seats.Release(1)
				l.work(ctx)
			})
		}
		if err := l.call(ctx, i); err != nil {
			l.next.Store(int64(l.n))
			l.mu.Lock()
			if i < l.firstBad {
				l.firstBad, l.err = i, err
			}
			l.mu.Unlock()
		}
	}
}

func (l *loop) call(ctx context.Context, i int) (err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("task %d: panic: %v", i, v)
		}
	}()
	return l.f(ctx, i)
}
