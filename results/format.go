package results

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"golang.org/x/term"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/render/table"
)

// A Format is a way to write tables. The empty Format means Text.
type Format string

// The formats. CSV and JSON carry full precision; the others round for reading.
const (
	Text     Format = "text"
	CSV      Format = "csv"
	JSON     Format = "json"
	Markdown Format = "markdown"
	LaTeX    Format = "latex" // needs the booktabs package
)

// ParseFormat checks the name of a format.
func ParseFormat(name string) (Format, error) {
	valid := []string{string(Text), string(CSV), string(JSON), string(Markdown), string(LaTeX)}
	if !slices.Contains(valid, name) {
		return "", suggest.Unknown("format", name, valid)
	}
	return Format(name), nil
}

// Write writes the table. CSV and JSON hold its columns and rows alone.
// Text in it stays text: it never becomes markup or a spreadsheet formula.
func (t Table) Write(w io.Writer, format Format) error { return t.write(w, format, screenWidth(w)) }

// write is Write for a screen of the given width, or 0 if that is unknown.
func (t Table) write(w io.Writer, format Format, screen int) error {
	typed, err := t.typed()
	if err != nil {
		return err
	}
	switch format {
	case "", Text:
		return typed.Text(w, screen)
	case CSV:
		return typed.CSV(w)
	case JSON:
		return typed.JSON(w)
	case Markdown:
		return typed.Markdown(w)
	case LaTeX:
		return typed.LaTeX(w)
	}
	_, err = ParseFormat(string(format))
	return err
}

// WriteFile saves the table's columns and rows at full precision, as the type that
// the path's extension names: .csv, .tsv, either with .gz, .xlsx, .parquet or .dta.
func (t Table) WriteFile(path string) error {
	rows := slices.Clone(t.Rows)
	for i, row := range rows {
		if len(row) > len(t.Columns) {
			return t.overfull(i)
		}
		if !slices.ContainsFunc(row, isDressed) {
			continue
		}
		rows[i] = make([]any, len(row))
		for j, cell := range row {
			rows[i][j] = undressed(cell)
		}
	}
	return tabular.WriteFile(path, tabular.Table{Columns: t.Columns, Rows: rows})
}

// isDressed reports whether a cell carries advice on how to show it.
func isDressed(cell any) bool {
	switch cell.(type) {
	case Rounded, Flagged:
		return true
	}
	return false
}

func undressed(cell any) any {
	switch v := cell.(type) {
	case Rounded:
		return v.Value
	case Flagged:
		return undressed(v.Cell)
	}
	return cell
}

func (t Table) overfull(row int) error {
	return fmt.Errorf("table %q: row %d has %d cells for %d columns", t.Name, row+1, len(t.Rows[row]), len(t.Columns))
}

// screenWidth is 0 unless w is a terminal.
func screenWidth(w io.Writer) int {
	if f, ok := w.(*os.File); ok {
		if columns, _, err := term.GetSize(int(f.Fd())); err == nil {
			return columns
		}
	}
	return 0
}

func (t Table) typed() (table.Table, error) {
	typed := table.Table{Name: t.Name, Title: t.Title, Columns: t.Columns, Notes: t.Notes, Rows: make([][]table.Cell, len(t.Rows))}
	if len(t.Groups) > 0 {
		typed.Groups = make([]string, len(t.Columns))
		copy(typed.Groups, t.Groups)
	}
	for i, row := range t.Rows {
		if len(row) > len(t.Columns) {
			return typed, t.overfull(i)
		}
		typed.Rows[i] = make([]table.Cell, len(t.Columns))
		for j, value := range row {
			typed.Rows[i][j] = typedCell(value)
		}
	}
	return typed, nil
}

func typedCell(value any) table.Cell {
	switch v := plainCell(value).(type) {
	case Rounded:
		return table.Cell{Kind: table.Fixed, Value: v.Value, Decimals: v.Decimals}
	case Flagged:
		c := typedCell(v.Cell)
		c.Flag, c.Tone = v.Flag, string(v.Tone)
		return c
	default:
		return table.CellOf(v)
	}
}

// plainCell reduces any value, such as a Status or a *float64, to nil, string,
// bool, int64, float64, Rounded or Flagged.
func plainCell(value any) any {
	switch v := value.(type) {
	case Rounded:
		if math.IsNaN(v.Value) {
			return nil
		}
		return v
	case Flagged:
		v.Cell = plainCell(v.Cell)
		return v
	}
	return table.Plain(value)
}
