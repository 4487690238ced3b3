package exhibit

import (
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/render/table"
)

// A Cell compares one printed number with ours. NaN is a missing number.
// Make one with At, so that its verdict follows from its numbers.
type Cell struct {
	Row, Column                    string
	Published, Computed, Tolerance float64
	Decimals                       int
	Verdict                        Verdict
	Note                           string
	// DependsOnSeed is set by Varying.
	DependsOnSeed bool

	basis Evidence // set by Resting
}

// A Verdict says how a printed number and ours compare.
type Verdict string

// The verdicts. docs/replication.md gives their meanings.
const (
	Match      Verdict = "match"
	Consistent Verdict = "consistent"
	Erratum    Verdict = "erratum"
	Differs    Verdict = "differs"
	NeedsData  Verdict = "needs-data"
)

// A PrintedCell is a number in a paper, waiting for ours.
type PrintedCell struct {
	row, column string
	Value       float64
	Decimals    int
}

// At names a cell of the paper, its printed value and the decimals it was printed with.
func At(row, column string, published float64, decimals int) PrintedCell {
	return PrintedCell{row, column, published, decimals}
}

// Exact is a match if computed rounds to the printed value.
func (p PrintedCell) Exact(computed float64) Cell {
	return p.Within(computed, math.Pow10(-p.Decimals)/2)
}

// Within is a match if computed, which comes from printed inputs, is within the
// tolerance that their rounding allows.
func (p PrintedCell) Within(computed, tolerance float64) Cell {
	return p.judge(computed, tolerance, Match)
}

// Sampled is consistent if computed, which is simulated, is within the tolerance
// that sampling or calibration allows.
func (p PrintedCell) Sampled(computed, tolerance float64) Cell {
	return p.judge(computed, tolerance, Consistent)
}

// Corrected is an erratum if computed misses the printed value but is within the
// tolerance of right, the value that the paper should have printed for the reason why.
func (p PrintedCell) Corrected(computed, right, tolerance float64, why string) Cell {
	c := p.Within(computed, tolerance)
	switch {
	case c.Verdict == Match:
		return c
	case near(computed, right, tolerance):
		c.Verdict, c.Note = Erratum, why
		return c
	}
	return c.Noting(fmt.Sprintf("It also misses the corrected value, %.*f.", p.Decimals, right)).Noting(why)
}

// StandIn is a cell that rests on private data. Computed comes from simulated
// data, and claims nothing.
func (p PrintedCell) StandIn(computed float64) Cell {
	return Cell{
		Row: p.row, Column: p.column, Published: p.Value, Decimals: p.Decimals,
		Computed: computed, Tolerance: math.NaN(), Verdict: NeedsData,
	}
}

func (p PrintedCell) judge(computed, tolerance float64, agreed Verdict) Cell {
	c := p.StandIn(computed)
	c.Tolerance, c.Verdict = tolerance, Differs
	switch {
	case near(computed, p.Value, tolerance):
		c.Verdict = agreed
	case math.IsNaN(computed):
		c.Note = "We have no value."
	case math.IsNaN(p.Value):
		c.Note = "The paper has no value."
	case math.IsNaN(tolerance) || math.IsInf(tolerance, 0):
		c.Note = "There is no tolerance to judge it by."
	default:
		c.Note = OffBy(computed - p.Value)
	}
	return c
}

// OffBy is the note of a cell that misses by gap.
func OffBy(gap float64) string { return "Off by " + table.Number(gap) + "." }

// near forgives the last bits, because 0.02 and the printed values are not exact
// in binary. An infinite tolerance is a check that cannot fail, so it never passes.
func near(a, b, tolerance float64) bool {
	return !math.IsInf(tolerance, 0) && math.Abs(a-b) <= tolerance*(1+1e-9)
}

// Noting adds a sentence to the cell's note.
func (c Cell) Noting(text string) Cell {
	if c.Note != "" && text != "" {
		c.Note += " "
	}
	c.Note += text
	return c
}

// IfDiffers adds what is known about a miss, and leaves any other cell alone.
func (c Cell) IfDiffers(text string) Cell {
	if c.Verdict != Differs {
		return c
	}
	return c.Noting(text)
}
