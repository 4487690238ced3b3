package results

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/pricelab/pricelab/internal/render/chart"
	"github.com/pricelab/pricelab/internal/render/page"
	"github.com/pricelab/pricelab/internal/run/atomicfile"
	"github.com/pricelab/pricelab/internal/run/exactjson"
)

const (
	documentFile    = "document.json"
	reportFile      = "report.html"
	documentVersion = 1
)

type storedDocument struct {
	Version  int
	Document Document
}

func init() {
	exactjson.Register[Rounded]()
	exactjson.Register[Flagged]()
	exactjson.Prepare(Table.plain)
}

// plain returns a copy whose cells can be stored.
func (t Table) plain() Table {
	t.Rows = slices.Clone(t.Rows)
	for i, row := range t.Rows {
		t.Rows[i] = make([]any, len(row))
		for j, cell := range row {
			t.Rows[i][j] = plainCell(cell)
		}
	}
	return t
}

// Publish stores the document in dir and renders it there: each table under
// tables/, each figure under figures/, and all of it as report.html, whose path
// it returns. Each file is replaced whole or not at all. Files of an earlier
// document that this one lacks are removed; no others are touched.
func Publish(dir string, d Document) (report string, err error) {
	d = d.named()
	data, err := exactjson.Marshal(storedDocument{documentVersion, d})
	if err != nil {
		return "", err
	}
	previous, err := readDocument(dir)
	if errors.Is(err, errNewerDocument) {
		return "", err
	}
	if err := atomicfile.WriteBytes(filepath.Join(dir, documentFile), append(data, '\n')); err != nil {
		return "", err
	}
	current := d.files()
	for _, file := range previous.files() {
		if !slices.Contains(current, file) {
			if err := os.Remove(filepath.Join(dir, file)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return "", err
			}
		}
	}
	report = filepath.Join(dir, reportFile)
	p, err := d.render(dir)
	if err != nil {
		return "", err
	}
	return report, atomicfile.Write(report, p.Write)
}

var errNewerDocument = errors.New("a newer pricelab wrote it: upgrade, or use another folder")

func readDocument(dir string) (Document, error) {
	path := filepath.Join(dir, documentFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return Document{}, err
	}
	if head, err := exactjson.Unmarshal[struct{ Version int }](data); err == nil && head.Version > documentVersion {
		return Document{}, fmt.Errorf("%s has format %d: %w", path, head.Version, errNewerDocument)
	}
	stored, err := exactjson.Unmarshal[storedDocument](data)
	if err != nil || stored.Version < 1 {
		return Document{}, fmt.Errorf("%s is damaged: run the command that made it again", path)
	}
	return stored.Document.named(), nil
}

var notFileName = regexp.MustCompile(`[^a-z0-9_]+`)

// named returns a copy with a safe and distinct file name for each table and figure.
func (d Document) named() Document {
	taken := map[string]bool{}
	fileName := func(kind, name, title string) string {
		stem := notFileName.ReplaceAllString(strings.ToLower(cmp.Or(name, title)), "-")
		stem = cmp.Or(strings.Trim(fmt.Sprintf("%.100s", stem), "-"), kind)
		name = stem
		for k := 2; taken[kind+name]; k++ {
			name = fmt.Sprintf("%s-%d", stem, k)
		}
		taken[kind+name] = true
		return name
	}
	d.Sections = slices.Clone(d.Sections)
	for i := range d.Sections {
		s := &d.Sections[i]
		s.Tables, s.Figures = slices.Clone(s.Tables), slices.Clone(s.Figures)
		for j, t := range s.Tables {
			s.Tables[j].Name = fileName("table", t.Name, t.Title)
		}
		for j, f := range s.Figures {
			s.Figures[j].Name = fileName("figure", f.Name, f.Title)
		}
	}
	return d
}

var tableFiles = []struct {
	extension string
	format    Format
}{{".csv", CSV}, {".md", Markdown}, {".tex", LaTeX}}

// files lists what rendering a named document writes, beside the report.
func (d Document) files() []string {
	var files []string
	for _, s := range d.Sections {
		for _, t := range s.Tables {
			for _, f := range tableFiles {
				files = append(files, filepath.Join("tables", t.Name+f.extension))
			}
		}
		for _, f := range s.Figures {
			files = append(files, filepath.Join("figures", f.Name+".svg"), filepath.Join("figures", f.Name+".pdf"))
		}
	}
	return files
}

// render writes the tables and figures, and returns the page that shows them.
func (d Document) render(dir string) (page.Page, error) {
	p := page.Page{Title: d.Title, Simulated: d.Simulated, Summary: d.Summary, Warnings: d.Warnings}
	var palette chart.Palette
	var jobs errgroup.Group
	jobs.SetLimit(min(runtime.GOMAXPROCS(0), 4))
	for _, s := range d.Sections {
		section := page.Section{
			Part: s.Part, Title: s.Title, Text: s.Text, Items: s.Items,
			FiguresFirst: s.FiguresFirst, Figures: make([]page.Figure, len(s.Figures)),
		}
		for _, t := range s.Tables {
			typed, err := t.typed()
			if err != nil {
				return p, errors.Join(err, jobs.Wait())
			}
			section.Tables = append(section.Tables, typed)
			for _, f := range tableFiles {
				jobs.Go(func() error {
					return atomicfile.Write(filepath.Join(dir, "tables", t.Name+f.extension), func(w io.Writer) error { return t.Write(w, f.format) })
				})
			}
		}
		for j, f := range s.Figures {
			sheet := f.sheet(&palette)
			jobs.Go(func() error {
				pieces, err := sheet.Pieces()
				section.Figures[j] = page.Figure{Name: f.Name, Title: f.Title, Caption: f.Caption, Pieces: pieces}
				stem := filepath.Join(dir, "figures", f.Name)
				return cmp.Or(err, atomicfile.Write(stem+".svg", sheet.SVG), atomicfile.Write(stem+".pdf", sheet.PDF))
			})
		}
		p.Sections = append(p.Sections, section)
	}
	return p, jobs.Wait()
}

func (f Figure) sheet(palette *chart.Palette) chart.Sheet {
	var names []string
	for _, p := range f.Panels {
		for _, s := range p.Series {
			names = append(names, s.Name)
		}
	}
	styles := palette.Styles(names)
	sheet := make(chart.Sheet, len(f.Panels))
	for i, p := range f.Panels {
		sheet[i] = chart.Panel{
			Title: p.Title,
			X:     chart.Axis{Label: p.XLabel, Log: p.LogX, Names: p.XTicks, Rules: p.XRules, Range: p.XRange},
			Y:     chart.Axis{Label: p.YLabel, Log: p.LogY, Names: p.YTicks, Rules: p.YRules, Range: p.YRange},
			Grid:  (*chart.Grid)(p.Map),
		}
		for _, s := range p.Series {
			sheet[i].Layers = append(sheet[i].Layers, chart.Layer{
				Name: s.Name, Mark: string(s.Mark), Style: styles[s.Name], X: s.X, Y: s.Y, Low: s.Low, High: s.High,
			})
		}
	}
	return sheet
}
