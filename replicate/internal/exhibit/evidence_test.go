package exhibit

import (
	"math"
	"testing"
)

func TestOnlyACheckThatCouldFailIsATest(t *testing.T) {
	printed := At("", "", -4, 0)
	for i, c := range []struct {
		cell Cell
		want Evidence
	}{
		{printed.Exact(-4), Test},
		{printed.Sampled(9, 2), Test},
		{printed.Sampled(-4, 2.1), Weak},
		{printed.Sampled(1, 5), Weak},
		{printed.Sampled(-4, math.NaN()), Weak},
		{At("", "", 0, 2).Exact(0), Weak},
		{printed.Exact(-4).Resting(Fitted), Fitted},
		{printed.StandIn(-4).Resting(Fitted), ""},
	} {
		if got := c.cell.Evidence(); got != c.want {
			t.Errorf("cell %d is %q, want %q", i, got, c.want)
		}
	}
}
