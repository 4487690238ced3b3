package xlsx

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// The size of a sheet.
const (
	MaxRows    = 1 << 20
	MaxColumns = 1 << 14
)

// A Row holds the cells that have a value or a formula, from left to right.
type Row struct {
	Number int // from 1
	Hidden bool
	Cells  []Cell
}

// A Cell is a value as it is stored, not as it is shown.
type Cell struct {
	Column int // from 0
	// Text is the text, the number in full, 1 or 0 for a boolean, or an error such as #REF!.
	Text string
	// Date is set if the cell is a number that is shown as a date.
	Date time.Time
	// Formula starts with "=" if there is one. That is all of it in a cell that shares another's.
	Formula string
	// Uncomputed is set if there is a formula, and its result was not saved.
	Uncomputed bool
}

// A Range is a block of cells. Its rows count from 1 and its columns from 0, and it includes its edges.
type Range struct{ Top, Left, Bottom, Right int }

// A Layout is what a sheet says of itself apart from its rows.
type Layout struct {
	Merged        []Range
	HiddenColumns []Range
}

// ErrStop is what a visitor returns to end Read early and without an error.
var ErrStop = errors.New("stop reading")

// Read visits a sheet's rows in order. visit must not keep the slice of cells.
func (b *Book) Read(sheet Sheet, visit func(Row) error) (Layout, error) {
	r := sheetReader{book: b, visit: visit}
	err := b.walk(sheet.part, r.take)
	if errors.Is(err, ErrStop) {
		err = nil
	}
	return r.layout, err
}

type sheetReader struct {
	book   *Book
	visit  func(Row) error
	layout Layout
	row    Row
	inData bool

	// The rest describe the open cell.
	column     int
	kind       string // its t attribute
	style      int
	hasFormula bool
	formula    []byte
	value      []byte
	inline     richText
	into       *[]byte // where characters go, if anywhere
}

func (r *sheetReader) take(token xml.Token) error {
	r.inline.take(token)
	switch token := token.(type) {
	case xml.StartElement:
		return r.start(token)
	case xml.CharData:
		if r.into != nil {
			*r.into = append(*r.into, token...)
		}
	case xml.EndElement:
		r.into = nil
		switch name := token.Name.Local; {
		case name == "sheetData":
			r.inData = false
		case name == "c" && r.inData:
			return r.endCell()
		case name == "row" && r.inData:
			return r.visit(r.row)
		}
	}
	return nil
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// number returns an attribute that is a whole number, or otherwise.
func number(e xml.StartElement, name string, otherwise int) int {
	if text := attribute(e, name); text != "" {
		if n, err := strconv.Atoi(text); err == nil {
			return n
		}
	}
	return otherwise
}

func (r *sheetReader) start(e xml.StartElement) error {
	switch name := e.Name.Local; {
	case name == "sheetData":
		r.inData = true
	case name == "col" && isTrue(attribute(e, "hidden")):
		hidden := Range{Top: 1, Bottom: MaxRows, Left: number(e, "min", 0) - 1, Right: number(e, "max", 0) - 1}
		r.layout.HiddenColumns = append(r.layout.HiddenColumns, hidden)
	case name == "mergeCell":
		if merged, ok := parseRange(attribute(e, "ref")); ok {
			r.layout.Merged = append(r.layout.Merged, merged)
		}
	case !r.inData:
	case name == "row":
		next := number(e, "r", r.row.Number+1)
		if next <= r.row.Number || next >= 1<<31-1 {
			return fmt.Errorf("row %d follows row %d", next, r.row.Number)
		}
		r.row = Row{Number: next, Hidden: isTrue(attribute(e, "hidden")), Cells: r.row.Cells[:0]}
		r.column = -1
	case name == "c":
		return r.startCell(e)
	case name == "v":
		r.into = &r.value
	case name == "f":
		r.into, r.hasFormula = &r.formula, true
	}
	return nil
}

func (r *sheetReader) startCell(e xml.StartElement) error {
	column := r.column + 1
	if name := attribute(e, "r"); name != "" {
		column, _ = parseCell(name)
	}
	if column <= r.column || column >= MaxColumns {
		return fmt.Errorf("row %d has a cell out of place", r.row.Number)
	}
	r.column, r.kind, r.style = column, attribute(e, "t"), number(e, "s", 0)
	r.hasFormula, r.formula, r.value = false, r.formula[:0], r.value[:0]
	return nil
}

func (r *sheetReader) endCell() error {
	c := Cell{Column: r.column, Text: string(r.value)}
	inline := r.inline.finish()
	switch {
	case inline != "":
		c.Text = inline
	case c.Text == "":
	case r.kind == "s":
		i, err := strconv.Atoi(strings.TrimSpace(c.Text))
		if err != nil || i < 0 || i >= len(r.book.shared) {
			return fmt.Errorf("the text of cell %s is lost", CellName(r.column, r.row.Number))
		}
		c.Text = r.book.shared[i]
	case r.kind == "str":
		c.Text = unescape(c.Text)
	case r.kind != "" && r.kind != "n":
	case r.style >= 0 && r.style < len(r.book.dateStyles) && r.book.dateStyles[r.style]:
		c.Date, _ = r.book.date(c.Text)
	}
	if r.hasFormula {
		c.Formula = "=" + string(r.formula)
		// A formula may give empty text, and is then marked as text.
		c.Uncomputed = c.Text == "" && r.kind != "str"
	}
	if c.Text != "" || r.hasFormula {
		r.row.Cells = append(r.row.Cells, c)
	}
	return nil
}

// parseCell reads a name such as B7. The column is -1 if it is none.
func parseCell(name string) (column, row int) {
	letters := 0
	for letters < min(len(name), 4) && name[letters] >= 'A' && name[letters] <= 'Z' {
		column = 26*column + int(name[letters]-'A') + 1
		letters++
	}
	row, _ = strconv.Atoi(name[letters:])
	return column - 1, row
}

func parseRange(text string) (r Range, ok bool) {
	from, to, _ := strings.Cut(text, ":")
	r.Left, r.Top = parseCell(from)
	r.Right, r.Bottom = parseCell(to)
	return r, r.Left >= 0 && r.Left <= r.Right && r.Right < MaxColumns && r.Top >= 1 && r.Top <= r.Bottom
}

// CellName returns a name such as B7, for a column from 0 and a row from 1.
func CellName(column, row int) string { return columnName(column) + strconv.Itoa(row) }

func columnName(column int) string {
	name := ""
	for n := column + 1; n > 0; n = (n - 1) / 26 {
		name = string(rune('A'+(n-1)%26)) + name
	}
	return name
}
