// Package page writes a report as one HTML file that needs no network and runs no script.
package page

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"regexp"
	"strings"

	"github.com/pricelab/pricelab/internal/render/chart"
	"github.com/pricelab/pricelab/internal/render/table"
)

// A Page is a whole report. All its text is literal.
type Page struct {
	Title     string
	Simulated bool
	Summary   []string
	Warnings  []string
	Sections  []Section
}

// A Section is one part of a Page.
type Section struct {
	// Part, if set, starts a group of sections under this heading.
	Part    string
	Title   string
	Text    []string
	Items   []string
	Tables  []table.Table
	Figures []Figure
	// FiguresFirst puts the figures above the tables.
	FiguresFirst bool
}

// A Figure is a chart and the words around it.
type Figure struct {
	Name, Title, Caption string
	chart.Pieces
}

// A table of more rows than folded starts closed, and one of more than mostRows is cut short.
const folded, mostRows = 60, 1000

var (
	//go:embed page.html
	layout string
	//go:embed page.css
	style string
)

var notAnchor = regexp.MustCompile(`[^a-z0-9]+`)

// Write writes the page.
func (p Page) Write(w io.Writer) error {
	// Only markup that packages table and chart have escaped is passed as HTML.
	t, err := template.New("page").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(style) },
		"svg":     func(image string) template.HTML { return template.HTML(image) },
		"text":    table.OneLine,
		"repeats": table.Repeats,
		"folded":  func(t table.Table) bool { return len(t.Rows) > folded },
		"cut":     func(t table.Table) int { return max(0, len(t.Rows)-mostRows) },
		"table": func(t table.Table) template.HTML {
			t.Rows = t.Rows[:min(len(t.Rows), mostRows)]
			return template.HTML(t.HTML())
		},
		"anchor": func(i int, title string) string {
			return fmt.Sprintf("s%d-%.40s", i+1, strings.Trim(notAnchor.ReplaceAllString(strings.ToLower(title), "-"), "-"))
		},
	}).Parse(layout)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}
