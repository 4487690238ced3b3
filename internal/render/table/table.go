// Package table writes tables as text, CSV, JSON, Markdown, LaTeX and HTML.
//
// Text is always literal: no cell, heading or note can become markup, a terminal
// escape or a spreadsheet formula. CSV and JSON carry every bit of a number; the
// other formats round it for reading.
package table

import (
	"slices"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"
)

// A Table has rows of exactly len(Columns) cells.
type Table struct {
	Name, Title string
	Columns     []string
	Groups      []string // nil, or a heading over each column
	Rows        [][]Cell
	Notes       []string
}

// A Kind is what a Cell holds.
type Kind uint8

// The kinds of cell.
const (
	Missing Kind = iota
	Text
	Bool    // Text is "true" or "false"
	Integer // Text holds the digits
	Real    // shown to a few significant digits
	Fixed   // shown with Decimals decimals
)

// A Cell is one value.
type Cell struct {
	Kind     Kind
	Text     string
	Value    float64
	Decimals int
	// Flag is a footnote mark, and Tone the cell's style in HTML.
	Flag, Tone string
}

func (c Cell) numeric() bool { return c.Kind >= Integer }

// A layout is a table with its numbers rounded for reading.
type layout struct {
	Table
	numeric []bool // by column
	flagged []bool // by column
}

func (t Table) layout() layout {
	l := layout{Table: t, numeric: make([]bool, len(t.Columns)), flagged: make([]bool, len(t.Columns))}
	l.Rows = make([][]Cell, len(t.Rows))
	for i, row := range t.Rows {
		l.Rows[i] = slices.Clone(row)
	}
	for j := range t.Columns {
		decimals := sharedDecimals(t.Rows, j)
		numbers, words := 0, 0
		for _, row := range l.Rows {
			c := &row[j]
			c.Text = c.rounded(decimals)
			l.flagged[j] = l.flagged[j] || c.Flag != ""
			if c.numeric() || readsAsNumber(c.Text) {
				numbers++
			} else if c.Text != "" {
				words++
			}
		}
		l.numeric[j] = numbers >= words
	}
	return l
}

// headings joins each column's group to its name, for formats with one header row.
func (t Table) headings() []string {
	names := slices.Clone(t.Columns)
	for j, group := range t.Groups {
		names[j] = strings.TrimSpace(group + " " + names[j])
	}
	return names
}

// A span is a run of columns under one group heading.
type span struct {
	title    string
	from, to int
}

func (t Table) spans() []span {
	var spans []span
	for j, group := range t.Groups {
		if j > 0 && group != "" && group == t.Groups[j-1] {
			spans[len(spans)-1].to++
		} else {
			spans = append(spans, span{group, j, j + 1})
		}
	}
	return spans
}

// stub counts the leading columns that label a row.
func (l layout) stub() int {
	const most = 4
	n := 1
	for n < min(len(l.Columns)-1, most) && (l.Groups == nil || l.Groups[n] == "") &&
		!slices.ContainsFunc(l.Rows, func(row []Cell) bool { return row[n].Kind >= Real }) {
		n++
	}
	return n
}

// fold cuts a table into blocks no wider than limit, repeating the stub in each
// and keeping groups whole. widths are by column and include the gaps.
func (l layout) fold(widths []int, limit int) []layout {
	if len(l.Columns) < 3 {
		return []layout{l}
	}
	var stub []int
	used := 0
	for j := range l.stub() {
		stub, used = append(stub, j), used+widths[j]
	}
	var blocks []layout
	columns, width := slices.Clone(stub), used
	for from := len(stub); from < len(l.Columns); {
		to, more := from+1, widths[from]
		for ; to < len(l.Groups) && l.Groups[to] != "" && l.Groups[to] == l.Groups[from]; to++ {
			more += widths[to]
		}
		if width+more > limit && len(columns) > len(stub) {
			blocks = append(blocks, l.pick(columns))
			columns, width = slices.Clone(stub), used
		}
		for width += more; from < to; from++ {
			columns = append(columns, from)
		}
	}
	return append(blocks, l.pick(columns))
}

func (l layout) pick(columns []int) layout {
	part := l
	part.Columns, part.Groups = pick(l.Columns, columns), pick(l.Groups, columns)
	part.numeric, part.flagged = pick(l.numeric, columns), pick(l.flagged, columns)
	part.Rows = make([][]Cell, len(l.Rows))
	for i, row := range l.Rows {
		part.Rows[i] = pick(row, columns)
	}
	return part
}

func pick[T any](all []T, indices []int) []T {
	if all == nil {
		return nil
	}
	some := make([]T, len(indices))
	for k, j := range indices {
		some[k] = all[j]
	}
	return some
}

// Repeats reports whether a title adds nothing to the heading above it, beyond
// an opening that places it when it stands alone: "Li (2011), Table 5" under "Table 5".
func Repeats(title, heading string) bool {
	return title == heading || strings.HasSuffix(title, ", "+heading)
}

// OneLine makes s safe to show: white space becomes a plain space, and control
// characters, which could rewrite a terminal or reorder text, become U+FFFD.
func OneLine(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r), r == 0xFFFE, r == 0xFFFF:
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// The locale must not change a table, so Greek letters are always one cell wide.
var cells = runewidth.Condition{StrictEmojiNeutral: true}

func width(s string) int { return cells.StringWidth(s) }

func pad(s string, to int, right bool) string {
	fill := strings.Repeat(" ", max(0, to-width(s)))
	if right {
		return fill + s
	}
	return s + fill
}
