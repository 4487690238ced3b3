package tabular

import (
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/pricelab/pricelab/internal/input/stata"
)

type stataReader struct {
	file *stata.File
	grid *grid
	// codePage decodes text that is not UTF-8.
	codePage encoding.Encoding
	guessed  bool // whether the user named no code page
}

func readStata(content []byte, encodingName string) (*grid, error) {
	file, err := stata.Parse(content)
	if err != nil {
		return nil, err
	}
	width := len(file.Variables)
	if err := checkShape(file.Rows, width, file.Rows*width); err != nil {
		return nil, err
	}
	g := &grid{named: true, ends: make([]uint32, 0, (file.Rows+1)*width), rows: make([]gridRow, 0, file.Rows+1)}
	r := stataReader{file: file, grid: g, codePage: charmap.Windows1252, guessed: encodingName == ""}
	if !r.guessed {
		if r.codePage, err = namedEncoding(encodingName); err != nil {
			return nil, err
		}
	}
	spellers := make([]func(row int) (string, error), width)
	for j, v := range file.Variables {
		g.add(r.decode([]byte(v.Name)))
		spellers[j] = r.speller(j)
	}
	if err := g.endRow(0); err != nil {
		return nil, err
	}
	for i := range file.Rows {
		for _, spell := range spellers {
			cell, err := spell(i)
			if err != nil {
				return nil, err
			}
			g.add(cell)
		}
		if err := g.endRow(i + 1); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// decode takes text for UTF-8 if it can be, in every format: other programs write that in the old ones too.
func (r *stataReader) decode(text []byte) string {
	if utf8.Valid(text) {
		return string(text)
	}
	decoded, _ := r.codePage.NewDecoder().Bytes(text) // it replaces what it cannot decode
	if r.guessed && len(r.grid.warnings) == 0 {
		r.grid.warnings = append(r.grid.warnings, fmt.Sprintf("its text is not UTF-8, and was read as Windows-1252, "+
			"as in %.80q: if that looks wrong, name the code page with --encoding", decoded))
	}
	return string(decoded)
}

// speller returns the function that spells the values of variable j.
func (r *stataReader) speller(j int) func(row int) (string, error) {
	v := &r.file.Variables[j]
	if v.IsText() {
		return func(row int) (string, error) {
			text, err := r.file.Text(row, j)
			return r.decode(text), err
		}
	}
	unit := v.Unit()
	var standIns map[string]string
	switch {
	case unit == stata.BusinessDays:
		r.grid.factsOf(j).note = "counts the days of a business calendar, which is not in the file, " +
			"and was read as numbers"
	case unit == stata.NoUnit && len(v.Labels) > 0:
		standIns = r.grid.factsOf(j).setLabels(r.usedLabels(j))
	}
	return func(row int) (string, error) {
		x := r.file.Number(row, j)
		if math.IsNaN(x) {
			return "", nil
		}
		if t, ok := unit.Time(x); ok {
			return dateText(t), nil
		}
		text := storedNumberText(x, v.Bits())
		if label, ok := standIns[text]; ok {
			return label, nil
		}
		return text, nil
	}
}

// usedLabels returns the labels of the numbers that variable j holds, and whether each of those has one.
func (r *stataReader) usedLabels(j int) (labels map[string]string, complete bool) {
	stored := r.file.Variables[j].Labels
	labels, complete = map[string]string{}, true
	seen := map[int32]bool{}
	for i := range r.file.Rows {
		x := r.file.Number(i, j)
		if math.IsNaN(x) {
			continue
		}
		if x != math.Trunc(x) || math.Abs(x) > math.MaxInt32 || len(stored[int32(x)]) == 0 {
			complete = false
			continue
		}
		if code := int32(x); !seen[code] {
			seen[code] = true
			labels[strconv.Itoa(int(code))] = textLabel(r.decode(stored[code]))
		}
	}
	return labels, complete
}
