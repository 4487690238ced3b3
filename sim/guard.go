package sim

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/pricelab/pricelab/internal/run/child"
	"github.com/pricelab/pricelab/results"
)

// A panicError keeps its stack out of its text: the text is stored, and a stack
// holds addresses that differ from run to run.
type panicError struct {
	value string
	stack []byte
}

func newPanicError(v any) *panicError { return &panicError{fmt.Sprint(v), debug.Stack()} }

func (e *panicError) Error() string { return "panic: " + e.value }

type timeoutError struct {
	limit time.Duration
	said  string // what the stopped code had to add, if anything
}

func (e timeoutError) Error() string {
	return fmt.Sprintf("stopped at the limit of %v for one fit%s", e.limit, e.said)
}

// lastWords is how long code that has run out of time may take to return and say more.
const lastWords = 100 * time.Millisecond

// guard runs a model's or an estimator's code so that nothing it does can end or
// hold up the run. Go cannot kill a goroutine, so code that ignores its context is
// left behind. If ctx has ended the error is ctx's, whatever f made of that.
func guard[T any](ctx context.Context, limit time.Duration, f func(context.Context) (T, error)) (T, error) {
	inner := ctx
	if limit > 0 {
		var cancel context.CancelFunc
		inner, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		out := outcome{err: errExited}
		defer func() {
			if v := recover(); v != nil {
				out.err = newPanicError(v)
			}
			done <- out
		}()
		out.value, out.err = f(inner)
	}()

	var out outcome
	select {
	case out = <-done:
	case <-inner.Done():
		select {
		case out = <-done:
		case <-ctx.Done():
		case <-time.After(lastWords):
		}
	}
	switch {
	case ctx.Err() != nil:
		out = outcome{err: ctx.Err()}
	case inner.Err() != nil:
		timeout := timeoutError{limit: limit}
		if stopped, ok := errors.AsType[*child.StoppedError](out.err); ok && stopped.Output != "" {
			timeout.said = "; it last printed: " + stopped.Output
		}
		out = outcome{err: timeout}
	}
	return out.value, out.err
}

var errExited = errors.New("ended its goroutine without returning")

// statusOf classifies an error from guard.
func statusOf(err error) results.Status {
	if _, ok := errors.AsType[*panicError](err); ok {
		return results.Panicked
	}
	if _, ok := errors.AsType[timeoutError](err); ok {
		return results.TimedOut
	}
	return results.Failed
}
