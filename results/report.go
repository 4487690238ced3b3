package results

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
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
		return "", fmt.Errorf("%s holds no stored results: "+
			"name the --out folder of run, replicate, estimate or summarize", dir)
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
	return r.Study().report(ctx, summary)
}

// Report is [Run.Report] for any study.
func (s Study) Report(ctx context.Context) (Document, error) {
	summary, err := s.Summary(ctx)
	if err != nil {
		return Document{}, err
	}
	return s.report(ctx, summary)
}

func (s Study) report(ctx context.Context, summary *Summary) (d Document, err error) {
	p := summary.plan()
	d = Document{
		Title:     joined(": ", "Monte Carlo experiment", s.Design.Model),
		Simulated: true,
		Summary:   slices.Concat(s.Notes, p.opening()),
	}
	if summary.Partial != "" {
		d.Warnings = append(d.Warnings, "These results are partial: "+summary.Partial+".")
	}
	d.Warnings = append(d.Warnings, s.Warnings...)
	if d.Sections, err = s.figureSections(ctx, p); err != nil {
		return Document{}, err
	}
	failures, err := s.failureSection(ctx, p)
	if err != nil {
		return Document{}, err
	}
	wide := summary.Wide()
	failures.Tables = append(failures.Tables, wide[1:]...)
	if timing := p.timeSection(); timing.Title != "" {
		d.Sections = append(d.Sections, timing)
	}
	d.Sections = append(d.Sections, failures,
		Section{Title: "Performance measures", Tables: []Table{wide[0], summary.Long()}},
		Section{Title: "Design", Tables: []Table{s.Design.table()}})
	d.Sections = append(d.Sections, s.Provenance.Section(d))
	return d, nil
}

func (s Study) figureSections(ctx context.Context, p plotPlan) ([]Section, error) {
	boxed := p.boxed()
	sample, err := s.draws(ctx, boxed)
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
		coverage.Text = []string{"No estimator gave intervals."}
		if s.Design.Model != "" {
			coverage.Text[0] += " --bootstrap adds them."
		}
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
	if sizes := d.levels("n"); len(sizes) > 0 {
		t.Add(joined(": ", "n", d.Unit), strings.Join(sizes, ", "))
	}
	t.Add("replications", levels(func(c Cell) string { return fmt.Sprint(c.Reps) }))
	t.Add("estimators", strings.Join(d.Estimators, ", "))
	if d.Model != "" {
		t.Add("bootstrap", d.Bootstrap.String())
	}
	if len(d.Fixed) > 0 {
		t.Add("held at the truth", strings.Join(d.Fixed, ", "))
	}
	names := map[string]string{}
	for _, c := range d.Cells {
		maps.Copy(names, c.Values)
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		t.Add(d.named(name), levels(func(c Cell) string { return cmp.Or(c.Values[name], "unset") }))
	}
	return t
}
