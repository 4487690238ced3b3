package tabular

import (
	"slices"
	"strings"
)

// Unique checks that no two kept rows agree in all the named columns. With
// Options.Duplicates "drop" it drops exact copies of a row, and refuses only
// rows that conflict; with "keep" it checks nothing.
func (f *Frame) Unique(names ...string) error {
	if f.opts.Duplicates == "keep" {
		return nil
	}
	parts, err := f.keyParts(names)
	if err != nil {
		return err
	}
	columns := f.contentColumns()
	var copies [][2]int
	first := -1
	for _, i := range f.sorted(parts) {
		if first < 0 || !complete(parts, i) || compareRows(parts, first, i) != 0 {
			first = i
			continue
		}
		if j := slices.IndexFunc(columns, func(c column) bool { return c.cell(i) != c.cell(first) }); j >= 0 {
			return f.Errorf(i, "the same %s as row %d, but %s is %.40q here and %.40q there: remove one, or add a column that tells them apart with --column",
				f.describeKey(names, i), f.Row(first), columns[j].name, columns[j].cell(i), columns[j].cell(first))
		}
		copies = append(copies, [2]int{first, i})
	}
	if len(copies) > 0 && f.opts.Duplicates != "drop" {
		return f.Errorf(copies[0][1], "a duplicate of row %d, with the same %s (%s in all): give --duplicates drop to keep one of each, or --duplicates keep if they are real",
			f.Row(copies[0][0]), f.describeKey(names, copies[0][1]), plural(len(copies), "duplicate"))
	}
	for _, pair := range copies {
		f.Drop(pair[1], "a duplicate")
	}
	return nil
}

// contentColumns leaves out the index columns, which differ even between copies.
func (f *Frame) contentColumns() []column {
	var columns []column
	for j, h := range f.headers {
		if h != "" && (j > 0 || h != "X" && h != "index") {
			columns = append(columns, f.columnAt(j))
		}
	}
	return columns
}

// describeKey returns text such as "market (12) and firm (Acme)".
func (f *Frame) describeKey(names []string, i int) string {
	var items []string
	for _, name := range names {
		if keys, err := f.Keys(name); err == nil && keys.Codes[i] >= 0 {
			items = append(items, name+" ("+keys.Labels[keys.Codes[i]]+")")
		}
	}
	return strings.Join(items, " and ")
}

// DuplicateRules are the values of Options.Duplicates.
var DuplicateRules = []string{"drop", "keep"}
