package exhibit

import (
	"math"
	"strings"
	"testing"
)

func TestOnlyVerdictsNearTheirEdgeDependOnTheSeed(t *testing.T) {
	printed := At("row", "column", 10, 1)
	for _, c := range []struct {
		cell      Cell
		deviation float64
		want      bool
	}{
		{printed.Sampled(10.1, 1), 0.1, false},
		{printed.Sampled(10.9, 1), 0.1, true},
		{printed.Sampled(8.9, 1), 0.1, true},
		{printed.Sampled(8, 1), 0.1, false},
		{printed.Sampled(10.9, 1), 0, false},
		{printed.Sampled(math.NaN(), 1), 0.1, false},
		{printed.StandIn(10.9), 0.1, false},
	} {
		got := c.cell.Varying(c.deviation).Varying(c.deviation)
		notes := strings.Count(got.Note, SeedNote)
		if got.DependsOnSeed != c.want || (notes == 1) != c.want || got.Verdict != c.cell.Verdict {
			t.Errorf("%+v with deviation %v gave %+v", c.cell, c.deviation, got)
		}
	}
}
