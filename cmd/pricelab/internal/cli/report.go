package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis/simdata"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/replicate"
	"github.com/pricelab/pricelab/results"
)

func init() { register(newReport) }

func newReport(a *app) *cobra.Command {
	var part partFlags
	var out string
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Rebuild the tables, figures and report.html of a folder",
		Long: `Rebuild the tables, figures and report.html of a folder from its stored results.

DIR is the --out folder of run, replicate, estimate or summarize. Nothing is estimated again
and no data file is read. An unfinished run gets a report that is marked partial.

--n, --set, --estimators and --parameters choose the part of a run that the report shows.
Without them it shows the whole again.`,
		Example: `  pricelab report out/sweep
  pricelab report out/sweep --estimators naive,mle --parameters cost --out out/paper`,
		Args: cobra.ExactArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := a.report(cmd.Context(), args[0], part, out)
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
	part.register(cmd)
	cmd.Flags().StringVar(&out, "out", "", "`folder` for the report of a run (default: DIR)")
	return cmd
}

func (a *app) report(ctx context.Context, dir string, part partFlags, out string) (string, error) {
	if out == "" && part.isWhole() {
		return rebuildReport(ctx, dir)
	}
	run, err := openRun(dir)
	if err != nil {
		return "", fmt.Errorf("only the report of a run can be cut down or written elsewhere, and %w", err)
	}
	study, err := part.apply(ctx, run.Study())
	if err != nil {
		return "", err
	}
	if out != "" && !sameFolder(out, dir) {
		return simdata.Publish(ctx, out, study, a.typed())
	}
	doc, err := study.Report(ctx)
	if err != nil {
		return "", err
	}
	return results.Publish(dir, doc)
}

func rebuildReport(ctx context.Context, dir string) (string, error) {
	if replicate.IsFolder(dir) {
		return replicate.Report(dir)
	}
	return results.Report(ctx, dir)
}
