package tabular

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Keys are the values of a column that names things, such as markets.
type Keys struct {
	// Codes holds each row's index in Labels, or -1 if its value is missing.
	Codes []int
	// Labels are the distinct values, each in one spelling. They are in numerical,
	// calendar or dictionary order, whatever the order of the rows.
	Labels []string
}

// Keys returns the distinct values of one column, or the distinct combinations
// of several. A combination is missing if any part is. In a column of numbers
// 7, 07 and 7.0 are one key; in a column of dates so are 2024-03-05 and 5 Mar 2024.
func (f *Frame) Keys(names ...string) (Keys, error) {
	parts, err := f.keyParts(names)
	if err != nil {
		return Keys{}, err
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	joined := Keys{Codes: slices.Repeat([]int{-1}, f.Len())}
	label, previous := make([]string, len(parts)), -1
	for _, i := range f.sorted(parts) {
		if !complete(parts, i) {
			continue
		}
		if previous < 0 || compareRows(parts, previous, i) != 0 {
			for p, part := range parts {
				label[p] = part.Labels[part.Codes[i]]
			}
			joined.Labels = append(joined.Labels, strings.Join(label, " / "))
		}
		joined.Codes[i], previous = len(joined.Labels)-1, i
	}
	return joined, nil
}

// Order returns the rows that have not been dropped, sorted by the named columns.
// Missing values come first, and ties keep the file's order.
func (f *Frame) Order(names ...string) ([]int, error) {
	parts, err := f.keyParts(names)
	if err != nil {
		return nil, err
	}
	return f.sorted(parts), nil
}

func (f *Frame) keyParts(names []string) ([]Keys, error) {
	var parts []Keys
	for _, name := range names {
		headers, err := f.resolve(name)
		if err != nil {
			return nil, err
		}
		for _, header := range headers {
			c, err := f.column(header)
			if err != nil {
				return nil, err
			}
			keys, err := f.keys(c)
			if err != nil {
				return nil, err
			}
			parts = append(parts, keys)
		}
	}
	return parts, nil
}

// sorted is a radix sort of the kept rows, so that it takes linear time.
func (f *Frame) sorted(parts []Keys) []int {
	rows := make([]int, 0, f.Len())
	for i, dropped := range f.dropped {
		if !dropped {
			rows = append(rows, i)
		}
	}
	spare := make([]int, len(rows))
	for _, part := range slices.Backward(parts) {
		starts := make([]int, len(part.Labels)+2)
		for _, i := range rows {
			starts[part.Codes[i]+2]++
		}
		for k := 1; k < len(starts); k++ {
			starts[k] += starts[k-1]
		}
		for _, i := range rows {
			spare[starts[part.Codes[i]+1]] = i
			starts[part.Codes[i]+1]++
		}
		rows, spare = spare, rows
	}
	return rows
}

func compareRows(parts []Keys, a, b int) int {
	for _, part := range parts {
		if c := cmp.Compare(part.Codes[a], part.Codes[b]); c != 0 {
			return c
		}
	}
	return 0
}

func complete(parts []Keys, i int) bool {
	return !slices.ContainsFunc(parts, func(part Keys) bool { return part.Codes[i] < 0 })
}

// spellings are a column's distinct cells, in order of first use.
type spellings struct {
	text  []string
	first []int // the first row that has each
	codes []int // by row; -1 if missing
}

func (f *Frame) spellings(c column) spellings {
	s := spellings{codes: make([]int, f.Len())}
	known := map[string]int{"": -1}
	for i := range s.codes {
		cell := c.cell(i)
		k, ok := known[cell]
		if !ok {
			k, known[cell] = len(s.text), len(s.text)
			s.text, s.first = append(s.text, cell), append(s.first, i)
		}
		s.codes[i] = k
	}
	return s
}

// A level is the value behind a spelling. Its label is "" if it is missing.
type level struct {
	rank     float64
	label    string
	spelling int
}

func (f *Frame) keys(c column) (Keys, error) {
	s := f.spellings(c)
	levels, err := f.levels(c, s)
	if err != nil {
		return Keys{}, err
	}
	slices.SortFunc(levels, func(a, b level) int {
		if a.rank != b.rank {
			return cmp.Compare(a.rank, b.rank)
		}
		return cmp.Or(compareText(a.label, b.label), strings.Compare(a.label, b.label), cmp.Compare(a.spelling, b.spelling))
	})
	keys, code := Keys{Codes: s.codes}, make([]int, len(levels))
	merged := false
	for k, l := range levels {
		if l.label == "" {
			code[l.spelling] = -1
			continue
		}
		var before level
		if k > 0 {
			before = levels[k-1]
		}
		a, b := s.text[before.spelling], s.text[l.spelling]
		switch {
		case l.label != before.label:
			keys.Labels = append(keys.Labels, strings.Clone(l.label))
		case !merged:
			merged = true
			f.warnf("%s has both %q (row %d) and %q (row %d), which were taken to be the same",
				c.name, a, f.Row(s.first[before.spelling]), b, f.Row(s.first[l.spelling]))
		}
		code[l.spelling] = len(keys.Labels) - 1
	}
	for i, k := range keys.Codes {
		if k >= 0 {
			keys.Codes[i] = code[k]
		}
	}
	return keys, nil
}

// levels reads a column as numbers if all of it is numbers, else as dates, else as text.
func (f *Frame) levels(c column, s spellings) ([]level, error) {
	levels := make([]level, len(s.text))
	all := func(is func(string) bool) bool {
		return slices.ContainsFunc(s.text, is) && !slices.ContainsFunc(s.text, func(text string) bool { return !isGap(text) && !is(text) })
	}
	switch {
	case all(func(text string) bool { return readNumeral(text).valid() }):
		values, err := f.numbers(c)
		if err != nil {
			return nil, err
		}
		if k := slices.IndexFunc(s.text, excelShortened); k >= 0 {
			f.warnf("%s is %q on row %d, which is how Excel cuts a long identifier short: different ones may have become the same", c.name, s.text[k], f.Row(s.first[k]))
		}
		for k, i := range s.first {
			if levels[k].spelling = k; !math.IsNaN(values[i]) {
				levels[k] = level{values[i], cmp.Or(c.labels[s.text[k]], numberLabel(s.text[k], values[i])), k}
			}
		}
	case all(func(text string) bool { return readDate(text).valid() }):
		dates, err := f.dates(c)
		if err != nil {
			return nil, err
		}
		for k, i := range s.first {
			if levels[k].spelling = k; !dates[i].IsZero() {
				levels[k] = level{float64(dates[i].Unix()), dateText(dates[i]), k}
			}
		}
	default:
		if k := slices.IndexFunc(s.text, isExcelError); k >= 0 {
			return nil, f.notA("a name but a formula's error", c, s.first[k])
		}
		f.warnOfBadDate(c, s)
		for k, text := range s.text {
			levels[k] = level{0, textLabel(text), k}
		}
		f.warnOfLookalikes(c, s, levels)
	}
	return levels, nil
}

// warnOfLookalikes names the first two labels that differ only in case, in the
// width of their letters or in a closing full stop.
func (f *Frame) warnOfLookalikes(c column, s spellings, levels []level) {
	seen := make(map[string]int, len(levels))
	for k, l := range levels {
		look := strings.TrimRight(strings.ToLower(norm.NFKC.String(l.label)), ".,; ")
		j, ok := seen[look]
		if !ok {
			seen[look] = k
		} else if levels[j].label != l.label {
			f.warnf("%s has both %q (row %d) and %q (row %d), which were kept apart: if they are one, spell them alike",
				c.name, s.text[j], f.Row(s.first[j]), s.text[k], f.Row(s.first[k]))
			return
		}
	}
}

// warnOfBadDate names a stray value in what is plainly a column of dates.
func (f *Frame) warnOfBadDate(c column, s spellings) {
	sample, bad, first := s.text[:min(len(s.text), 25*sampleRows)], 0, 0
	for k, text := range slices.Backward(sample) {
		if !readDate(text).valid() {
			bad, first = bad+1, k
		}
	}
	if bad > 0 && 4*bad <= len(sample) {
		f.warnf("%s is %q on row %d, which is not a date, so the column was compared as text", c.name, sample[first], f.Row(s.first[first]))
	}
}
