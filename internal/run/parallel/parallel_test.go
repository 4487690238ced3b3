package parallel

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestNestedLoopsFillThePoolAndNoMore(t *testing.T) {
	for _, outer := range []int{1, 2, 9} {
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			busy, most, calls := 0, 0, map[[2]int]int{}
			pool := NewPool(4)
			err := pool.Each(t.Context(), outer, func(ctx context.Context, i int) error {
				return pool.Each(ctx, 20, func(_ context.Context, j int) error {
					mu.Lock()
					busy++
					most = max(most, busy)
					calls[[2]int{i, j}]++
					mu.Unlock()
					time.Sleep(time.Second)
					mu.Lock()
					defer mu.Unlock()
					busy--
					return nil
				})
			})
			if err != nil || most != 4 || len(calls) != 20*outer {
				t.Errorf("%d outer tasks: %d at once, %d done, error %v", outer, most, len(calls), err)
			}
		})
	}
}

func TestTheLowestErrorWinsWhicheverComesFirst(t *testing.T) {
	for _, workers := range []int{1, 8} {
		synctest.Test(t, func(t *testing.T) {
			var calls atomic.Int64
			err := ForEach(t.Context(), workers, 1000, func(_ context.Context, i int) error {
				calls.Add(1)
				time.Sleep(time.Duration(100-i) * time.Second)
				if i < 3 {
					return nil
				}
				return fmt.Errorf("bad %d", i)
			})
			if err == nil || err.Error() != "bad 3" || calls.Load() > 8 {
				t.Errorf("%d workers: %v after %d calls", workers, err, calls.Load())
			}
		})
	}
}

func TestPanicAndCancellationAreErrors(t *testing.T) {
	err := ForEach(t.Context(), 2, 5, func(context.Context, int) error { panic("boom") })
	if err == nil || !strings.Contains(err.Error(), "panic: boom") {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	err = ForEach(ctx, 1, 5, func(context.Context, int) error { calls++; cancel(); return nil })
	if !errors.Is(err, context.Canceled) || calls != 1 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}
