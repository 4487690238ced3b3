package replicate

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/results"
)

// A record is a finished target, as it is stored.
type record struct {
	Name, Paper, Title, Stub, Source string

	Cells                    []comparison
	Simulated                bool
	Text, Findings, Warnings []string
	Tables                   []results.Table
	Figures                  []results.Figure

	Settings settings
	Build    results.Build
}

// A comparison is a stored cell.
type comparison struct {
	Row, Column                    string
	Published, Computed, Tolerance float64
	Decimals                       int
	Verdict                        verdict
	Note                           string
}

var verdicts = []verdict{match, consistent, erratum, differs, needsData}

func recordName(target string) string { return "target." + target }

// record checks an outcome, and gives its tables and figures the target's name.
func (t target) record(o outcome) (record, error) {
	r := record{
		Name: t.name, Paper: t.paper, Title: t.title, Stub: t.stub, Source: t.source,
		Simulated: o.simulated, Text: o.text, Findings: o.findings, Warnings: o.warnings,
		Tables: slices.Clone(o.tables), Figures: slices.Clone(o.figures),
	}
	if len(o.cells)+len(o.tables)+len(o.figures) == 0 {
		return r, errors.New("it gave nothing to show")
	}
	seen := map[[2]string]bool{}
	for _, c := range o.cells {
		place := [2]string{c.row, c.column}
		if seen[place] || !slices.Contains(verdicts, c.verdict) {
			return r, fmt.Errorf("the cell in row %q, column %q is given twice or has no verdict", c.row, c.column)
		}
		seen[place], r.Simulated = true, r.Simulated || c.verdict == needsData
		r.Cells = append(r.Cells, comparison{c.row, c.column, c.published, c.computed, c.tolerance, c.decimals, c.verdict, c.note})
	}
	prefixed := func(name string) string {
		if strings.HasPrefix(name, t.name) {
			return name
		}
		return t.name + "-" + name
	}
	for i, table := range r.Tables {
		if err := table.Write(io.Discard, results.CSV); err != nil {
			return r, err
		}
		r.Tables[i].Name = prefixed(table.Name)
	}
	for i, figure := range r.Figures {
		r.Figures[i].Name = prefixed(figure.Name)
	}
	return r, nil
}

// A score counts cells by verdict.
type score map[verdict]int

func scoreOf(records ...record) score {
	s := score{}
	for _, r := range records {
		for _, c := range r.Cells {
			s[c.Verdict]++
		}
	}
	return s
}

func (s score) total() int {
	total := 0
	for _, n := range s {
		total += n
	}
	return total
}

func (s score) String() string {
	var parts []string
	for _, v := range verdicts {
		if s[v] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", s[v], v))
		}
	}
	if parts == nil {
		return "no printed cells"
	}
	return strings.Join(parts, ", ")
}

func comparisonTable(records []record) results.Table {
	t := results.Table{Name: "comparison", Columns: []string{"target", "row", "column", "published", "computed", "tolerance", "verdict", "note"}}
	for _, r := range records {
		for _, c := range r.Cells {
			t.Add(r.Name, c.Row, c.Column, c.Published, c.Computed, c.Tolerance, c.Verdict, c.Note)
		}
	}
	return t
}
