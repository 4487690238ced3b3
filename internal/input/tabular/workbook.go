package tabular

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/xlsx"
)

func readWorkbook(book *xlsx.Book, named string, want headerSet) (*grid, error) {
	sheet, err := chooseSheet(book, named, want)
	if err != nil {
		return nil, err
	}
	g, err := readSheet(book, sheet, maxRows+2)
	if err != nil {
		return nil, err
	}
	if sheet.Hidden {
		g.how = append(g.how, fmt.Sprintf("hidden sheet %q", sheet.Name))
	} else if len(book.Sheets) > 1 {
		g.how = append(g.how, fmt.Sprintf("sheet %q", sheet.Name))
	}
	var hidden []string
	for _, other := range book.Sheets {
		if other.Hidden && other != sheet && named == "" {
			hidden = append(hidden, other.Name)
		}
	}
	if len(hidden) > 0 {
		g.notes = append(g.notes, fmt.Sprintf("Hidden sheets were not read: %s. --sheet chooses one.", firstFew(hidden)))
	}
	return g, nil
}

// chooseSheet returns the sheet named, or else the only one that holds the most wanted
// headers. A hidden sheet is taken only if no visible one holds any.
func chooseSheet(book *xlsx.Book, named string, want headerSet) (xlsx.Sheet, error) {
	var names []string
	for _, sheet := range book.Sheets {
		if strings.EqualFold(sheet.Name, named) || len(book.Sheets) == 1 && named == "" {
			return sheet, nil
		}
		names = append(names, sheet.Name)
	}
	if named != "" {
		return xlsx.Sheet{}, suggest.Unknown("sheet", named, names)
	}
	best, matches := bestSheets(book, false, want)
	if matches == 0 {
		if hidden, matches := bestSheets(book, true, want); matches > 0 || len(best) == 0 {
			best = hidden
		}
	}
	switch len(best) {
	case 0:
		return book.Sheets[0], nil
	case 1:
		return best[0], nil
	}
	names = nil
	for _, sheet := range best {
		names = append(names, sheet.Name)
	}
	return xlsx.Sheet{}, fmt.Errorf("the data could be on any of the sheets %q: choose one with --sheet", names)
}

// bestSheets returns those of the hidden or the visible sheets that hold the most wanted headers.
func bestSheets(book *xlsx.Book, hidden bool, want headerSet) (best []xlsx.Sheet, most int) {
	for _, sheet := range book.Sheets {
		if sheet.Hidden != hidden {
			continue
		}
		g, err := readSheet(book, sheet, sampleRows)
		if err != nil || len(g.rows) < 2 {
			continue
		}
		if _, matches := g.bestHeader(want); matches > most {
			best, most = []xlsx.Sheet{sheet}, matches
		} else if matches == most {
			best = append(best, sheet)
		}
	}
	return best, most
}

// A sheetGrid turns a sheet's rows into a grid.
type sheetGrid struct {
	*grid
	last                int // the number of the last row
	hidden, firstHidden int // a count of rows, and the number of the first
	// Some writers save 0 as the result of every formula. zeros holds the rows of such
	// results, by column, and computed says that some formula has another result.
	zeros    map[int][]int32
	computed bool
}

// readSheet returns at most limit rows of a sheet, with numbers in full, not as they are shown.
func readSheet(book *xlsx.Book, sheet xlsx.Sheet, limit int) (*grid, error) {
	s := sheetGrid{grid: &grid{subtotals: map[int32]bool{}}, zeros: map[int][]int32{}}
	var overLimit error
	layout, err := book.Read(sheet, func(row xlsx.Row) error {
		overLimit = s.take(row)
		if overLimit != nil || len(s.rows) >= limit {
			return xlsx.ErrStop
		}
		return nil
	})
	if err != nil {
		err = fmt.Errorf("sheet %q of the workbook is damaged (%w)", sheet.Name, err)
	}
	if err = errors.Join(overLimit, err); err != nil {
		return nil, err
	}
	if book.Recalculates && !s.computed {
		for j, rows := range s.zeros {
			facts := s.factsOf(j)
			facts.sheetColumn = j
			facts.uncomputed = slices.Sorted(slices.Values(append(facts.uncomputed, rows...)))
		}
	}
	if s.hidden > 0 {
		s.notes = append(s.notes, fmt.Sprintf("Read %s too (the first is row %d). "+
			"A filter in Excel only hides rows: to leave some out, give --where.",
			plural(s.hidden, "hidden row"), s.firstHidden))
	}
	for _, hidden := range layout.HiddenColumns[:min(len(layout.HiddenColumns), sampleRows)] {
		for j := max(0, hidden.Left); j <= min(hidden.Right, maxColumns); j++ {
			s.factsOf(j).note = "is hidden in the workbook, and was read"
		}
	}
	return s.unmerged(layout.Merged)
}

// subtotalLabel matches how Excel names the rows that its Subtotal command adds.
var subtotalLabel = regexp.MustCompile(`(?i)\b(total|subtotal|average|count|ergebnis|summe|mittelwert)\b`)

func (s *sheetGrid) take(row xlsx.Row) error {
	s.gap += row.Number - s.last - 1
	s.last = row.Number
	sums := false
	for _, c := range row.Cells {
		for s.open() < c.Column && !s.overflow {
			s.add("")
		}
		switch {
		case c.Uncomputed:
			facts := s.factsOf(c.Column)
			facts.sheetColumn = c.Column
			facts.uncomputed = append(facts.uncomputed, int32(row.Number))
			c.Text = c.Formula // so that the row is not taken for blank
		case c.Formula != "" && c.Text == "0":
			s.zeros[c.Column] = append(s.zeros[c.Column], int32(row.Number))
		case c.Formula != "":
			s.computed = true
		}
		if !c.Date.IsZero() {
			c.Text = dateText(c.Date)
		}
		s.add(c.Text)
		sums = sums || strings.HasPrefix(c.Formula, "=SUBTOTAL(")
	}
	if sums && slices.ContainsFunc(row.Cells, func(c xlsx.Cell) bool { return subtotalLabel.MatchString(c.Text) }) {
		s.subtotals[int32(row.Number)] = true
	}
	if row.Hidden && s.hasValue {
		if s.hidden == 0 {
			s.firstHidden = row.Number
		}
		s.hidden++
	}
	return s.endRow(row.Number)
}

// checkComputed refuses column j if any kept row is among those whose formula has no saved result.
func (f *Frame) checkComputed(j int) error {
	uncomputed := f.facts(j).uncomputed
	for i := 0; len(uncomputed) > 0 && i < f.Len(); i++ {
		if _, found := slices.BinarySearch(uncomputed, f.rows[i].number); found && !f.dropped[i] {
			return f.Errorf(i, "%s is a formula whose result was not saved (%s in all, from cell %s), "+
				"as happens when a program writes a workbook: "+
				"open it in Excel or LibreOffice, recalculate it and save it",
				f.headers[j], plural(len(uncomputed), "such cell"), xlsx.CellName(f.facts(j).sheetColumn, f.Row(i)))
		}
	}
	return nil
}
