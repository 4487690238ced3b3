package stata

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
)

const (
	writtenFormat = 118
	maxVariables  = 32_767
	// Longer text is written as a strL, which stores a repeated message once.
	longestFixed = 128
)

// A Table is data to write.
type Table struct {
	Names []string
	Rows  int
	// Cell returns nil, an int64, a float64, a bool or a string. It is called more than once for each cell.
	Cell func(row, column int) any
}

// Write saves a table, each column in the narrowest type that holds it exactly.
//
// Booleans become 0 and 1, and infinities ±c(maxdouble). A column that mixes text with
// numbers, or has whole numbers too long for a double, becomes text. A name that Stata
// forbids is mended, and kept as the variable's label.
func Write(w io.Writer, t Table) error {
	if len(t.Names) > maxVariables {
		return fmt.Errorf("a Stata file holds %d columns, and there are %d", maxVariables, len(t.Names))
	}
	e := encoder{Table: t, refs: map[string]reference{}}
	rowWidth := 0
	for j, name := range legalNames(t.Names) {
		v := e.describe(j)
		v.Name = name
		e.variables = append(e.variables, v)
		rowWidth += v.width
	}
	before := append([][]byte{e.header(), tagged("map", make([]byte, 8*mapEntries))}, e.descriptors()...)
	after := [][]byte{tagged("strls", e.strls()), tagged("value_labels", nil), []byte("</stata_dta>")}

	offsets := []uint64{0}
	advance := func(size int) { offsets = append(offsets, offsets[len(offsets)-1]+uint64(size)) }
	for _, section := range before {
		advance(len(section))
	}
	advance(len(tagged("data", nil)) + t.Rows*rowWidth)
	for _, section := range after {
		advance(len(section))
	}
	entries, err := binary.Append(nil, binary.LittleEndian, offsets)
	if err != nil {
		return err
	}
	before[1] = tagged("map", entries)

	out := bufio.NewWriter(w) // keeps its first error for Flush
	for _, section := range before {
		_, _ = out.Write(section)
	}
	_, _ = out.WriteString("<data>")
	row := make([]byte, 0, rowWidth)
	for i := range t.Rows {
		row = row[:0]
		for j := range e.variables {
			row = e.appendValue(row, &e.variables[j], t.Cell(i, j))
		}
		_, _ = out.Write(row)
	}
	_, _ = out.WriteString("</data>")
	for _, section := range after {
		_, _ = out.Write(section)
	}
	return out.Flush()
}

type encoder struct {
	Table
	variables []Variable
	refs      map[string]reference // of each distinct strL
}

// describe chooses the type of column j.
func (e *encoder) describe(j int) Variable {
	var hasText, hasReal bool
	var largest float64 // among whole numbers
	for i := range e.Rows {
		switch cell := e.Cell(i, j).(type) {
		case string:
			hasText = true
		case float64:
			hasReal = true
		case int64:
			largest = max(largest, math.Abs(float64(cell)))
		case bool:
			largest = max(largest, 1)
		}
	}
	numeric := func(s storage, display string) Variable {
		return Variable{storage: s, width: widths[s], Display: display}
	}
	switch {
	case hasText || largest >= 1<<53:
		return e.describeText(j)
	case hasReal || largest == 0:
		return numeric(float64Type, "%10.0g")
	case largest < missingInt8:
		return numeric(int8Type, "%8.0g")
	case largest < missingInt16:
		return numeric(int16Type, "%8.0g")
	case largest < missingInt32:
		return numeric(int32Type, "%12.0g")
	}
	return numeric(float64Type, "%17.0f")
}

func (e *encoder) describeText(j int) Variable {
	longest := 1
	for i := range e.Rows {
		longest = max(longest, len(textOf(e.Cell(i, j))))
	}
	if longest > longestFixed {
		return Variable{storage: longText, width: widths[longText], Display: "%-40s"}
	}
	return Variable{storage: fixedText, width: longest, Display: fmt.Sprintf("%%%ds", max(longest, 9))}
}

// textOf returns a cell as valid UTF-8 with no zero byte, which would end it early.
func textOf(cell any) string {
	switch cell := cell.(type) {
	case nil:
		return ""
	case string:
		return strings.ReplaceAll(strings.ToValidUTF8(cell, "\uFFFD"), "\x00", "\uFFFD")
	}
	return fmt.Sprint(cell)
}

func tagged(name string, content []byte) []byte {
	return fmt.Appendf(nil, "<%s>%s</%[1]s>", name, content)
}

// appendUnsigned appends n in size bytes, the least significant first.
func appendUnsigned(b []byte, n uint64, size int) []byte {
	for i := range size {
		b = append(b, byte(n>>(8*i)))
	}
	return b
}

func appendPadded(b []byte, text string, size int) []byte {
	return append(append(b, text...), make([]byte, size-len(text))...)
}

// header has no label and no time, so that equal tables give equal files.
func (e *encoder) header() []byte {
	l := layouts[writtenFormat]
	return fmt.Appendf(nil, "%s<header><release>%d</release><byteorder>LSF</byteorder>%s%s%s%s</header>",
		opening, writtenFormat,
		tagged("K", appendUnsigned(nil, uint64(len(e.variables)), l.variableCount)),
		tagged("N", appendUnsigned(nil, uint64(e.Rows), l.rowCount)),
		tagged("label", make([]byte, l.labelLength)),
		tagged("timestamp", []byte{0}))
}

// descriptors returns the sections between the map and the data.
func (e *encoder) descriptors() [][]byte {
	const longestLabel = 80 // in characters
	l := layouts[writtenFormat]
	var types, names, formats, labels []byte
	for j, v := range e.variables {
		code := v.width
		for c, s := range taggedCodes {
			if s == v.storage {
				code = c
			}
		}
		label := ""
		if v.Name != e.Names[j] {
			label = firstRunes(textOf(e.Names[j]), longestLabel)
		}
		types = appendUnsigned(types, uint64(code), 2)
		names = appendPadded(names, v.Name, l.name)
		formats = appendPadded(formats, v.Display, l.displayFormat)
		labels = appendPadded(labels, label, l.variableLabel)
	}
	return [][]byte{
		tagged("variable_types", types),
		tagged("varnames", names),
		tagged("sortlist", make([]byte, (len(e.variables)+1)*l.variableCount)),
		tagged("formats", formats),
		tagged("value_label_names", make([]byte, len(e.variables)*l.name)),
		tagged("variable_labels", labels),
		tagged("characteristics", nil),
	}
}

// strls gives each distinct long string a reference, and returns them all in the order of the data.
func (e *encoder) strls() []byte {
	var all []byte
	for i := range e.Rows {
		for j := range e.variables {
			if e.variables[j].storage != longText {
				continue
			}
			text := textOf(e.Cell(i, j))
			if _, known := e.refs[text]; known || text == "" {
				continue
			}
			ref := reference{variable: uint64(j + 1), row: uint64(i + 1)}
			e.refs[text] = ref
			all = append(all, "GSO"...)
			all = appendUnsigned(all, ref.variable, 4)
			all = appendUnsigned(all, ref.row, layouts[writtenFormat].textRow)
			all = append(all, textStrL)
			all = appendUnsigned(all, uint64(len(text)+1), 4)
			all = appendPadded(all, text, len(text)+1)
		}
	}
	return all
}

var missingIntegers = [...]uint64{int8Type: missingInt8, int16Type: missingInt16, int32Type: missingInt32}

func (e *encoder) appendValue(b []byte, v *Variable, cell any) []byte {
	switch v.storage {
	case fixedText:
		return appendPadded(b, textOf(cell), v.width)
	case longText:
		ref, split := e.refs[textOf(cell)], layouts[writtenFormat].refVariable
		return appendUnsigned(appendUnsigned(b, ref.variable, split), ref.row, v.width-split)
	}
	x := numberOf(cell)
	switch {
	case v.storage == float64Type && math.IsNaN(x):
		return appendUnsigned(b, math.Float64bits(missingFloat64), v.width)
	case v.storage == float64Type:
		return appendUnsigned(b, math.Float64bits(min(max(x, -maxDouble), maxDouble)), v.width)
	case math.IsNaN(x):
		return appendUnsigned(b, missingIntegers[v.storage], v.width)
	}
	return appendUnsigned(b, uint64(int64(x)), v.width)
}

func numberOf(cell any) float64 {
	switch cell := cell.(type) {
	case float64:
		return cell
	case int64:
		return float64(cell)
	case bool:
		if cell {
			return 1
		}
		return 0
	}
	return math.NaN()
}
