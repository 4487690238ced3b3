package tabular

import (
	"fmt"
	"slices"
	"strings"
)

// Unique checks that no two kept rows agree in all the named columns. With
// Options.Duplicates "drop" it drops exact copies of a row, and refuses only
// rows that conflict; with "keep" it checks nothing. It refuses "lowest", which only UniqueOffers knows.
func (f *Frame) Unique(names ...string) error { return f.unique(names, "") }

// UniqueOffers is Unique for rows that offer a price. With Options.Duplicates "lowest" it
// keeps, of rows that agree in the named columns, the first with the lowest price.
func (f *Frame) UniqueOffers(price []float64, names ...string) error {
	if f.opts.Duplicates != "lowest" {
		return f.unique(names, ", or keep each seller's lowest offer with --duplicates lowest")
	}
	parts, err := f.keyParts(names)
	if err != nil {
		return err
	}
	var dearer []int
	best := -1
	for _, i := range f.sorted(parts) {
		switch {
		case best < 0 || !complete(parts, i) || compareRows(parts, best, i) != 0:
			best = i
		case price[i] < price[best]:
			dearer = append(dearer, best)
			best = i
		default:
			dearer = append(dearer, i)
		}
	}
	for _, i := range dearer {
		f.Drop(i, "not its seller's lowest offer")
	}
	return nil
}

// unique ends its complaint about conflicting rows with otherwise, a further way out.
func (f *Frame) unique(names []string, otherwise string) error {
	switch f.opts.Duplicates {
	case "keep":
		return nil
	case "lowest":
		return fmt.Errorf("%s: --duplicates lowest chooses among a seller's offers in a file of listed prices, and "+
			"has no meaning here: use drop or keep", f.Name())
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
			here, there := whereTheyDiffer(columns[j].cell(i), columns[j].cell(first))
			return f.Errorf(i, "the same %s as row %d, but %s is %q here and %q there: remove one, or add a column "+
				"that tells them apart with --column%s",
				f.describeKey(names, i), f.Row(first), columns[j].name, here, there, otherwise)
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

// whereTheyDiffer shortens two texts to the part around their first difference.
func whereTheyDiffer(a, b string) (string, string) {
	const lead, longest = 15, 40
	x, y := []rune(a), []rune(b)
	same := 0
	for same < min(len(x), len(y)) && x[same] == y[same] {
		same++
	}
	start := 0
	if max(len(x), len(y)) > longest {
		start = max(same-lead, 0)
	}
	excerpt := func(text []rune) string {
		end := min(start+longest, len(text))
		part := string(text[start:end])
		if start > 0 {
			part = "…" + part
		}
		if end < len(text) {
			part += "…"
		}
		return part
	}
	return excerpt(x), excerpt(y)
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
var DuplicateRules = []string{"drop", "keep", "lowest"}
