package tabular

import (
	"maps"
	"slices"
	"strings"
)

// A column with value labels holds numbers, and has names for them. The names are its
// keys, in the order of the numbers. A filter takes either, and Numbers takes the numbers.

// setLabels records a column's labels, given whether every number in it has one.
//
// If the labels are the data, it returns them instead, to stand in for the numbers. That is so
// where Stata's encode, or a factor of R, has numbered prices, dates or yes and no from 1.
func (facts *columnFacts) setLabels(labels map[string]string, complete bool) (standIns map[string]string) {
	values, flags := 0, 0
	uses := map[string]int{}
	for _, label := range labels {
		uses[label]++
		if _, isFlag := readBool(label); isFlag || isGap(label) {
			flags++
		} else if readNumeral(label).valid() || readDate(label).valid() {
			values++
		}
	}
	distinct := len(uses) == len(labels)
	if complete && distinct && len(labels) > 0 && (flags == len(labels) || values > 0 && 2*(values+flags) > len(labels)) {
		facts.note = "was read by its value labels, and not by the numbers behind them"
		return labels
	}
	for code, label := range labels {
		// Two numbers must never become one key.
		if uses[label] > 1 || !complete && readNumeral(label).valid() {
			labels[code] = strings.TrimSpace(label + " (" + code + ")")
		}
	}
	if len(labels) > 0 {
		facts.labels = labels
	}
	return nil
}

// labelled returns the column with its labels in place of its numbers.
func (c column) labelled() column {
	return column{name: c.name, cell: func(i int) string {
		if label, ok := c.labels[c.cell(i)]; ok {
			return label
		}
		return c.cell(i)
	}}
}

// meansLabel reports whether a filter's value is to be compared with the labels, and not with the numbers.
func (c column) meansLabel(value string) bool {
	if c.labels == nil {
		return false
	}
	isLabel := func(label string) bool { return strings.EqualFold(label, value) }
	_, isFlag := readBool(value)
	return !isFlag && !readNumeral(value).valid() || slices.ContainsFunc(slices.Collect(maps.Values(c.labels)), isLabel)
}

// warnOfCodes says that numbers which have names are being used as quantities.
func (f *Frame) warnOfCodes(c column) {
	for i := 0; c.labels != nil && i < f.Len(); i++ {
		// 0 and 1 mean the same whatever they are called.
		if label, ok := c.labels[c.cell(i)]; ok && c.cell(i) != "0" && c.cell(i) != "1" {
			f.warnf("%s was read as numbers, though it has value labels, such as %q for %s: "+
				"if that means that there is no value, give --missing=%[3]s", c.name, label, c.cell(i))
			return
		}
	}
}
