// Package simdata summarises and reports anyone's table of simulation results, alone
// or joined to a stored run, as pricelab summarize FILE does.
package simdata

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/internal/claim"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
)

// A Request says which table to summarise. It has a row for each estimate, or
// Stata's columns _b_NAME and _se_NAME for each parameter.
type Request struct {
	Path string
	File analysis.FileOptions
	// Truths holds one true value, or "parameter=value" for each of several.
	Truths []string
	// By names the columns that are factors of the design.
	By []string
	// Join, if not empty, is the folder of a run whose samples the table's estimates come
	// from. The study then has the estimators of both, and the run's true values.
	Join string
	// Reference is the estimator that relative precision compares with; empty means the first.
	Reference string
	// Log, if not nil, is given notes and warnings.
	Log func(string)
}

func (r Request) log(prefix string, lines ...string) {
	for _, line := range lines {
		if r.Log != nil {
			r.Log(prefix + line)
		}
	}
}

// Summarize reads a table of estimates, and returns its performance measures.
func Summarize(ctx context.Context, s Request) (*results.Summary, error) {
	study, err := Read(ctx, s)
	if err != nil {
		return nil, err
	}
	return study.Summary(ctx)
}

// Read reads a table of estimates as a study, to select from, summarise or report.
func Read(ctx context.Context, r Request) (results.Study, error) {
	study, err := read(ctx, r)
	if err != nil && ctx.Err() == nil {
		err = fault.Invalid(err)
	}
	return study, err
}

func read(ctx context.Context, r Request) (study results.Study, err error) {
	began := time.Now()
	t := &estimatesTable{}
	var run *results.Run
	if r.Join != "" {
		if run, err = results.Open(r.Join); err != nil {
			return study, err
		}
	}
	origin, err := t.open(r)
	if err != nil {
		return study, err
	}
	var cells []int
	if run == nil {
		cells = t.readCells(r.By)
	} else if cells, err = t.matchCells(run, r.By); err != nil {
		return study, err
	}
	if err := t.readRows(cells); err != nil {
		return study, err
	}
	if err := t.setTruths(r.Truths); err != nil {
		return study, err
	}
	if run == nil {
		study = t.study(origin, time.Since(began))
	} else if study, err = t.join(ctx, run, origin); err != nil {
		return study, err
	}
	d := &study.Design
	d.Reference = cmp.Or(r.Reference, d.Reference, d.Estimators[0])
	if !slices.Contains(d.Estimators, d.Reference) {
		return study, suggest.Unknown("reference estimator", r.Reference, d.Estimators)
	}
	t.warnOfTruths()
	t.reviewUnused()
	notes := slices.Concat(t.frame.Notes(), t.notes)
	study.Warnings = slices.Concat(study.Warnings, t.frame.Warnings(), t.warnings)
	r.log("", notes...)
	r.log("warning: ", study.Warnings...)
	study.Notes = append(study.Notes, strings.Join(notes, " "))
	return study, nil
}

// open reads the file, and returns its name with its hash.
func (t *estimatesTable) open(r Request) (origin string, err error) {
	options := tabular.Options(r.File)
	options.Opened = func(path string, content []byte) error {
		origin = fmt.Sprintf("%s (%d bytes, SHA-256 %x)", filepath.Base(path), len(content), sha256.Sum256(content))
		if r.File.Opened == nil {
			return nil
		}
		return r.File.Opened(path, content)
	}
	t.frame, err = tabular.Read(r.Path, options, roles...)
	return origin, err
}

// study is that of the table alone.
func (t *estimatesTable) study(origin string, elapsed time.Duration) results.Study {
	return results.Study{
		Design: t.design,
		Rows: func(_ context.Context, visit func(results.Row) error) error {
			for _, r := range t.rows {
				if err := visit(r); err != nil {
					return err
				}
			}
			return nil
		},
		Unpaired: !t.frame.Has("replication"),
		Provenance: results.Provenance{
			Data:     "A table of estimates that another program made: " + origin + ".",
			NoSeed:   true,
			Programs: []string{otherProgram},
			Builds:   []results.Build{results.CurrentBuild()},
			Seconds:  elapsed.Seconds(),
		},
	}
}

const otherProgram = "The program that made the table is for the author to name. " +
	"The hardware and run time here do not include its work."

// measuresFile marks a folder that Publish wrote.
const measuresFile = "measures.parquet"

// Publish writes a study's report and measures into a folder that is new, empty or one that
// it wrote before, and returns the report's path. command is for the report to quote.
func Publish(ctx context.Context, dir string, study results.Study, command []string) (string, error) {
	release, err := claim.Folder(ctx, dir, measuresFile, "summarize")
	if err != nil {
		return "", err
	}
	defer release()
	study.Provenance.Commands = append(slices.Clip(study.Provenance.Commands), command)
	summary, err := study.Summary(ctx)
	if err != nil {
		return "", err
	}
	doc, err := study.Report(ctx)
	if err != nil {
		return "", err
	}
	if err := summary.Long().WriteFile(filepath.Join(dir, measuresFile)); err != nil {
		return "", err
	}
	return results.Publish(dir, doc)
}
