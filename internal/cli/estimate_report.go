package cli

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

	"github.com/pricelab/pricelab/internal/machine"
	"github.com/pricelab/pricelab/internal/models"
	"github.com/pricelab/pricelab/internal/store"
	"github.com/pricelab/pricelab/internal/tabular"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// claimFolder creates dir if need be, and locks it. It refuses a folder that
// holds anything, unless that includes the file marker. A folder that is still
// empty when it is released is removed, if this call made it.
func claimFolder(ctx context.Context, dir, marker, command string) (release func(), err error) {
	entries, err := os.ReadDir(dir)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err != nil && !isNew {
		return nil, badInputf("--out: %w", err)
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return strings.HasPrefix(e.Name(), ".") })
	if len(entries) > 0 && !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == marker }) {
		return nil, badInputf("%s holds files that pricelab %s did not write, such as %s: give --out a new or empty folder", dir, command, entries[0].Name())
	}
	lock, _, err := store.Acquire(ctx, dir)
	if err != nil {
		return nil, badInput(err)
	}
	return func() {
		if lock.Release(); isNew {
			_ = os.Remove(dir)
		}
	}, nil
}

// claimOut refuses, before any work, a folder whose contents are not this command's to replace.
func (s *estimateCommand) claimOut(ctx context.Context) (release func(), err error) {
	if s.out == "" {
		return func() {}, nil
	}
	if _, err := os.Stat(filepath.Join(s.out, savedFile)); err == nil {
		old, err := loadSaved(s.out)
		if err != nil {
			return nil, badInputf("%w: give --out a new or empty folder", err)
		}
		if model := s.entry.Model.Describe().Name; old.Model != model {
			return nil, badInputf("%s holds estimates of %s, not %s: give --out a new or empty folder", s.out, old.Model, model)
		}
	}
	return claimFolder(ctx, s.out, savedFile, "estimate")
}

// deliver saves the estimates, prints them and analyses them, in that order, so
// that neither a closed pipe nor an interrupt loses them.
func (s *estimateCommand) deliver(ctx context.Context, input models.Input, a *models.Analysis) error {
	show := func() error {
		doc := results.Document{Simulated: a.Dataset.Simulated, Sections: []results.Section{{Tables: []results.Table{readableEstimates(a)}}}}
		return s.print(doc, estimatesLong(a.Results), s.format)
	}
	if s.out == "" {
		return show()
	}
	saved, err := s.save(input, a)
	if err == nil {
		err = s.saveTables(a.Results)
	}
	if err == nil {
		// Until the analysis ends, no report of earlier estimates may stand beside these.
		doc := s.report(saved, a, nil)
		doc.Warnings = append(doc.Warnings, "The analysis did not finish, so this report holds the estimates alone.")
		_, err = results.Publish(s.out, doc)
	}
	if err := errors.Join(err, show()); err != nil {
		return err
	}
	var sections []results.Section
	if s.entry.Analyze != nil {
		if sections, err = s.entry.Analyze(ctx, a); ctx.Err() != nil {
			return fmt.Errorf("interrupted during the analysis; the estimates are saved in %s", s.out)
		} else if err != nil {
			a.Dataset.Warnings = append(a.Dataset.Warnings, "the analysis is incomplete: "+err.Error())
		}
		s.tell(a)
	}
	path, err := results.Publish(s.out, s.report(saved, a, sections))
	if err != nil {
		return err
	}
	s.notef("report: %s", path)
	return nil
}

// saveTables writes the estimates and draws for the user's own tools.
func (s *estimateCommand) saveTables(fits []sim.Result) error {
	if err := tabular.WriteFile(filepath.Join(s.out, "estimates.parquet"), estimatesLong(fits)); err != nil {
		return err
	}
	path := filepath.Join(s.out, "draws.parquet")
	if draws := drawsLong(fits); len(draws.Rows) > 0 {
		return tabular.WriteFile(path, draws)
	}
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (s *estimateCommand) report(saved savedEstimates, a *models.Analysis, analysis []results.Section) results.Document {
	all := readableEstimates(a)
	all.Title = "All estimates, with intervals and statuses"
	doc := results.Document{
		Title:     fmt.Sprintf("Estimates of the %s model from %s", saved.Model, filepath.Base(saved.Path)),
		Simulated: a.Dataset.Simulated,
		Summary:   []string{strings.Join(a.Dataset.Notes, " ")},
		Warnings:  warningsOf(a),
		Sections:  slices.Concat([]results.Section{newOverview(s.entry, a.Results).section()}, analysis, sectionsOf(all)),
	}
	var files []string
	for _, file := range saved.Files {
		files = append(files, fmt.Sprintf("%s (%d bytes, SHA-256 %s)", filepath.Base(file.Path), file.Bytes, file.SHA256))
	}
	data := "The author's own files; their source and whether they can be shared are for the author to state: "
	if a.Dataset.Simulated {
		data = "Simulated by pricelab, and free to share: "
	}
	doc.Sections = append(doc.Sections, s.provenance(&s.commonFlags, saved.Model, s.started, data+strings.Join(files, "; ")+".").Section(doc))
	return doc
}

// provenance describes the running command to a data editor.
func (a *app) provenance(c *commonFlags, model string, started time.Time, data string) results.Provenance {
	build := machine.Build()
	return results.Provenance{
		Data: data, Commands: [][]string{append([]string{"pricelab"}, a.args...)}, Seed: c.seed,
		Builds: []results.Build{build}, Workers: cmp.Or(c.workers, build.Cores), Seconds: time.Since(started).Seconds(),
		Code: func(results.Section) string { return modelFolder(model) },
	}
}

// modelFolder is where the repository keeps the code that joins a model to the commands.
func modelFolder(model string) string {
	return "internal/models/" + strings.ReplaceAll(model, "-", "") + "cmd"
}
