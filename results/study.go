package results

import (
	"context"
	"math"
	"os"
	"path/filepath"

	"github.com/pricelab/pricelab/internal/run/store"
)

// A Study is a design with its estimates, wherever they were made: a stored run, a
// table from another program, the two joined, or a part of any of those.
type Study struct {
	Design Design
	// Rows visits every estimate, in order of replication, cell and estimator.
	// It is called several times, and must give the same rows each time.
	Rows func(ctx context.Context, visit func(Row) error) error
	// Unpaired is set if nothing says which estimates share a sample. Relative
	// precision then has no Monte Carlo error.
	Unpaired bool
	// Partial, unless empty, says how the rows fall short of the design.
	Partial string
	// Notes open the report, and Warnings follow them.
	Notes      []string
	Warnings   []string
	Provenance Provenance

	shards int // if the rows are those of one shard, the number of shards
}

// Study returns the run's design and estimates, to select from or to join with others.
func (r *Run) Study() Study {
	m := r.Manifest
	return Study{
		Design: m.Design, Rows: r.Rows, Partial: m.partial(), Warnings: r.Warnings,
		Provenance: r.provenance(), shards: m.Shard.Count,
	}
}

// Summary computes the study's performance measures.
func (s Study) Summary(ctx context.Context) (*Summary, error) {
	summary, err := Summarize(ctx, s.Design, s.Rows)
	if err != nil {
		return nil, err
	}
	summary.Partial = s.Partial
	if s.Unpaired {
		for _, g := range summary.Groups {
			v := g.Measures[RelativePrecision]
			v.MCSE = math.NaN()
			g.Measures[RelativePrecision] = v
		}
	}
	return summary, nil
}

// Table has a row for each estimate, with the cell's factors first. It holds them all in memory.
func (s Study) Table(ctx context.Context) (Table, error) {
	columns, keys := s.Design.cellKeys(false)
	t := Table{Name: "replications", Columns: append(columns,
		"replication", "estimator", "parameter", "truth", "estimate", "se", "lower", "upper",
		"status", "failed", "message", "warning", "seconds", "resamples_ok", "resamples_failed", "cell")}
	err := s.Rows(ctx, func(r Row) error {
		row := append(make([]any, 0, len(t.Columns)), keys[r.Cell]...)
		t.Add(append(row,
			r.Replication, r.Estimator, r.Parameter, r.Truth, r.Estimate, r.SE, r.Lower, r.Upper,
			string(r.Status), !r.Status.Usable(), r.Message, r.Warning, r.Seconds,
			r.ResamplesOK, r.ResamplesFailed, s.Design.Cells[r.Cell].ID)...)
		return nil
	})
	return t, err
}

func (r *Run) provenance() Provenance {
	m := r.Manifest
	p := Provenance{
		Data: "All of it is simulated, by the " + m.Design.Model + " model at the settings in manifest.json. " +
			"None is private, and the command makes it again.",
		Commands: [][]string{m.Command},
		Seed:     m.Design.Seed,
		Builds:   m.Builds,
		Programs: m.Design.sourceLines(),
		Workers:  m.Workers,
		Seconds:  m.Seconds,
		Code:     func(Section) string { return "package results, from " + store.ReplicationsName },
	}
	paths, _ := store.Paths(r.Dir) // Open has just read them
	for _, path := range append(paths, filepath.Join(r.Dir, store.SummaryName)) {
		if info, err := os.Stat(path); err == nil {
			p.Bytes += info.Size()
		}
	}
	return p
}
