package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pricelab/pricelab/internal/suggest"
	"github.com/pricelab/pricelab/sim"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitIncomplete  = 3
	exitInterrupted = 130
)

// An exitError is an error with an exit code other than exitFailed.
type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

// badInput marks err, if not nil, as a fault in the command line or in a file that it names.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return exitError{err, exitBadInput}
}

func badInputf(format string, args ...any) error { return badInput(fmt.Errorf(format, args...)) }

// explain turns a command's error into an exit code and a message.
func explain(err error, interrupted bool) (code int, message string) {
	if interrupted || errors.Is(err, context.Canceled) {
		if err.Error() == context.Canceled.Error() {
			return exitInterrupted, "interrupted"
		}
		return exitInterrupted, err.Error()
	}
	if e, ok := errors.AsType[exitError](err); ok {
		return e.code, err.Error()
	}
	switch {
	case errors.Is(err, sim.ErrInvalid):
		return exitBadInput, err.Error()
	case errors.Is(err, sim.ErrIncomplete):
		return exitIncomplete, err.Error()
	default:
		return exitFailed, err.Error()
	}
}

// flagError offers the nearest flag to one that the command lacks.
func flagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				names = append(names, f.Name)
			}
		})
		typed := unknown.GetSpecifiedName()
		if short := unknown.GetSpecifiedShortnames(); short != "" {
			typed = short
		}
		return badInputf("%w: did you mean --%s? See %s --help", err, suggest.Nearest(typed, names), cmd.CommandPath())
	}
	return badInput(err)
}
