package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/sim"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitIncomplete  = 3
	exitInterrupted = 130
)

// explain turns a command's error into an exit code and a message.
func explain(err error, interrupted bool) (code int, message string) {
	if interrupted || errors.Is(err, context.Canceled) {
		if err.Error() == context.Canceled.Error() {
			return exitInterrupted, "interrupted"
		}
		return exitInterrupted, err.Error()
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

// flagError offers a flag that is close to one that the command lacks.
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
		if nearest := suggest.Nearest(typed, names); nearest != "" {
			return fault.Invalidf("%w: did you mean --%s? See %s --help", err, nearest, cmd.CommandPath())
		}
		return fault.Invalidf("%w: see %s --help", err, cmd.CommandPath())
	}
	return fault.Invalid(err)
}
