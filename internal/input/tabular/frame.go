package tabular

import (
	"fmt"
	"slices"
	"strings"
)

// SourceColumn holds SourceSimulated in each row of a file that a simulator wrote.
const (
	SourceColumn    = "source"
	SourceSimulated = "simulated"
)

// A Frame is the data rows of a file, indexed from 0 to Len()-1. Dropping a row
// never shifts an index. A Frame is not safe for concurrent use.
type Frame struct {
	name    string
	opts    Options
	grid    *grid
	header  gridRow
	headers []string // "" for a column without a name
	rows    []gridRow
	dropped []bool
	// roles has a key for each declared role; its value is empty if no column fills it.
	roles map[string]string

	// canStack is set if the model can take a column of prices for each seller.
	canStack bool

	bindings []string
	notes    []string
	reasons  []reason
	warnings []string
}

// A reason counts the rows left out for one cause.
type reason struct {
	text  string
	rows  int
	first int // a row number, or 0
}

// Name returns the file's name, for messages.
func (f *Frame) Name() string { return f.name }

// Len returns the number of rows, dropped ones included.
func (f *Frame) Len() int { return len(f.rows) }

// Headers returns the file's headers, but for index columns and others without a name.
func (f *Frame) Headers() []string {
	return slices.DeleteFunc(slices.Clone(f.headers), func(h string) bool { return h == "" })
}

// HeadersStarting returns the headers that start with prefix, in any letter case or spacing.
func (f *Frame) HeadersStarting(prefix string) []string {
	return slices.DeleteFunc(f.Headers(), func(h string) bool { return !strings.HasPrefix(fold(h), fold(prefix)) })
}

// Row returns the number that an editor or a spreadsheet shows beside row i.
// In Parquet and Stata the first row of data is row 1. A folder's parts are counted through.
func (f *Frame) Row(i int) int { return int(f.rows[i].number) }

// Errorf returns an error about row i, with the file's name and the row's number.
func (f *Frame) Errorf(i int, format string, args ...any) error {
	return fmt.Errorf("%s, row %d%s: %w", f.name, f.Row(i), f.grid.placeInPart(f.Row(i)), fmt.Errorf(format, args...))
}

// Drop leaves row i out, and counts it under the first reason given for it. From
// then on each of its values reads as missing. A reason is a phrase such as "no price".
func (f *Frame) Drop(i int, why string) {
	if f.dropped[i] {
		return
	}
	f.dropped[i] = true
	if r := f.count(1, why); r.first == 0 || f.Row(i) < r.first {
		r.first = f.Row(i)
	}
}

// Dropped reports whether row i has been left out.
func (f *Frame) Dropped(i int) bool { return f.dropped[i] }

// Kept returns the number of rows that have not been dropped.
func (f *Frame) Kept() int {
	kept := 0
	for _, dropped := range f.dropped {
		if !dropped {
			kept++
		}
	}
	return kept
}

func (f *Frame) count(rows int, why string) *reason {
	if rows == 0 {
		return nil
	}
	i := slices.IndexFunc(f.reasons, func(r reason) bool { return r.text == why })
	if i < 0 {
		i, f.reasons = len(f.reasons), append(f.reasons, reason{text: why})
	}
	f.reasons[i].rows += rows
	return &f.reasons[i]
}

// Notes say what was read and what was left out. Call it after the last Drop.
func (f *Frame) Notes() []string {
	kept := f.Kept()
	total := kept
	var drops []string
	for _, r := range f.reasons {
		total += r.rows
		line := fmt.Sprintf("Left out %s: %s", plural(r.rows, "row"), r.text)
		switch {
		case r.first > 0 && r.rows == 1:
			line += fmt.Sprintf(" (row %d)", r.first)
		case r.first > 0:
			line += fmt.Sprintf(" (the first is row %d)", r.first)
		}
		drops = append(drops, line+".")
	}
	read := fmt.Sprintf("Read %s from %s", plural(total, "row"), f.name)
	if len(f.grid.how) > 0 {
		read += " (" + strings.Join(f.grid.how, ", ") + ")"
	}
	if kept < total {
		read += fmt.Sprintf(", and kept %d", kept)
	}
	notes := []string{read + "."}
	if len(f.bindings) > 0 {
		notes = append(notes, "Columns: "+strings.Join(f.bindings, ", ")+".")
	}
	return slices.Concat(notes, f.notes, drops)
}

// Warnings say what was doubtful in the columns read so far.
func (f *Frame) Warnings() []string {
	warnings := make([]string, len(f.warnings))
	for i, w := range f.warnings {
		warnings[i] = f.name + ": " + w
	}
	return warnings
}

func (f *Frame) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(f.notes, note) {
		f.notes = append(f.notes, note)
	}
}

func (f *Frame) warnf(format string, args ...any) {
	if w := fmt.Sprintf(format, args...); !slices.Contains(f.warnings, w) {
		f.warnings = append(f.warnings, w)
	}
}

// Simulated reports whether any row says that it came from a simulator.
func (f *Frame) Simulated() bool {
	found := f.matching(SourceColumn)
	return len(found) > 0 && slices.ContainsFunc(f.rows, func(row gridRow) bool {
		return strings.EqualFold(f.grid.cell(row, found[0]), SourceSimulated)
	})
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
