package tabular

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on a file. They are variables so that tests can reach them with small files.
var (
	maxBytes   = 1 << 30 // after decompression
	maxRows    = 20_000_000
	maxColumns = 16_384
	maxCells   = 200_000_000
)

func errTooLarge() error {
	return fmt.Errorf("over the limit of %d MB of data: keep only the columns and rows that you need", maxBytes>>20)
}

// checkShape refuses a table beyond the limits.
func checkShape(rows, columns, cells int) error {
	switch {
	case rows > maxRows:
		return fmt.Errorf("over the limit of %d rows", maxRows)
	case columns > maxColumns:
		return fmt.Errorf("over the limit of %d columns", maxColumns)
	case cells > maxCells:
		return fmt.Errorf("over the limit of %d cells", maxCells)
	}
	return nil
}

// A grid holds a file's rows as text, at four bytes a cell beyond the text
// itself. Rows may differ in length, and blank ones are only counted.
type grid struct {
	// A text file's cells stay where they are, in source, with their quotes and
	// delimiters. Those of other files are spelled one after another in text.
	source string
	text   strings.Builder
	ends   []uint32 // where each cell ends, and the next starts
	rows   []gridRow

	start    uint32 // where the open row starts
	closed   int    // cells in finished rows
	hasValue bool   // whether the open row is not blank
	overflow bool   // whether text has reached the limit
	blank    int    // blank rows between others
	gap      int    // blank rows since the last one that was not

	// empty counts the blank rows below the first row that have cells, such as a line of commas.
	empty int

	// delimiter is zero for all but text files. The others' numbers always have a decimal point.
	delimiter byte
	// named is set if the first row is sure to be the header.
	named bool
	facts map[int]*columnFacts
	// parts are the files of a folder, in order.
	parts []partStart
	// subtotals are the numbers of a workbook's rows that sum others up.
	subtotals map[int32]bool
	// how describes the form in which the file was found.
	how             []string
	notes, warnings []string
}

type gridRow struct {
	start    uint32 // where its first cell starts
	first    uint32 // that cell's index in ends
	width    uint16
	afterGap bool
	number   int32 // as an editor or spreadsheet shows it
}

// columnFacts are what a file says of a column, beyond its cells.
type columnFacts struct {
	// leaf is the last part of a nested name: the price of rival.price.
	leaf string
	// labels are Stata's value labels, by the number in the cell.
	labels map[string]string
	// uncomputed are the numbers, in order, of the rows whose formula has no saved result.
	uncomputed []int32
	// sheetColumn is where those formulas are in the workbook, from 0.
	sheetColumn int
	// note and warning follow the column's name, and are given only if it is used.
	note, warning string
}

// factsOf returns the facts of column j, for a reader to fill in.
func (g *grid) factsOf(j int) *columnFacts {
	if g.facts == nil {
		g.facts = map[int]*columnFacts{}
	}
	if g.facts[j] == nil {
		g.facts[j] = &columnFacts{}
	}
	return g.facts[j]
}

// add appends a cell to the open row.
func (g *grid) add(cell string) {
	cell = trim(cell)
	// Formats that store a repeated value once can spell out far more than their size.
	if g.text.Len()+len(cell) > maxBytes {
		g.overflow = true
		return
	}
	g.text.WriteString(cell)
	g.endCell(g.text.Len(), cell)
}

func (g *grid) endCell(end int, cell string) {
	g.ends = append(g.ends, uint32(end))
	g.hasValue = g.hasValue || cell != ""
}

// addRow appends a whole row.
func (g *grid) addRow(number int, cells []string) error {
	for _, cell := range cells {
		g.add(cell)
	}
	return g.endRow(number)
}

// open returns the number of cells in the open row.
func (g *grid) open() int { return len(g.ends) - g.closed }

// endRow closes the open row.
func (g *grid) endRow(number int) error {
	if g.overflow {
		return errTooLarge()
	}
	if err := checkShape(len(g.rows), g.open(), len(g.ends)); err != nil {
		return err
	}
	row := gridRow{
		start: g.start, first: uint32(g.closed), width: uint16(g.open()), afterGap: g.gap > 0, number: int32(number),
	}
	if g.open() > 0 {
		g.start = g.ends[len(g.ends)-1]
	}
	if !g.hasValue {
		if len(g.rows) > 0 && (g.open() > 1 || g.named) {
			g.empty++
		}
		g.ends = g.ends[:g.closed]
		g.gap++
		return nil
	}
	if len(g.rows) > 0 {
		g.blank += g.gap
	}
	g.rows = append(g.rows, row)
	g.closed, g.gap, g.hasValue = len(g.ends), 0, false
	return nil
}

// emptied returns a grid with no cells, and all else as in g.
func (g *grid) emptied() *grid {
	return &grid{
		blank: g.blank, delimiter: g.delimiter, named: g.named, facts: g.facts, parts: g.parts,
		subtotals: g.subtotals, how: g.how, notes: g.notes, warnings: g.warnings,
	}
}

// cell returns column j of a row, trimmed, or "" beyond the row's end.
func (g *grid) cell(row gridRow, j int) string {
	if j >= int(row.width) {
		return ""
	}
	k, start := int(row.first)+j, row.start
	if j > 0 {
		start = g.ends[k-1]
	}
	if g.source == "" {
		return g.text.String()[start:g.ends[k]]
	}
	return unwrap(g.source[start:g.ends[k]-1], g.delimiter)
}

func (g *grid) cells(row gridRow) []string {
	cells := make([]string, row.width)
	for j := range cells {
		cells[j] = g.cell(row, j)
	}
	return cells
}

// filled counts a row's cells that hold something; reach is one past the last of them.
func (g *grid) filled(row gridRow) (filled, reach int) {
	for j := range int(row.width) {
		if g.cell(row, j) != "" {
			filled, reach = filled+1, j+1
		}
	}
	return filled, reach
}

// trim removes spaces of every kind, and the ="007" wrapping that guards text from Excel.
func trim(s string) string {
	if s == "" || isPlain(s[0]) && isPlain(s[len(s)-1]) {
		return s
	}
	s = strings.TrimFunc(s, isSpace)
	if len(s) > 2 && strings.HasPrefix(s, `="`) && strings.HasSuffix(s, `"`) {
		return s[2 : len(s)-1]
	}
	return s
}

// isPlain reports whether a cell that starts or ends with b is sure to need no trimming there.
func isPlain(b byte) bool { return b > '"' && b < utf8.RuneSelf && b != '=' }

func isSpace(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
