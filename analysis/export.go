package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/memory"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// An ExportRequest says where a study's samples go.
type ExportRequest struct {
	// Out, if it has an extension, is a file in which the samples are stacked; side tables and
	// true values go beside it. Otherwise it is a folder, with a file for each sample.
	Out string
	// Type is the extension of the files in a folder; empty means csv.
	Type string
	// Latent adds the columns that only a simulator knows.
	Latent  bool
	Options sim.SampleOptions
	// MayReplace, if not nil, is asked before any file is replaced. A folder must then be new or empty.
	MayReplace func(path string) error
	// Log, if not nil, is given notes and warnings.
	Log func(string)
}

// ExportSamples writes the samples of a design on m, exactly those that sim.Run fits.
// A sample that the simulator fails to draw is left out, and counted in a warning.
func ExportSamples(ctx context.Context, m Model, d results.Design, r ExportRequest) error {
	x := &exportJob{ExportRequest: r, model: m, design: d}
	x.columns, x.keys = d.CellKeys()
	x.columns = append(x.columns, "cell", "replication")
	if err := x.checkOut(); err != nil {
		return fault.Invalid(err)
	}
	var all []exported
	for i, c := range d.Cells {
		cell := make([]exported, c.Reps)
		err := sim.Samples(ctx, m.CellExperiment(d, c), r.Options, func(drawn sim.Drawn) (err error) {
			drawn.Cell = i
			cell[drawn.Replication-1], err = x.take(drawn)
			return err
		})
		if err != nil {
			return err
		}
		all = append(all, cell...)
	}
	return x.finish(all)
}

// CellExperiment returns an experiment that draws the samples of one cell of a design on m.
// It has no estimators.
func (m Model) CellExperiment(d results.Design, cell results.Cell) sim.Experiment {
	e := sim.Experiment{Model: m.Model, N: []int{cell.N}, Reps: cell.Reps, Seed: d.Seed, Set: map[string]string{}}
	params := m.Describe().Params
	defaults, _ := sim.Resolve(params, nil) // a bad default fails again when the experiment runs
	for _, p := range params {
		if value, ok := cell.Values[p.Name]; ok && value != defaults.Values()[p.Name] {
			e.Set[p.Name] = value
		}
	}
	return e
}

// An exportJob is one call of ExportSamples.
type exportJob struct {
	ExportRequest
	model   Model
	design  results.Design
	stacked bool
	columns []string // that say which sample a row is of
	keys    [][]any  // by cell: the values of the first of those
}

// An exported is what is kept of one sample.
type exported struct {
	key    []any
	truth  map[string]float64
	tables []results.Table // if they are to be stacked
	file   string          // if not: its path in the folder
	err    error           // the simulator's
}

func (x *exportJob) checkOut() error {
	info, err := os.Stat(x.Out)
	isFolder := err == nil && info.IsDir() || strings.HasSuffix(filepath.ToSlash(x.Out), "/")
	x.stacked = !isFolder && filepath.Ext(x.Out) != ""
	if x.stacked {
		if x.Type != "" {
			return errors.New("--type is for a folder: a file's type is its extension")
		}
		return cmp.Or(tabular.CheckExtension(x.Out), x.mayReplace(x.Out))
	}
	x.Type = "." + strings.TrimPrefix(cmp.Or(x.Type, "csv"), ".")
	if err := tabular.CheckExtension("sample" + x.Type); err != nil {
		return fmt.Errorf("--type must be one of %s", strings.Join(tabular.Extensions, ", "))
	}
	entries, err := os.ReadDir(x.Out)
	if len(entries) > 0 && x.MayReplace != nil {
		return fmt.Errorf("%s is not empty: choose another --out, or give --force", x.Out)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func (x *exportJob) mayReplace(path string) error {
	if x.MayReplace == nil {
		return nil
	}
	return x.MayReplace(path)
}

// take writes a sample, or keeps it for stacking. Workers call it concurrently.
func (x *exportJob) take(drawn sim.Drawn) (exported, error) {
	cell := x.design.Cells[drawn.Cell]
	e := exported{truth: drawn.Sample.Truth, err: drawn.Err}
	e.key = append(slices.Clip(x.keys[drawn.Cell]), cell.ID, drawn.Replication)
	if e.err != nil {
		return e, nil
	}
	if x.stacked {
		e.tables = x.model.Export(drawn.Sample, x.Latent)
		return e, x.checkMemory(e.tables, cell)
	}
	digits := func(n int) int { return len(strconv.Itoa(n)) }
	e.file = fmt.Sprintf("cell-%0*d/sample-%0*d%s",
		digits(len(x.design.Cells)), drawn.Cell+1, digits(cell.Reps), drawn.Replication, x.Type)
	return e, WriteSample(filepath.Join(x.Out, e.file), x.model.SampleTables(drawn.Sample, x.Latent))
}

// checkMemory judges from one sample whether all can be stacked.
func (x *exportJob) checkMemory(tables []results.Table, cell results.Cell) error {
	const bytesAValue = 150 // in the sample, in the stack and in the writer
	var values, samples float64
	for _, t := range tables {
		values += float64(len(t.Rows) * (len(t.Columns) + len(x.columns)))
	}
	for _, c := range x.design.Cells {
		samples += float64(c.Reps) * float64(c.N) / float64(cell.N)
	}
	if need, limit := values*samples*bytesAValue, memory.AtHand(); need > limit.Bytes {
		return fault.Invalidf("to stack these samples takes about %s of memory, and %s is %s: "+
			"give --out a folder, for a file a sample", memory.Size(need), limit.Source, memory.Size(limit.Bytes))
	}
	return nil
}

// finish writes the tables that span the samples.
func (x *exportJob) finish(all []exported) error {
	truths := results.Table{Name: "truth", Columns: append(slices.Clip(x.columns), "parameter", "truth")}
	index := results.Table{Name: "samples", Columns: append(slices.Clip(x.columns), "file")}
	var failures []error
	for _, e := range all {
		if e.err != nil {
			failures = append(failures, e.err)
			continue
		}
		index.Add(append(slices.Clip(e.key), e.file)...)
		for _, name := range slices.Sorted(maps.Keys(e.truth)) {
			truths.Add(append(slices.Clip(e.key), name, e.truth[name])...)
		}
	}
	if len(failures) == len(all) {
		return fmt.Errorf("the simulator drew no sample: %w", cmp.Or(failures...))
	}
	tables := []results.Table{index, truths}
	paths := []string{filepath.Join(x.Out, "samples"+x.Type), filepath.Join(x.Out, "truth"+x.Type)}
	if x.stacked {
		tables = append(x.stack(all), truths)
		paths = SamplePaths(x.Out, tables)
	}
	for _, path := range paths[1:] {
		if err := x.mayReplace(path); err != nil {
			return err
		}
	}
	for i, t := range tables {
		if err := LabelSimulated(t).WriteFile(paths[i]); err != nil {
			return err
		}
	}
	if x.Log != nil {
		x.Log(fmt.Sprintf("Wrote %d simulated samples: see %s.", len(index.Rows), strings.Join(paths, ", ")))
		if len(failures) > 0 {
			x.Log(fmt.Sprintf("warning: the simulator failed to draw %d of %d samples (the first: %v)",
				len(failures), len(all), failures[0]))
		}
	}
	return nil
}

// stack joins the samples' tables of one name. Columns are matched by name, as cells may differ in them.
func (x *exportJob) stack(all []exported) []results.Table {
	var stacks []results.Table
	for k, e := range all {
		for _, t := range e.tables {
			i := slices.IndexFunc(stacks, func(s results.Table) bool { return s.Name == t.Name })
			if i < 0 {
				i, stacks = len(stacks), append(stacks, results.Table{Name: t.Name, Columns: make([]string, len(x.columns))})
			}
			appendRows(&stacks[i], e.key, t)
		}
		all[k].tables = nil
	}
	for _, s := range stacks {
		for j, name := range x.columns {
			if slices.Contains(s.Columns[len(x.columns):], name) {
				name = "design_" + name
			}
			s.Columns[j] = name
		}
	}
	return stacks
}

func appendRows(stack *results.Table, key []any, t results.Table) {
	places := make([]int, len(t.Columns))
	for j, name := range t.Columns {
		if places[j] = slices.Index(stack.Columns[len(key):], name) + len(key); places[j] < len(key) {
			places[j], stack.Columns = len(stack.Columns), append(stack.Columns, name)
		}
	}
	for _, row := range t.Rows {
		long := make([]any, len(stack.Columns))
		copy(long, key)
		for j, value := range row {
			long[places[j]] = value
		}
		stack.Add(long...)
	}
}
