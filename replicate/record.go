package replicate

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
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
	Headline                 results.Section

	Settings settings
	Build    results.Build
}

// A comparison is a stored cell.
type comparison struct {
	Row, Column                    string
	Published, Computed, Tolerance float64
	Decimals                       int
	Verdict                        exhibit.Verdict
	Note                           string
	Evidence                       exhibit.Evidence
	DependsOnSeed                  bool
}

var verdicts = []exhibit.Verdict{exhibit.Match, exhibit.Consistent, exhibit.Erratum, exhibit.Differs, exhibit.NeedsData}

func recordName(target string) string { return "target." + target }

// newRecord checks an outcome, and gives its tables and figures the target's name.
func newRecord(t exhibit.Target, o exhibit.Outcome) (record, error) {
	r := record{
		Name: t.Name, Paper: t.Paper, Title: t.Title, Stub: t.Stub, Source: t.Source(),
		Simulated: o.Simulated, Text: o.Text, Findings: o.Findings, Warnings: o.Warnings,
		Tables: slices.Clone(o.Tables), Figures: slices.Clone(o.Figures), Headline: o.Headline,
	}
	if len(o.Cells)+len(o.Tables)+len(o.Figures) == 0 {
		return r, errors.New("it gave nothing to show")
	}
	seen := map[[2]string]bool{}
	for _, c := range o.Cells {
		place := [2]string{c.Row, c.Column}
		if seen[place] || !slices.Contains(verdicts, c.Verdict) {
			return r, fmt.Errorf("the cell in row %q, column %q is given twice or has no verdict", c.Row, c.Column)
		}
		seen[place], r.Simulated = true, r.Simulated || c.Verdict == exhibit.NeedsData
		r.Cells = append(r.Cells, comparison{
			Row: c.Row, Column: c.Column, Published: c.Published, Computed: c.Computed, Tolerance: c.Tolerance,
			Decimals: c.Decimals, Verdict: c.Verdict, Note: c.Note, Evidence: c.Evidence(), DependsOnSeed: c.DependsOnSeed,
		})
	}
	prefixed := func(name string) string {
		if strings.HasPrefix(name, t.Name) {
			return name
		}
		return t.Name + "-" + name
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
type score map[exhibit.Verdict]int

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
	t := results.Table{Name: "comparison", Columns: []string{
		"target", "row", "column", "published", "computed", "tolerance", "verdict", "note", "evidence",
	}}
	for _, r := range records {
		for _, c := range r.Cells {
			t.Add(r.Name, c.Row, c.Column, c.Published, c.Computed, c.Tolerance, c.Verdict, c.Note, c.Evidence)
		}
	}
	return t
}
