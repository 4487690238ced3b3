package results

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/run/store"
)

// Report rebuilds the tables, figures and report of a folder from what is stored
// there, and returns the report's path. The folder is a run's, or one that Publish wrote.
func Report(ctx context.Context, dir string) (report string, err error) {
	run, runErr := Open(dir)
	if runErr == nil {
		d, err := run.Report(ctx)
		if err != nil {
			return "", err
		}
		return Publish(dir, d)
	}
	if rows, _ := store.Paths(dir); len(rows) > 0 {
		return "", runErr
	}
	d, err := readDocument(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist) && errors.Is(runErr, fs.ErrNotExist):
		return "", fmt.Errorf("%s holds no stored results: name the --out folder of run, replicate or estimate", dir)
	case errors.Is(err, fs.ErrNotExist):
		return "", runErr
	case err != nil:
		return "", err
	}
	return Publish(dir, d)
}

// Report describes the run: what it shows, then figures, failures, tables and
// provenance. Its size and the memory it takes do not grow with the replications.
func (r *Run) Report(ctx context.Context) (Document, error) {
	summary, err := r.Summary(ctx)
	if err != nil {
		return Document{}, err
	}
	m, p := r.Manifest, summary.plan()
	d := Document{Title: "Monte Carlo experiment: " + m.Design.Model, Simulated: true, Summary: p.opening(m.Fits)}
	if summary.Partial != "" {
		d.Warnings = append(d.Warnings, "These results are partial: "+summary.Partial+".")
	}
	d.Warnings = append(d.Warnings, r.Warnings...)
	if d.Sections, err = r.figureSections(ctx, p); err != nil {
		return Document{}, err
	}
	failures, err := r.failureSection(ctx, p)
	if err != nil {
		return Document{}, err
	}
	wide := summary.Wide()
	failures.Tables = append(failures.Tables, wide[1:]...)
	d.Sections = append(d.Sections, failures,
		Section{Title: "Performance measures", Tables: []Table{wide[0], summary.Long()}},
		Section{Title: "Design", Tables: []Table{m.Design.table()}})
	d.Sections = append(d.Sections, r.provenance().Section(d))
	return d, nil
}

func (r *Run) figureSections(ctx context.Context, p plotPlan) ([]Section, error) {
	boxed := p.boxed()
	sample, err := r.draws(ctx, boxed)
	if err != nil {
		return nil, err
	}
	accuracy := Section{Title: "Bias and RMSE", Figures: slices.Concat(p.measureFigures(Bias, mostScenarios), p.measureFigures(RMSE, mostScenarios))}
	if len(p.scenarios) > mostScenarios {
		accuracy.Text = []string{fmt.Sprintf("These figures show the first %d of the %d combinations of %s.", mostScenarios, len(p.scenarios), listed(p.others))}
	}
	sections := []Section{
		accuracy,
		{Title: "Sampling distributions", Figures: []Figure{boxed.boxFigure(sample), boxed.histogramFigure(sample)}},
		{Title: "Coverage", Figures: append(p.measureFigures(Coverage, mostScenarios), boxed.zipFigure(sample))},
		{Title: "Across the factors", Figures: slices.Concat(p.heatMaps(Bias), p.heatMaps(RMSE))},
	}
	for i := range sections {
		sections[i].Figures = paged(sections[i].Figures)
	}
	if coverage := &sections[2]; len(coverage.Figures) == 0 && len(p.estimands) > 0 {
		coverage.Text = []string{"No estimator gave intervals. --bootstrap adds them."}
	}
	return slices.DeleteFunc(sections, func(s Section) bool { return len(s.Figures)+len(s.Text) == 0 }), nil
}

// paged splits figures too tall for a printed page, and leaves out empty ones.
func paged(figures []Figure) []Figure {
	const panelsAPage = 12
	var pages []Figure
	for _, f := range figures {
		page := f
		for page.Panels = range slices.Chunk(f.Panels, panelsAPage) {
			pages = append(pages, page)
			page.Name, page.Title = f.Name+"-continued", f.Title+" (continued)"
		}
	}
	return pages
}

func (d Design) table() Table {
	t := Table{Name: "design", Columns: []string{"setting", "value"}}
	levels := func(of func(Cell) string) string {
		var values []string
		for _, c := range d.Cells {
			if v := of(c); !slices.Contains(values, v) {
				values = append(values, v)
			}
		}
		return strings.Join(values, ", ")
	}
	t.Add(joined(": ", "n", d.Unit), levels(func(c Cell) string { return fmt.Sprint(c.N) }))
	t.Add("replications", levels(func(c Cell) string { return fmt.Sprint(c.Reps) }))
	t.Add("estimators", strings.Join(d.Estimators, ", "))
	t.Add("bootstrap", d.Bootstrap.String())
	if len(d.Fixed) > 0 {
		t.Add("held at the truth", strings.Join(d.Fixed, ", "))
	}
	for _, name := range slices.Sorted(maps.Keys(d.Cells[0].Values)) {
		t.Add(d.named(name), levels(func(c Cell) string { return c.Values[name] }))
	}
	return t
}

func (r *Run) provenance() Provenance {
	m := r.Manifest
	p := Provenance{
		Data:     "All of it is simulated, by the " + m.Design.Model + " model at the settings in manifest.json. None is private, and the command makes it again.",
		Commands: [][]string{m.Command}, Seed: m.Design.Seed, Builds: m.Builds, Workers: m.Workers, Seconds: m.Seconds,
		Code: func(Section) string { return "package results, from " + store.ReplicationsName },
	}
	paths, _ := store.Paths(r.Dir) // Open has just read them
	for _, path := range append(paths, filepath.Join(r.Dir, store.SummaryName)) {
		if info, err := os.Stat(path); err == nil {
			p.Bytes += info.Size()
		}
	}
	return p
}
