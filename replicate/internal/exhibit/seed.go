package exhibit

import "math"

// SeedNote is the note of a cell whose verdict may be another at another seed.
const SeedNote = "This verdict can change with the seed."

// reach is how far another seed may move a result, in standard deviations over seeds.
// Two runs differ by √2 of them, so this is about two deviations of their difference.
const reach = 3

// Varying states the standard deviation, over seeds, of the margin by which the cell passes
// or fails. That is the computed value's, unless the tolerance is simulated too.
func (c Cell) Varying(deviation float64) Cell {
	margin := c.Tolerance - math.Abs(c.Computed-c.Published)
	if c.Verdict == NeedsData || c.DependsOnSeed || !(math.Abs(margin) < reach*deviation) {
		return c
	}
	c.DependsOnSeed = true
	return c.Noting(SeedNote)
}
