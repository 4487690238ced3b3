package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pricelab/pricelab/internal/input/suggest"
)

// filter removes the rows that fail Options.Where.
func (f *Frame) filter() error {
	for _, expr := range f.opts.Where {
		pass, err := f.Match(expr)
		if err != nil {
			return err
		}
		kept := f.rows[:0]
		for i, row := range f.rows {
			if pass[i] {
				kept = append(kept, row)
			}
		}
		if len(kept) == 0 {
			return fmt.Errorf("%s: no row passes --where %q%s", f.name, expr, aside(strings.Join(f.warnings, "; ")))
		}
		f.count(len(f.rows)-len(kept), "not "+expr)
		f.rows, f.dropped = kept, f.dropped[:len(kept)]
	}
	return nil
}

var (
	quotedText = regexp.MustCompile(`(^|[=<>,\s])("[^"]*"|'[^']*')`)
	orWord     = regexp.MustCompile(`(?i)\s+or\s+|\|\|?`)
	andWord    = regexp.MustCompile(`(?i)\s+and\s+|&&?`)
	operator   = regexp.MustCompile(`<=|>=|!=|~=|<>|==|=|<|>`)
	comma      = regexp.MustCompile(`,`)
)

// Match reports which rows pass a filter, and drops none.
//
// A filter is comparisons joined by "and" and "or"; "and" binds tighter. A
// comparison is a name, one of = != < <= > >=, and a value; = and != also take a
// comma list. A missing value passes nothing but =NA. Examples: treat=t1,t2;
// price<500 and indexed=T; month(date)!=12; date>=2024-03-01.
func (f *Frame) Match(expr string) ([]bool, error) {
	pass := make([]bool, f.Len())
	for _, alternative := range splitOutsideQuotes(expr, orWord) {
		all := slices.Repeat([]bool{true}, f.Len())
		for _, comparison := range splitOutsideQuotes(alternative, andWord) {
			test, err := f.comparison(comparison)
			if err != nil {
				return nil, fmt.Errorf("filter %q: %w", expr, err)
			}
			for i := range all {
				all[i] = all[i] && test(i)
			}
		}
		for i := range pass {
			pass[i] = !f.dropped[i] && (pass[i] || all[i])
		}
	}
	return pass, nil
}

// maskQuotes hides quoted text from the patterns, and keeps every offset.
func maskQuotes(text string) string {
	masked := []byte(text)
	for _, m := range quotedText.FindAllStringSubmatchIndex(text, -1) {
		copy(masked[m[4]:], strings.Repeat("_", m[5]-m[4]))
	}
	return string(masked)
}

func splitOutsideQuotes(text string, separator *regexp.Regexp) []string {
	var parts []string
	start := 0
	for _, at := range separator.FindAllStringIndex(maskQuotes(text), -1) {
		parts, start = append(parts, text[start:at[0]]), at[1]
	}
	return append(parts, text[start:])
}

func unquote(text string) string {
	text = strings.TrimSpace(text)
	if last := len(text) - 1; last > 0 && text[0] == text[last] && (text[0] == '"' || text[0] == '\'') {
		return text[1:last]
	}
	return text
}

// An ordering compares row i with a value. It is not ok where the row's value is missing.
type ordering func(i int) (sign int, ok bool)

func (f *Frame) comparison(text string) (func(i int) bool, error) {
	found := operator.FindAllStringIndex(maskQuotes(text), -1)
	if len(found) != 1 {
		return nil, fmt.Errorf("%q is not one comparison, such as price<500 or month(date)!=12 (join several with and, or; put quotes around a value that holds those words)", strings.TrimSpace(text))
	}
	at := found[0]
	op := text[at[0]:at[1]]
	c, err := f.single(unquote(text[:at[0]]))
	if err != nil {
		return nil, err
	}
	negated, ranked := op == "!=" || op == "~=" || op == "<>", op != "<>" && strings.ContainsAny(op, "<>")
	values := splitOutsideQuotes(text[at[1]:], comma)
	if ranked && len(values) > 1 {
		return nil, fmt.Errorf("%s takes one value, written with a decimal point and no commas", op)
	}
	var orderings []ordering
	for _, value := range values {
		o, err := f.ordering(c, unquote(value), ranked)
		if err != nil {
			return nil, err
		}
		orderings = append(orderings, o)
	}
	return func(i int) bool {
		for _, o := range orderings {
			switch sign, ok := o(i); {
			case ranked:
				return ok && strings.Contains(op, [...]string{"<", "=", ">"}[sign+1])
			case negated && (!ok || sign == 0):
				return false
			case ok && sign == 0:
				return true
			}
		}
		return negated
	}, nil
}

// ordering compares a column with a value, as the type that both can take.
func (f *Frame) ordering(c column, value string, ranked bool) (ordering, error) {
	if value == "" {
		return nil, errors.New("a value is blank (NA stands for a missing one)")
	}
	if value == "NA" && !ranked {
		return func(i int) (int, bool) { return min(1, len(c.cell(i))), true }, nil
	}
	if part, _, _ := f.datePart(c.name); part == "month" && monthNumber(value) > 0 {
		value = strconv.Itoa(monthNumber(value))
	}
	if !ranked && c.meansLabel(value) {
		c = c.labelled()
		return f.textOrdering(c, f.spellings(c), value), nil
	}
	s := f.spellings(c)
	most := func(is func(string) bool) bool {
		sample := s.text[:min(len(s.text), sampleRows)]
		return 2*len(slices.DeleteFunc(slices.Clone(sample), is)) < len(sample)
	}
	x := readNumeral(value).point
	if !math.IsNaN(x) && math.Abs(x) < 1<<53 && most(func(text string) bool { return readNumeral(text).valid() }) {
		if values, err := f.numbers(c); err == nil || ranked {
			return numberOrdering(values, x), err
		}
	}
	if word, ok := readBool(value); ok {
		x = word
	}
	if x == 0 || x == 1 {
		if values, err := f.bools(c); err == nil {
			return numberOrdering(values, x), nil
		}
	}
	if d := readDate(value); d.valid() && most(func(text string) bool { return readDate(text).valid() }) {
		return f.dateOrdering(c, value, d)
	}
	if readDate(value).valid() && math.IsNaN(x) && most(func(text string) bool { return readNumeral(text).valid() }) {
		// Else != would quietly keep every row.
		if _, err := f.dates(c); err != nil {
			return nil, err
		}
	}
	if ranked {
		return nil, fmt.Errorf("%s and %q are not both numbers or both dates, so only = and != compare them", c.name, value)
	}
	return f.textOrdering(c, s, value), nil
}

func numberOrdering(values []float64, x float64) ordering {
	return func(i int) (int, bool) { return cmp.Compare(values[i], x), !math.IsNaN(values[i]) }
}

// dateOrdering compares as finely as the value is written: by month, day or instant.
func (f *Frame) dateOrdering(c column, value string, d dateReading) (ordering, error) {
	if d != certain(d[dmy]) {
		return nil, fmt.Errorf("write %q as year-month-day", value)
	}
	from := d[dmy]
	to := from.AddDate(0, 0, 1)
	if strings.Contains(value, ":") {
		to = from.Add(time.Nanosecond)
	} else if len(dateTokens.FindAllString(value, -1)) == 2 || stataMonth.MatchString(value) {
		to = from.AddDate(0, 1, 0)
	}
	dates, err := f.dates(c)
	return func(i int) (int, bool) {
		switch t := dates[i]; {
		case t.Before(from):
			return -1, !t.IsZero()
		case t.Before(to):
			return 0, true
		default:
			return 1, true
		}
	}, err
}

// textOrdering ignores letter case, unless the column has the value just as written.
func (f *Frame) textOrdering(c column, s spellings, value string) ordering {
	value = textLabel(value)
	labels := make([]string, len(s.text))
	for k, text := range s.text {
		labels[k] = textLabel(text)
	}
	exact := slices.Contains(labels, value)
	same := func(label string) bool { return label == value || !exact && strings.EqualFold(label, value) }
	if !slices.ContainsFunc(labels, same) {
		f.warnf("%s is never %q%s", c.name, value, suggest.Hint(value, labels[:min(len(labels), 10_000)]))
	}
	return func(i int) (int, bool) {
		if k := s.codes[i]; k < 0 || !same(labels[k]) {
			return 1, k >= 0
		}
		return 0, true
	}
}
