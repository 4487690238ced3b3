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

// A grid holds a file's rows as trimmed text, at four bytes a cell beyond the
// text itself. Rows may differ in length, and blank ones are only counted.
type grid struct {
	text   strings.Builder
	ends   []uint32 // where each cell ends in text
	rows   []gridRow
	closed int // cells in finished rows
	blank  int // blank rows between others
	gap    int // blank rows since the last one that was not

	// delimiter is zero for xlsx and Parquet, whose numbers always have a decimal point.
	delimiter byte
	// named is set if the first row is sure to be the header.
	named bool
	// how describes the form in which the file was found.
	how      []string
	warnings []string
}

type gridRow struct {
	first    uint32 // index in ends
	width    uint16
	afterGap bool
	number   int32 // as an editor or spreadsheet shows it
}

// add appends a cell to the open row.
func (g *grid) add(cell string) {
	g.text.WriteString(trim(cell))
	g.ends = append(g.ends, uint32(g.text.Len()))
}

// open returns the number of cells in the open row.
func (g *grid) open() int { return len(g.ends) - g.closed }

// endRow closes the open row.
func (g *grid) endRow(number int) error {
	if g.text.Len() > maxBytes {
		return errTooLarge()
	}
	if err := checkShape(len(g.rows), g.open(), len(g.ends)); err != nil {
		return err
	}
	if uint32(g.text.Len()) == g.start(g.closed) {
		g.ends = g.ends[:g.closed]
		g.gap++
		return nil
	}
	if len(g.rows) > 0 {
		g.blank += g.gap
	}
	g.rows = append(g.rows, gridRow{uint32(g.closed), uint16(g.open()), g.gap > 0, int32(number)})
	g.closed, g.gap = len(g.ends), 0
	return nil
}

func (g *grid) start(k int) uint32 {
	if k == 0 {
		return 0
	}
	return g.ends[k-1]
}

// cell returns column j of a row, or "" beyond the row's end.
func (g *grid) cell(row gridRow, j int) string {
	if j >= int(row.width) {
		return ""
	}
	k := int(row.first) + j
	return g.text.String()[g.start(k):g.ends[k]]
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
	plain := func(b byte) bool { return b > ' ' && b < utf8.RuneSelf && b != '=' }
	if s == "" || plain(s[0]) && plain(s[len(s)-1]) {
		return s
	}
	s = strings.TrimFunc(s, isSpace)
	if len(s) > 2 && strings.HasPrefix(s, `="`) && strings.HasSuffix(s, `"`) {
		return s[2 : len(s)-1]
	}
	return s
}

func isSpace(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
