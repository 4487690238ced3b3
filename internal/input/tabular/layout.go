package tabular

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A headerSet holds folded headers.
type headerSet map[string]bool

// wantedHeaders returns the headers by which the header row can be known.
func wantedHeaders(opts Options, roles []Role) headerSet {
	want := headerSet{}
	for _, role := range roles {
		for _, name := range append([]string{role.Name}, role.Aliases...) {
			want[fold(name)] = true
		}
	}
	for _, joined := range opts.Columns {
		for name := range strings.SplitSeq(joined, "+") {
			want[fold(name)] = true
		}
	}
	delete(want, "")
	return want
}

// fold gives one spelling to "Unit Price", "unit.price", "UnitPrice" and "unit_price".
func fold(header string) string {
	return strings.Map(func(r rune) rune {
		if isSpace(r) || r == '_' || r == '-' || r == '.' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFC.String(header))
}

// unit matches what follows the name in "Price (GBP)", and the mark of a commented header.
var unit = regexp.MustCompile(`\s*[(\[].*[)\]]$|^#\s*`)

func foldBare(header string) string { return fold(unit.ReplaceAllString(header, "")) }

func (g *grid) sample() []gridRow { return g.rows[:min(len(g.rows), sampleRows)] }

// bestHeader returns the first of the rows that hold the most wanted headers.
func (g *grid) bestHeader(want headerSet) (index, matches int) {
	for i, row := range g.sample() {
		seen := headerSet{}
		for _, cell := range g.cells(row) {
			if len(cell) > 200 || strings.IndexFunc(cell, unicode.IsLetter) < 0 {
				continue
			}
			if name := foldBare(cell); want[name] {
				seen[name] = true
			} else if name := fold(cell); want[name] {
				seen[name] = true
			}
		}
		if len(seen) > matches {
			index, matches = i, len(seen)
		}
	}
	return index, matches
}

// usual returns the commonest value of measure among the first rows, and how
// often it occurs. The larger value wins a tie.
func (g *grid) usual(measure func(gridRow) int) (value, rows int) {
	counts := map[int]int{}
	for _, row := range g.sample() {
		v := measure(row)
		counts[v]++
		if counts[v] > rows || counts[v] == rows && v > value {
			value, rows = v, counts[v]
		}
	}
	return value, rows
}

// headerIndex skips any title: the header is the first row about as full as the data.
func (g *grid) headerIndex(want headerSet) int {
	if g.named {
		return 0
	}
	filled := func(row gridRow) int {
		n, _ := g.filled(row)
		return n
	}
	width, _ := g.usual(filled)
	// An index column has no header.
	least := max(width-1, min(width, 2))
	if index, matches := g.bestHeader(want); matches > 1 || matches == 1 && filled(g.rows[index]) >= least && index < 20 {
		return index
	}
	return max(0, slices.IndexFunc(g.sample(), func(row gridRow) bool {
		return filled(row) >= least && (filled(row) >= width || !strings.HasPrefix(g.cell(row, 0), "#"))
	}))
}

// indexHeader matches what pandas and R call a column that had no name.
var indexHeader = regexp.MustCompile(`^(?i:unnamed: ?\d+|\.\.\.\d+|__index_level_\d+__)$`)

// findHeader sets the headers, and leaves in f.rows the rows below them.
func (f *Frame) findHeader(want headerSet) error {
	g := f.grid
	if len(g.rows) == 0 {
		return fmt.Errorf("%s: the file is empty", f.name)
	}
	index := g.headerIndex(want)
	if n := f.opts.HeaderRow; n > 0 && !g.named {
		if index = slices.IndexFunc(g.rows, func(row gridRow) bool { return int(row.number) == n }); index < 0 {
			return fmt.Errorf("%s: --header-row %d is blank or beyond the end of the file", f.name, n)
		}
	}
	f.header, f.rows = g.rows[index], g.rows[index+1:]
	f.headers = g.cells(f.header)
	if f.hasRowNames() {
		f.headers = slices.Insert(f.headers, 0, "")
		if g.how = append(g.how, "row names in the first column"); g.delimiter == ',' {
			f.warnf("each row has one value more than the header, so the first was taken as a row name: if the cause is a decimal comma, put quotes around those numbers")
		}
	}
	for j, h := range f.headers {
		if indexHeader.MatchString(h) {
			f.headers[j] = ""
		}
	}
	if index > 0 {
		g.how = append(g.how, fmt.Sprintf("header on row %d", f.header.number))
	}
	return nil
}

// hasRowNames recognises R's write.table, whose header has no cell for the row
// names. Those never repeat, and the values after them never run over the end.
func (f *Frame) hasRowNames() bool {
	g, width := f.grid, len(f.headers)
	if g.delimiter == 0 || len(f.rows) < 2 {
		return false
	}
	seen, lastUsed := map[string]bool{}, false
	for _, row := range f.rows {
		name := g.cell(row, 0)
		if int(row.width) != width+1 || seen[name] {
			return false
		}
		if len(seen) < 100*sampleRows {
			seen[name] = true
		}
		lastUsed = lastUsed || g.cell(row, width) != ""
	}
	return lastUsed
}

var totalLabel = regexp.MustCompile(`^(?i:(grand )?totals?|sum|summe|gesamt|average|mean):?$`)

// findData leaves in f.rows only the rows that are data, and checks their shape.
func (f *Frame) findData() error {
	g := f.grid
	f.count(g.blank, "blank")
	f.trimFooter()
	header, width := g.cells(f.header), len(f.headers)
	_, named := g.filled(f.header)
	named += width - len(header)
	var short []gridRow
	kept := f.rows[:0]
	for _, row := range f.rows {
		first := g.cell(row, 0)
		switch {
		case !g.named && first == header[0] && g.cell(row, len(header)-1) == header[len(header)-1] && slices.Equal(g.cells(row), header):
			f.count(1, "a repeat of the header")
		case g.delimiter != 0 && strings.HasPrefix(first, "#") && f.isRemark(row):
			f.count(1, "a comment")
		case g.subtotals[row.number]:
			f.count(1, "a subtotal")
		default:
			if err := f.checkOverrun(row, width); err != nil {
				return err
			}
			if g.delimiter != 0 && int(row.width) < named {
				short = append(short, row)
			}
			kept = append(kept, row)
		}
	}
	f.rows, f.dropped = kept, make([]bool, len(kept))
	if len(kept) == 0 {
		return fmt.Errorf("%s: the file has a header but no rows of data", f.name)
	}
	if len(short) > 0 {
		f.warnf("row %d has only %d of the %d values that the header names (%s in all); the last ones were taken as missing, so check that none was lost from the middle and that the file is not cut short",
			short[0].number, short[0].width, named, plural(len(short), "such row"))
	}
	return nil
}

// checkOverrun refuses values beyond the header, since an extra delimiter has
// probably shifted those before them.
func (f *Frame) checkOverrun(row gridRow, width int) error {
	g := f.grid
	if g.delimiter == 0 || int(row.width) <= width {
		return nil
	}
	if _, reach := g.filled(row); reach > width {
		return fmt.Errorf("%s, row %d: %d values under a header of %d, on row %d: put quotes around a value that holds %q, or give --delimiter or --header-row if the file was misread",
			f.name, row.number, reach, width, f.header.number, string(rune(g.delimiter)))
	}
	return nil
}

// isRemark reports whether a row is a line of prose in a table of several columns.
func (f *Frame) isRemark(row gridRow) bool {
	filled, _ := f.grid.filled(row)
	return len(f.headers) > 1 && filled == 1 || strings.HasPrefix(f.grid.cell(row, 0), "#") && int(row.width) < len(f.headers)
}

// trimFooter removes the totals and notes that spreadsheets carry under a table.
func (f *Frame) trimFooter() {
	for g := f.grid; len(f.rows) > 1 && !g.named; f.rows = f.rows[:len(f.rows)-1] {
		row := f.rows[len(f.rows)-1]
		cells := g.cells(row)
		first := cells[slices.IndexFunc(cells, func(cell string) bool { return cell != "" })]
		switch {
		case totalLabel.MatchString(first) && !slices.ContainsFunc(f.rows[:len(f.rows)-1], func(r gridRow) bool { return g.cell(r, 0) == first }):
			f.count(1, fmt.Sprintf("a total under the table, on row %d", row.number))
		case f.isRemark(row) && (row.afterGap || strings.Contains(first, " ") || strings.Trim(first, "`-=*") == ""):
			f.count(1, "a note under the table")
		default:
			return
		}
	}
}
