package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// deliver saves the estimates, shows them and analyses them, in that order, so
// that neither a closed pipe nor an interrupt loses them.
func (j *estimateJob) deliver(ctx context.Context, a *Estimation) error {
	show := func() error {
		if j.Fitted == nil {
			return nil
		}
		return j.Fitted(a)
	}
	if j.Out == "" {
		return show()
	}
	saved, err := j.save(a)
	if err == nil {
		err = j.saveTables(a.Results)
	}
	if err == nil {
		// Until the analysis ends, no report of earlier estimates may stand beside these.
		doc := j.report(saved, a, nil)
		doc.Warnings = append(doc.Warnings, "The analysis did not finish, so this report holds the estimates alone.")
		_, err = results.Publish(j.Out, doc)
	}
	if err := errors.Join(err, show()); err != nil {
		return err
	}
	sections, err := j.analyze(ctx, a)
	if err != nil {
		return err
	}
	a.Report, err = results.Publish(j.Out, j.report(saved, a, sections))
	return err
}

// analyze builds the model's own sections. Its only error is an interrupt.
func (j *estimateJob) analyze(ctx context.Context, a *Estimation) ([]results.Section, error) {
	if j.model.Analyze == nil {
		return nil, nil
	}
	var sections []results.Section
	err := j.model.withOwnResults(ctx, a, func(ctx context.Context, a *Estimation) (err error) {
		sections, err = j.model.Analyze(ctx, a)
		return err
	})
	if ctx.Err() != nil {
		return nil, fault.Mark(fmt.Errorf("interrupted during the analysis; the estimates are saved in %s", j.Out), ctx.Err())
	}
	if err != nil {
		a.Dataset.Warnings = append(a.Dataset.Warnings, "the analysis is incomplete: "+err.Error())
	}
	j.log(a)
	return sections, nil
}

// saveTables writes the estimates and draws for the user's own tools.
func (j *estimateJob) saveTables(fits []sim.Result) error {
	if err := estimatesLong(fits).WriteFile(filepath.Join(j.Out, "estimates.parquet")); err != nil {
		return err
	}
	path := filepath.Join(j.Out, "draws.parquet")
	if draws := drawsLong(fits); len(draws.Rows) > 0 {
		return draws.WriteFile(path)
	}
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (j *estimateJob) report(saved savedEstimates, a *Estimation, own []results.Section) results.Document {
	all := a.Table()
	all.Title = "All estimates, with intervals and statuses"
	first := []results.Section{newOverview(j.model, a.Results).section()}
	last := []results.Section{{Tables: []results.Table{all}}}
	doc := results.Document{
		Title:     fmt.Sprintf("Estimates of the %s model from %s", saved.Model, filepath.Base(saved.Path)),
		Simulated: a.Dataset.Simulated,
		Summary:   []string{strings.Join(a.Dataset.Notes, " ")},
		Warnings:  a.Warnings(),
		Sections:  slices.Concat(first, own, last),
	}
	if a.Answer != "" {
		doc.Summary = slices.Insert(doc.Summary, 0, a.Answer)
	}
	var files []string
	for _, file := range saved.Files {
		files = append(files, fmt.Sprintf("%s (%d bytes, SHA-256 %s)", filepath.Base(file.Path), file.Bytes, file.SHA256))
	}
	data := "The author's own files; their source and whether they can be shared are for the author to state: "
	if a.Dataset.Simulated {
		data = "Simulated by pricelab, and free to share: "
	}
	facts := results.Provenance{
		Data:     data + strings.Join(files, "; ") + ".",
		Commands: [][]string{j.Command},
		Seed:     j.Fit.Seed,
		Programs: j.model.programs(a.Results),
		Workers:  j.Fit.Workers,
	}
	j.model.addProvenance(&doc, facts, j.started)
	return doc
}

// addProvenance ends doc with the facts that a data editor asks for.
func (m Model) addProvenance(doc *results.Document, facts results.Provenance, started time.Time) {
	build := results.CurrentBuild()
	facts.Builds = []results.Build{build}
	facts.Workers = cmp.Or(facts.Workers, build.Cores)
	facts.Seconds = time.Since(started).Seconds()
	if m.Code != "" {
		facts.Code = func(results.Section) string { return m.Code }
	}
	doc.Sections = append(doc.Sections, facts.Section(*doc))
}
