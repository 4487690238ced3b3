package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newReplay) }

type replayCommand struct {
	*app
	commonFlags
	replication int
	fitTimeout  time.Duration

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
The run's own results are only read.`,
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
	flags.Var(span{&r.fitTimeout}, "fit-timeout", "stop any one fit that takes longer; 0 for no limit")
	return cmd
}

func (r *replayCommand) run(ctx context.Context, dir string) (err error) {
	if r.stored, err = results.Open(dir); err != nil {
		return fault.Invalid(hintAtFolders(dir, err))
	}
	design := r.stored.Manifest.Design
	if r.entry, err = catalog.Find(design.Model); err != nil {
		return fault.Invalidf("%s is a run of %s, which is not one of pricelab's models: call sim.Replay from the program that made it", dir, design.Model)
	}
	if len(r.estimators) == 0 {
		r.estimators = design.Estimators
	}
	cell, err := r.pick(ctx)
	if err != nil {
		return err
	}
	e, err := r.experiment(design.Cells[cell])
	if err != nil {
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

func (r *replayCommand) declared() []sim.Param {
	return slices.Concat(r.entry.Model.Describe().Params, r.entry.EstimatorOptions(), r.entry.ReadOptions)
}

func (r *replayCommand) matchingCells(design results.Design) ([]int, error) {
	n, err := r.oneN()
	if err != nil {
		return nil, err
	}
	wanted, err := sim.Resolve(r.declared(), r.set.values)
	if err != nil {
		return nil, err
	}
	var cells []int
	for i, c := range design.Cells {
		differs := func(name string) bool { return wanted.Values()[name] != c.Values[name] }
		if (n == 0 || n == c.N) && !slices.ContainsFunc(r.set.names, differs) {
			cells = append(cells, i)
		}
	}
	if len(cells) == 0 {
		return nil, fmt.Errorf("%s has no such cell; its first is %s", r.stored.Dir, design.Label(0))
	}
	return cells, nil
}

// experiment rebuilds the stored design, with the one cell.
func (r *replayCommand) experiment(cell results.Cell) (sim.Experiment, error) {
	d := r.stored.Manifest.Design
	b := d.Bootstrap
	e := sim.Experiment{Model: r.entry.Model, N: []int{cell.N}, Reps: r.replication, Seed: d.Seed, Fix: d.Fixed, Set: map[string]string{}}
	if !b.Warp { // whose intervals need the whole cell
		e.Bootstrap = sim.Bootstrap{Resamples: b.Resamples, Scheme: sim.Scheme(b.Scheme), Interval: sim.Interval(b.Interval), M: b.M}
	}
	var err error
	if e.Estimators, err = r.entry.FindEstimators(r.estimators); err != nil {
		return e, err
	}
	defaults, err := sim.Resolve(r.declared(), nil)
	if err != nil {
		return e, err
	}
	for name, value := range cell.Values {
		unused := len(optionUsers(r.entry.Estimators, name)) > 0 && len(optionUsers(e.Estimators, name)) == 0
		if value != defaults.Values()[name] && !unused {
			e.Set[name] = value
		}
	}
	if analysis.IsAsFile(cell) {
		return r.entry.AsFile(e)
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
		r.warn("the replay differs from the stored result: the build, the CPU or the time limit is not the run's")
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
