package exhibit

import "math"

// Evidence says how much a cell's verdict shows. A verdict on any but a Test says
// little about the paper or about us.
type Evidence string

// The kinds of evidence. docs/replication.md gives their meanings.
const (
	Test         Evidence = "test"
	Fitted       Evidence = "fitted"
	Identity     Evidence = "identity"
	Weak         Evidence = "weak"
	Unidentified Evidence = "unidentified"
)

// Resting marks a cell as Fitted, an Identity or Unidentified, which only its target can know.
func (c Cell) Resting(on Evidence) Cell {
	c.basis = on
	return c
}

// Evidence returns the cell's kind of evidence, which is empty if it needs data.
// A tolerance over half the printed value is Weak, and so is any that admits the wrong sign.
func (c Cell) Evidence() Evidence {
	switch {
	case c.Verdict == NeedsData:
		return ""
	case c.basis != "":
		return c.basis
	case c.Tolerance <= math.Abs(c.Published)/2:
		return Test
	default:
		return Weak
	}
}
