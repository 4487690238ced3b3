package parallel

import (
	"context"
	"fmt"
	"runtime/debug"
)

// UntilDone lets the end of ctx end the wait for work that takes no context, such
// as reading a terminal. The work must be safe to abandon.
func UntilDone[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var value, none T
	done := make(chan error, 1)
	go func() {
		defer func() {
			if r := recover(); r != nil {
				done <- fmt.Errorf("internal error, please report it: %v\n%s", r, debug.Stack())
			}
		}()
		var err error
		value, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
