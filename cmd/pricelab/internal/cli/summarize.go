package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis/simdata"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

func init() { register(newSummarize) }

type summarizeCommand struct {
	*app
	commonFlags
	file      fileFlags
	truths    []string
	by        []string
	reference string
	all       bool
}

func newSummarize(a *app) *cobra.Command {
	s := &summarizeCommand{app: a}
	cmd := &cobra.Command{
		Use:   "summarize DIR|FILE",
		Short: "Performance measures of a run, or of anyone's table of estimates",
		Long: `Performance measures of a run, finished or not, or of anyone's table of estimates.

A table has a row for each estimate. Its roles are estimate and, if it has them,
replication, estimator, se, lower, upper, parameter, truth, status and n.`,
		Example: `  pricelab summarize out/sweep --format csv
  pricelab summarize estimates.csv --truth 0.5 --reference ols --column estimate=beta
  pricelab summarize estimates.xlsx --truth slope=2 --truth intercept=0 --by scenario`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return s.run(cmd, args[0]) },
	}
	s.add(cmd, "format")
	s.file.register(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&s.truths, "truth", nil, "true `value` for a table, or parameter=value; repeatable")
	flags.StringSliceVar(&s.by, "by", nil, "`columns` of a table that are factors of its design, separated by commas")
	flags.StringVar(&s.reference, "reference", "", "`estimator` that relative precision compares with (default: the first)")
	flags.BoolVar(&s.all, "all", false, "show every measure of a run in text, Markdown and LaTeX, as CSV and JSON always do")
	return cmd
}

func (s *summarizeCommand) run(cmd *cobra.Command, path string) error {
	var summary *results.Summary
	var err error
	if info, statErr := os.Stat(path); statErr == nil && info.IsDir() {
		for _, name := range []string{"truth", "by", "column", "where"} {
			if cmd.Flags().Changed(name) {
				return fault.Invalidf("--%s is for a table of estimates, such as %s, not for a run's folder", name, filepath.Join(path, store.ReplicationsName))
			}
		}
		summary, err = s.folder(cmd.Context(), path)
	} else {
		summary, err = simdata.Summarize(cmd.Context(), simdata.Request{
			Path: path, File: s.file.options(s.app), Truths: s.truths, By: s.by, Reference: s.reference, Log: s.note,
		})
		s.all = true
	}
	if err != nil {
		return err
	}
	tables := summary.Wide()
	if s.all {
		tables = append(tables, summary.ByMeasure()...)
	}
	return s.printSummary(summary, tables, s.format)
}

func (s *summarizeCommand) folder(ctx context.Context, dir string) (*results.Summary, error) {
	if _, err := results.ReadManifest(dir); err != nil {
		return nil, fault.Invalid(hintAtFolders(dir, err))
	}
	run, err := results.Open(dir)
	if err != nil {
		return nil, err
	}
	if design := &run.Manifest.Design; s.reference != "" {
		if !slices.Contains(design.Estimators, s.reference) {
			return nil, fault.Invalid(suggest.Unknown("reference estimator", s.reference, design.Estimators))
		}
		design.Reference = s.reference
	}
	s.warn(run.Warnings...)
	return run.Summary(ctx)
}

// hintAtFolders points from a folder that is no run to the runs or shards in it.
func hintAtFolders(dir string, err error) error {
	if runs := runFolders(dir); len(runs) > 0 {
		return fmt.Errorf("%w. It has %d runs or shards inside, such as %s: name one, or merge shards first", err, len(runs), runs[0])
	}
	return err
}

// runFolders finds the folders at or under dir that hold a run.
func runFolders(dir string) []string {
	if _, err := results.ReadManifest(dir); err == nil {
		return []string{dir}
	}
	var found []string
	for _, sub := range subfolders(dir) {
		found = append(found, runFolders(sub)...)
	}
	return found
}

func subfolders(dir string) []string {
	entries, _ := os.ReadDir(dir)
	var dirs []string
	for _, e := range entries {
		if e.IsDir() {
			dirs = append(dirs, filepath.Join(dir, e.Name()))
		}
	}
	return dirs
}

// printSummary prints tables for reading, or the long table as CSV or JSON.
func (a *app) printSummary(s *results.Summary, tables []results.Table, format string) error {
	if s.Partial != "" {
		a.warn("these results are partial: " + s.Partial)
	}
	if format == string(results.CSV) || format == string(results.JSON) { // whose one table has no place for them
		a.warn(s.FitWarnings()...)
	}
	doc := results.Document{Sections: []results.Section{{Tables: tables}}}
	if d := s.Design; d.Model != "" {
		reps := fmt.Sprintf("%d replications a cell", d.Reps)
		if d.Target.MCSE > 0 {
			reps = fmt.Sprintf("each cell run until the Monte Carlo error of %s is %v", d.Target.Measure, d.Target.MCSE)
		}
		doc.Summary = []string{fmt.Sprintf("Simulated data from the %s model: %s, seed %d, bootstrap %v.", d.Model, reps, d.Seed, d.Bootstrap)}
	}
	return a.print(doc, s.Long(), format)
}
