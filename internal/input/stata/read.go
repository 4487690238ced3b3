package stata

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
)

// A File is a parsed file, which decodes its values on demand. All its text is as
// stored: UTF-8 from format 118 on, and before that in the writer's code page.
type File struct {
	Format    int
	Variables []Variable
	Rows      int

	layout    layout
	bigEndian bool
	data      []byte
	rowWidth  int
	longTexts map[reference][]byte
}

// A Variable is a column.
type Variable struct {
	Name    string
	Display string // its display format, such as %9.2f or %td
	// Labels are its value labels, by the number that each stands for.
	Labels map[int32][]byte

	storage       storage
	offset, width int // in a row
	labelSet      string
}

// IsText reports whether File.Text reads the variable, rather than File.Number.
func (v *Variable) IsText() bool { return v.storage == fixedText || v.storage == longText }

// Bits returns the precision of the variable's numbers: 32 for a float, and else 64.
func (v *Variable) Bits() int {
	if v.storage == float32Type {
		return 32
	}
	return 64
}

// Detect reports whether content starts as a Stata file of any format does.
func Detect(content []byte) bool {
	if bytes.HasPrefix(content, []byte(opening)) {
		return true
	}
	// An old file starts with its format, its byte order and a 1.
	return len(content) > 3 && content[0] >= 102 && content[0] <= 116 && content[1] <= 2 && content[2] == 1
}

// Parse reads a file's structure. The File keeps content.
func Parse(content []byte) (*File, error) {
	p := parser{File: &File{longTexts: map[reference][]byte{}}}
	p.rest, p.tagged = content, bytes.HasPrefix(content, []byte(opening))
	variables, rows := p.header()
	if p.tagged {
		// Sections are read in turn, since some writers get the map's offsets wrong.
		p.section("map", func() { p.take(mapEntries, 8) })
	}
	p.descriptors(variables)
	p.section("characteristics", p.characteristics)
	p.section("data", func() { p.data = p.take(rows, p.rowWidth) })
	if p.err == nil && p.rowWidth > 0 {
		p.Rows = int(rows)
	}
	if p.tagged {
		p.section("strls", p.strls)
	}
	p.section("value_labels", p.valueLabels)
	p.tag("</stata_dta>")
	if p.err != nil {
		return nil, p.err
	}
	p.mendReferences()
	return p.File, nil
}

type parser struct {
	*File
	cursor
}

func (p *parser) header() (variables, rows uint64) {
	var bigEndian bool
	if p.tagged {
		p.tag(opening + "<header>")
		p.section("release", func() { p.Format, _ = strconv.Atoi(p.text(3)) })
		p.section("byteorder", func() {
			order := p.text(3)
			bigEndian = order == "MSF"
			if !bigEndian && order != "LSF" {
				p.damagedf("its byte order is %q", order)
			}
		})
	} else {
		p.Format = int(p.number(1))
		bigEndian = p.number(1) == 1
		p.take(1, 2)
	}
	p.File.bigEndian, p.cursor.bigEndian = bigEndian, bigEndian
	var known bool
	p.layout, known = layouts[p.Format]
	if p.err == nil && (!known || p.tagged != (p.Format >= firstTagged)) {
		p.err = fmt.Errorf("this Stata file has format %d, and formats 113 to 119 are read. "+
			"Convert it in Stata: saveold converted.dta, version(14)", p.Format)
	}
	p.section("K", func() { variables = p.number(p.layout.variableCount) })
	p.section("N", func() { rows = p.number(p.layout.rowCount) })
	if !p.tagged {
		const label, timestamp = 81, 18
		p.take(1, label+timestamp)
		return variables, rows
	}
	p.section("label", func() { p.take(p.number(p.layout.labelLength), 1) })
	p.section("timestamp", func() { p.take(p.number(1), 1) })
	p.tag("</header>")
	return variables, rows
}

// descriptors reads the sections that have an entry for each variable.
func (p *parser) descriptors(count uint64) {
	if p.err == nil && count > uint64(len(p.rest)/p.layout.name) {
		p.err = errCutShort
	}
	if p.err != nil {
		return
	}
	p.Variables = make([]Variable, count)
	each := func(section string, read func(*Variable)) {
		p.section(section, func() {
			for j := range p.Variables {
				read(&p.Variables[j])
			}
		})
	}
	each("variable_types", p.variableType)
	each("varnames", func(v *Variable) { v.Name = p.text(p.layout.name) })
	p.section("sortlist", func() { p.take(count+1, p.layout.variableCount) })
	each("formats", func(v *Variable) { v.Display = p.text(p.layout.displayFormat) })
	each("value_label_names", func(v *Variable) { v.labelSet = p.text(p.layout.name) })
	p.section("variable_labels", func() { p.take(count, p.layout.variableLabel) })
}

func (p *parser) variableType(v *Variable) {
	codes, size := oldCodes, 1
	if p.tagged {
		codes, size = taggedCodes, 2
	}
	code := int(p.number(size))
	v.storage = codes[code]
	v.offset, v.width = p.rowWidth, widths[v.storage]
	if v.storage == fixedText {
		v.width = code
	}
	if v.width < 1 || v.width > maxFixedText {
		p.damagedf("a variable has the unknown type %d", code)
	}
	p.rowWidth += v.width
}

// characteristics skips the notes and settings that commands attach to a data set.
func (p *parser) characteristics() {
	for p.tagged && p.skip("<ch>") {
		p.take(p.number(4), 1)
		p.tag("</ch>")
	}
	for more := !p.tagged; more; {
		more = p.number(1) != 0
		p.take(p.number(4), 1)
	}
}

func (p *parser) strls() {
	for p.skip("GSO") {
		ref := reference{variable: p.number(4), row: p.number(p.layout.textRow)}
		kind := p.number(1)
		text := p.take(p.number(4), 1)
		if kind != binaryStrL {
			text = bytes.TrimSuffix(text, []byte{0})
		}
		p.longTexts[ref] = text
	}
}

func (p *parser) valueLabels() {
	sets := map[string]map[int32][]byte{}
	for p.err == nil && (p.tagged && p.skip("<lbl>") || !p.tagged && len(p.rest) > 0) {
		size := p.number(4)
		name := p.text(p.layout.name)
		p.take(1, 3) // padding
		sets[name] = p.labelTable(name, p.take(size, 1))
		p.tag("</lbl>")
	}
	for j := range p.Variables {
		if v := &p.Variables[j]; v.labelSet != "" && !v.IsText() {
			v.Labels = sets[v.labelSet]
		}
	}
}

// labelTable decodes a count, a length, the labels' offsets, their values, and their text.
func (p *parser) labelTable(name string, table []byte) map[int32][]byte {
	const longestLabel = 32_000
	c := cursor{rest: table, bigEndian: p.cursor.bigEndian}
	count, length := c.number(4), c.number(4)
	offsets := cursor{rest: c.take(count, 4), bigEndian: c.bigEndian}
	values := cursor{rest: c.take(count, 4), bigEndian: c.bigEndian}
	text := c.take(length, 1)
	if c.err != nil {
		p.damagedf("the value labels %q are cut short", name)
		return nil
	}
	labels := make(map[int32][]byte, count)
	for range count {
		at := offsets.number(4)
		if at > length {
			p.damagedf("one of the value labels %q lies outside their text", name)
			return nil
		}
		labels[int32(values.number(4))] = untilZero(text[at:min(length, at+longestLabel)])
	}
	return labels
}

func (f *File) field(row int, v *Variable) []byte {
	return f.data[row*f.rowWidth+v.offset:][:v.width]
}

// Number returns a value of numeric variable j. It is NaN for "." and for ".a" to ".z",
// and infinite for c(maxdouble) and its negative.
func (f *File) Number(row, j int) float64 {
	v := &f.Variables[j]
	bits := unsigned(f.field(row, v), f.bigEndian)
	var x, missing float64
	switch v.storage {
	case int8Type:
		x, missing = float64(int8(bits)), missingInt8
	case int16Type:
		x, missing = float64(int16(bits)), missingInt16
	case int32Type:
		x, missing = float64(int32(bits)), missingInt32
	case float32Type:
		x, missing = float64(math.Float32frombits(uint32(bits))), missingFloat32
	default:
		x, missing = math.Float64frombits(bits), missingFloat64
	}
	switch {
	case x >= missing:
		return math.NaN()
	case math.Abs(x) == maxDouble:
		return math.Copysign(math.Inf(1), x)
	}
	return x
}

// Text returns a value of text variable j. The caller must not change it.
func (f *File) Text(row, j int) ([]byte, error) {
	v := &f.Variables[j]
	field := f.field(row, v)
	if v.storage == fixedText {
		return untilZero(field), nil
	}
	ref := f.reference(field, f.layout.refVariable)
	text, found := f.longTexts[ref]
	if !found && ref != (reference{}) {
		return nil, fmt.Errorf("the Stata file is damaged: it lacks the long string of %s on row %d", v.Name, row+1)
	}
	return text, nil
}
