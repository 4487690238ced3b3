package replicate

import (
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/table"
)

// A cell compares one printed number with ours. NaN is a missing number.
// Make one with at, so that its verdict follows from its numbers.
type cell struct {
	row, column                    string
	published, computed, tolerance float64
	decimals                       int
	verdict                        verdict
	note                           string
}

type verdict string

const (
	match      verdict = "match"
	consistent verdict = "consistent"
	erratum    verdict = "erratum"
	differs    verdict = "differs"
	needsData  verdict = "needs-data"
)

// A printedCell is a number in a paper, waiting for ours.
type printedCell struct {
	row, column string
	value       float64
	decimals    int
}

// at names a cell of the paper, its printed value and the decimals it was printed with.
func at(row, column string, published float64, decimals int) printedCell {
	return printedCell{row, column, published, decimals}
}

// exact is a match if computed rounds to the printed value.
func (p printedCell) exact(computed float64) cell {
	return p.within(computed, math.Pow10(-p.decimals)/2)
}

// within is a match if computed, which comes from printed inputs, is within the
// tolerance that their rounding allows.
func (p printedCell) within(computed, tolerance float64) cell {
	return p.judge(computed, tolerance, match)
}

// sampled is consistent if computed, which is simulated, is within the tolerance
// that sampling or calibration allows.
func (p printedCell) sampled(computed, tolerance float64) cell {
	return p.judge(computed, tolerance, consistent)
}

// corrected is an erratum if computed misses the printed value but is within the
// tolerance of right, the value that the paper should have printed for the reason why.
func (p printedCell) corrected(computed, right, tolerance float64, why string) cell {
	c := p.within(computed, tolerance)
	switch {
	case c.verdict == match:
		return c
	case near(computed, right, tolerance):
		c.verdict, c.note = erratum, why
		return c
	}
	return c.noting(fmt.Sprintf("It also misses the corrected value, %.*f.", p.decimals, right)).noting(why)
}

// standIn is a cell that rests on private data. Computed comes from simulated
// data, and claims nothing.
func (p printedCell) standIn(computed float64) cell {
	return cell{
		row: p.row, column: p.column, published: p.value, decimals: p.decimals,
		computed: computed, tolerance: math.NaN(), verdict: needsData,
	}
}

func (p printedCell) judge(computed, tolerance float64, agreed verdict) cell {
	c := p.standIn(computed)
	c.tolerance, c.verdict = tolerance, differs
	switch {
	case near(computed, p.value, tolerance):
		c.verdict = agreed
	case math.IsNaN(computed):
		c.note = "We have no value."
	case math.IsNaN(p.value):
		c.note = "The paper has no value."
	case math.IsNaN(tolerance) || math.IsInf(tolerance, 0):
		c.note = "There is no tolerance to judge it by."
	default:
		c.note = offBy(computed - p.value)
	}
	return c
}

func offBy(gap float64) string { return "Off by " + table.Number(gap) + "." }

// near forgives the last bits, because 0.02 and the printed values are not exact
// in binary. An infinite tolerance is a check that cannot fail, so it never passes.
func near(a, b, tolerance float64) bool {
	return !math.IsInf(tolerance, 0) && math.Abs(a-b) <= tolerance*(1+1e-9)
}

// noting adds a sentence to the cell's note.
func (c cell) noting(text string) cell {
	if c.note != "" && text != "" {
		c.note += " "
	}
	c.note += text
	return c
}

// ifDiffers adds what is known about a miss, and leaves any other cell alone.
func (c cell) ifDiffers(text string) cell {
	if c.verdict != differs {
		return c
	}
	return c.noting(text)
}
