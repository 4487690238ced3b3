package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newReplay) }

type replayCommand struct {
	*app
	commonFlags
	replication    int
	fitTimeout     time.Duration
	experimentFile string

	entry  analysis.Model
	stored *results.Run
	truth  map[string]float64
}

func newReplay(a *app) *cobra.Command {
	r := &replayCommand{app: a, fitTimeout: defaultFitTimeout}
	cmd := &cobra.Command{
		Use:   "replay DIR",
		Short: "Run one replication again, saving its data and the optimiser's trace",
		Long: `Run one replication again, saving its data and the optimiser's trace.

--n and --set pick the cell. Without --replication it is the first that has a failure.
The run's own results are only read. Your own scripts run only if --experiment names their file;
what they print goes to the trace.`,
		Example: `  pricelab replay out/sweep
  pricelab replay out/sweep --n 300 --replication 17 --estimators mle --out look`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE:              func(cmd *cobra.Command, args []string) error { return r.run(cmd.Context(), args[0]) },
	}
	r.add(cmd, "n", "set", "estimators", "workers", "out", "format")
	flags := cmd.Flags()
	flags.Lookup("n").Usage = "sample size of the cell"
	flags.Lookup("set").Usage = "a factor's value in the cell; repeatable"
	flags.Lookup("out").Usage = "`folder` for the data and the trace (default: one under DIR/replay)"
	flags.Var(count{&r.replication, 1}, "replication", "its number, from 1 (default: the first with a failure)")
	flags.StringVar(&r.experimentFile, "experiment", "", experimentUsage)
	flags.Var(span{&r.fitTimeout}, "fit-timeout", "stop any one fit that takes longer; 0 for no limit")
	return cmd
}

func (r *replayCommand) run(ctx context.Context, dir string) (err error) {
	if r.stored, err = results.Open(dir); err != nil {
		return fault.Invalid(hintAtFolders(dir, err))
	}
	design := r.stored.Manifest.Design
	subject, err := r.openStored(r.stored, r.experimentFile)
	if err != nil {
		return err
	}
	r.entry = subject.model
	if err := r.chooseEstimators(design); err != nil {
		return err
	}
	cell, err := r.pick(ctx)
	if err != nil {
		return err
	}
	e, err := r.experiment(design.Cells[cell])
	if err != nil {
		return err
	}
	if err := subject.code.check(ctx, true, e.Estimators); err != nil {
		return err
	}
	if r.out == "" {
		r.out = filepath.Join(dir, "replay", design.Cells[cell].ID[:min(8, len(design.Cells[cell].ID))]+"-"+strconv.Itoa(r.replication))
	}
	if err := os.MkdirAll(r.out, 0o777); err != nil {
		return err
	}
	trace, err := r.createTrace(fmt.Sprintf("replication %d of %s", r.replication, design.Label(cell)))
	if err != nil {
		return err
	}
	fits, err := sim.Replay(ctx, e, sim.ReplayOptions{
		Replication: r.replication, Workers: r.workers, FitTimeout: r.fitTimeout, Trace: trace, Sample: r.saveData,
	})
	r.notef("Wrote the trace to %s.", trace.Name())
	if err = errors.Join(err, trace.Close()); err != nil {
		return err
	}
	t, err := r.compare(ctx, cell, fits)
	if err != nil {
		return err
	}
	return t.Write(r.stdout, results.Format(r.format))
}

// createTrace replaces only an earlier trace. The file is not buffered, so that it shows
// where a fit hangs.
func (r *replayCommand) createTrace(title string) (*os.File, error) {
	const heading = "# pricelab replay: "
	path := filepath.Join(r.out, "trace.txt")
	if old, err := os.ReadFile(path); err == nil && len(old) > 0 && !bytes.HasPrefix(old, []byte(heading)) {
		return nil, fault.Invalidf("%s exists and is not a trace: choose another --out", path)
	}
	trace, err := os.Create(path)
	if err == nil {
		_, err = io.WriteString(trace, heading+title+"\n")
	}
	return trace, err
}

// errFound ends a scan early.
var errFound = errors.New("found")

// pick returns the cell to replay, and settles the replication.
func (r *replayCommand) pick(ctx context.Context) (int, error) {
	design := r.stored.Manifest.Design
	cells, err := r.matchingCells(design)
	if err != nil {
		return 0, fault.Invalid(err)
	}
	if r.replication > 0 {
		if len(cells) > 1 {
			return 0, fault.Invalidf("%d cells match, such as %s and %s: pick one with --n and --set", len(cells), design.Label(cells[0]), design.Label(cells[1]))
		}
		return cells[0], nil
	}
	var first results.Row
	err = r.stored.Rows(ctx, func(row results.Row) error {
		if first = row; !row.Status.Usable() && slices.Contains(cells, row.Cell) && slices.Contains(r.estimators, row.Estimator) {
			return errFound
		}
		return nil
	})
	if err == nil {
		return 0, fault.Invalidf("no stored fit has failed there: name a --replication")
	} else if !errors.Is(err, errFound) {
		return 0, err
	}
	r.replication = first.Replication
	return first.Cell, nil
}

func (r *replayCommand) matchingCells(design results.Design) ([]int, error) {
	if _, err := r.oneN(); err != nil {
		return nil, err
	}
	values := map[string][]string{}
	// Resolving gives each value the spelling that is stored. A script's option may be unknown here.
	resolved, _ := sim.Resolve(declaredBy(r.entry), r.set.values)
	for name, text := range r.set.values {
		values[name] = []string{cmp.Or(resolved.Values()[name], text)}
	}
	cells, err := design.Match(r.n, values)
	if err != nil {
		return nil, fmt.Errorf("%s has no such cell: %w", r.stored.Dir, err)
	}
	return cells, nil
}

// chooseEstimators settles which are replayed: those named, or else all whose code is at hand.
func (r *replayCommand) chooseEstimators(design results.Design) error {
	isAbsent := func(name string) bool { return r.experimentFile == "" && !design.Sources[name].IsZero() }
	absent := slices.DeleteFunc(slices.Clone(design.Estimators), func(name string) bool { return !isAbsent(name) })
	if len(r.estimators) == 0 && len(absent) < len(design.Estimators) {
		r.estimators = slices.DeleteFunc(slices.Clone(design.Estimators), isAbsent)
		if len(absent) > 0 {
			r.notef("Leaving out %s: %s", strings.Join(absent, ", "), needsExperiment)
		}
	}
	if len(r.estimators) == 0 || slices.ContainsFunc(r.estimators, isAbsent) {
		return fault.Invalidf("cannot replay %s: %s", strings.Join(absent, ", "), needsExperiment)
	}
	return nil
}

// experiment rebuilds the stored design, with the one cell.
func (r *replayCommand) experiment(cell results.Cell) (e sim.Experiment, err error) {
	d := r.stored.Manifest.Design
	e = r.entry.CellExperiment(d, cell)
	e.Reps, e.Fix = r.replication, d.Fixed
	if b := d.Bootstrap; !b.Warp { // whose intervals need the whole cell
		e.Bootstrap = sim.Bootstrap{Resamples: b.Resamples, Scheme: sim.Scheme(b.Scheme), Interval: sim.Interval(b.Interval), M: b.M}
	}
	if e.Estimators, err = r.entry.FindEstimators(r.estimators); err != nil {
		return e, err
	}
	if analysis.IsAsFile(cell) {
		if e, err = r.entry.AsFile(e); err != nil {
			return e, err
		}
	}
	for _, estimator := range e.Estimators {
		setOptions(e.Set, estimator.Describe(), cell)
	}
	return e, nil
}

func (r *replayCommand) saveData(s sim.Sample) error {
	r.truth = s.Truth
	if r.entry.Export == nil {
		r.warn("this model writes no data files")
		return nil
	}
	tables := r.entry.SampleTables(s, true)
	saver := simulateCommand{app: r.app}
	saver.out = filepath.Join(r.out, "data.csv")
	if err := saver.checkReplaceable(saver.out); err != nil {
		return err
	}
	return saver.save(tables)
}

// compare sets the replay beside what the run stored.
func (r *replayCommand) compare(ctx context.Context, cell int, fits []sim.Result) (results.Table, error) {
	stored := map[[2]string]results.Row{}
	err := r.stored.Rows(ctx, func(row results.Row) error {
		if row.Replication > r.replication {
			return errFound
		}
		if row.Cell == cell && row.Replication == r.replication {
			stored[[2]string{row.Estimator, row.Parameter}] = row
		}
		return nil
	})
	if err != nil && !errors.Is(err, errFound) {
		return results.Table{}, err
	}
	t := results.Table{
		Title:   fmt.Sprintf("Replication %d of %s (simulated data)", r.replication, r.stored.Manifest.Design.Label(cell)),
		Columns: []string{"estimator", "parameter", "truth", "estimate", "se", "lower", "upper", "status", "stored"},
	}
	differs := false
	for _, fit := range fits {
		for _, e := range fit.Estimates {
			old, ok := stored[[2]string{fit.Estimator, e.Name}]
			verdict := "same"
			if !ok {
				verdict = "none"
			} else if !r.repeats(old, e) {
				verdict, differs = fmt.Sprintf("%v (%s)", old.Estimate, old.Status), true
			}
			var truth any
			if value, ok := r.truth[e.Name]; ok {
				truth = value
			}
			t.Add(fit.Estimator, e.Name, truth, e.Value, e.SE, e.Lower, e.Upper, string(e.Status), verdict)
			if e.Note != "" {
				t.Notes = append(t.Notes, fit.Estimator+", "+e.Name+": "+e.Note)
			}
		}
		for _, text := range append([]string{fit.Message}, fit.Warnings...) {
			if text != "" {
				t.Notes = append(t.Notes, fit.Estimator+": "+text)
			}
		}
	}
	if r.stored.Manifest.Design.Bootstrap.Warp {
		t.Notes = append(t.Notes, "Errors and intervals here are the estimators' own: the run's warp-speed ones need the whole cell.")
	}
	if differs {
		r.warn("the replay differs from the stored result: the build, the code, the CPU or the time limit is not the run's")
	}
	return t, nil
}

func (r *replayCommand) repeats(old results.Row, e sim.Estimate) bool {
	was, is := []float64{old.Estimate, old.SE, old.Lower, old.Upper}, []float64{e.Value, e.SE, e.Lower, e.Upper}
	if r.stored.Manifest.Design.Bootstrap.Warp {
		was, is = was[:1], is[:1]
	}
	return old.Status == e.Status && slices.Compare(was, is) == 0 // in which NaN equals NaN
}
