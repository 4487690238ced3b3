package cli

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis/simdata"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

func init() { register(newSummarize) }

type summarizeCommand struct {
	*app
	commonFlags
	file   fileFlags
	truths []string
	by     []string
	join   string
	part   partFlags
	all    bool
	timed  bool
}

func newSummarize(a *app) *cobra.Command {
	s := &summarizeCommand{app: a}
	cmd := &cobra.Command{
		Use:   "summarize DIR|FILE",
		Short: "Performance measures of a run, or of anyone's table of estimates",
		Long: `Performance measures of a run, finished or not, or of anyone's table of estimates.

A table has a row for each estimate. Its roles are estimate and, if it has them,
replication, estimator, parameter, se, lower, upper, df, truth, status, converged, failed,
message, warning, n and seconds. Columns _b_NAME and _se_NAME, as Stata's simulate saves them,
are read too.

--n, --set, --estimators and --parameters choose what is shown.`,
		Example: `  pricelab summarize out/sweep --format csv
  pricelab summarize estimates.csv --truth 0.5 --reference ols --column estimate=beta
  pricelab summarize estimates.xlsx --truth slope=2 --truth intercept=0 --by scenario --out out/theirs
  pricelab summarize stata.dta --join out/sweep --n 300 --out out/both`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return s.run(cmd, args[0]) },
	}
	s.add(cmd, "format", "out")
	s.part.register(cmd)
	s.file.register(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&s.truths, "truth", nil, "true `value` for a table, or parameter=value; repeatable")
	flags.StringSliceVar(&s.by, "by", nil, "`columns` of a table that are factors of its design, separated by commas")
	flags.Lookup("out").Usage = "`folder` for the full report, with its plots"
	flags.StringVar(&s.join, "join", "",
		"`folder` of the run whose samples a table's estimates are from: adds its estimators and truths")
	flags.BoolVar(&s.timed, "seconds", false, timeUsage)
	flags.BoolVar(&s.all, "all", false, "show every measure of a run in text, Markdown and LaTeX, as CSV and JSON always do")
	return cmd
}

func (s *summarizeCommand) run(cmd *cobra.Command, path string) error {
	ctx := cmd.Context()
	study, err := s.study(cmd, path)
	if err != nil {
		return err
	}
	if study, err = s.part.apply(ctx, study); err != nil {
		return err
	}
	summary, err := study.Summary(ctx)
	if err != nil {
		return err
	}
	if s.timed {
		summary = summary.Timed()
	}
	tables := summary.Wide()
	if s.all {
		tables = append(tables, summary.ByMeasure()...)
	}
	if s.out != "" {
		report, err := simdata.Publish(ctx, s.out, study, s.typed())
		if err != nil {
			return err
		}
		defer s.notef("report: %s", report)
	}
	return s.printSummary(summary, tables, s.commonFlags)
}

func (s *summarizeCommand) study(cmd *cobra.Command, path string) (results.Study, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() || isTableFolder(path) {
		s.all = s.all || s.join == ""
		return simdata.Read(cmd.Context(), simdata.Request{
			Path: path, File: s.file.options(s.app), Truths: s.truths, By: s.by, Join: s.join,
			Reference: s.part.reference, Log: s.note,
		})
	}
	for _, name := range []string{"truth", "by", "column", "where", "join"} {
		if cmd.Flags().Changed(name) {
			return results.Study{}, fault.Invalidf("--%s is for a table of estimates, such as %s, not for a run's folder",
				name, filepath.Join(path, store.ReplicationsName))
		}
	}
	run, err := openRun(path)
	if err != nil {
		return results.Study{}, err
	}
	s.warn(run.Warnings...)
	return run.Study(), nil
}

// isTableFolder tells a folder of Parquet parts from one that pricelab wrote.
func isTableFolder(dir string) bool {
	if _, err := os.Stat(filepath.Join(dir, "report.html")); err == nil || hasManifest(dir) || len(runFolders(dir)) > 0 {
		return false
	}
	parts, _ := filepath.Glob(filepath.Join(dir, "*.parquet"))
	partitions, _ := filepath.Glob(filepath.Join(dir, "*=*"))
	own, _ := store.Paths(dir)
	return len(parts)+len(partitions) > 0 && len(own) == 0
}

// openRun opens the folder of a run that the user has named.
func openRun(dir string) (*results.Run, error) {
	if _, err := results.ReadManifest(dir); err != nil {
		return nil, fault.Invalid(hintAtFolders(dir, err))
	}
	return results.Open(dir)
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
func (a *app) printSummary(s *results.Summary, tables []results.Table, output commonFlags) error {
	format := output.format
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
	if isText(format) {
		doc.Summary = append(doc.Summary, s.Findings())
	}
	if output.brief {
		// The tables after the first give the failures, which are never hidden.
		doc.Sections[0].Tables, doc.Width = tables[1:], briefWidth
	}
	return a.print(doc, s.Long(), format)
}
