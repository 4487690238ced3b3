package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/replicate"
	"github.com/pricelab/pricelab/results"
)

func init() { register(newReport) }

func newReport(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "report DIR",
		Short: "Rebuild the tables, figures and report.html of a folder",
		Long: `Rebuild the tables, figures and report.html of a folder from its stored results.

DIR is the --out folder of run, replicate or estimate. Nothing is estimated again and no
data file is read. An unfinished run gets a report that is marked partial.`,
		Example: "  pricelab report out",
		Args:    cobra.ExactArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := rebuildReport(cmd.Context(), args[0])
			// The folder is at fault, unless the system refused to write to it.
			if _, system := errors.AsType[syscall.Errno](err); !system || errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
				err = fault.Invalid(err)
			}
			if err == nil {
				_, err = fmt.Fprintln(a.stdout, path)
			}
			return err
		},
	}
}

func rebuildReport(ctx context.Context, dir string) (string, error) {
	if replicate.IsFolder(dir) {
		return replicate.Report(dir)
	}
	return results.Report(ctx, dir)
}
