package exhibit

import (
	"math"
	"testing"
)

func TestVerdictFollowsFromTheNumbers(t *testing.T) {
	p, nan := At("12", "shoppers", 307.54, 2), math.NaN()
	for i, c := range []struct {
		got  Cell
		want Verdict
	}{
		{p.Exact(307.545), Match},
		{p.Exact(307.546), Differs},
		{p.Within(307.52, 0.02), Match},
		{p.Within(307.519, 0.02), Differs},
		{p.Within(nan, 0.02), Differs},
		{p.Sampled(300, 10), Consistent},
		{p.Sampled(290, 10), Differs},
		{p.Sampled(300, nan), Differs},
		{p.Sampled(300, math.Inf(1)), Differs},
		{p.Corrected(306.55, 306.54, 0.02, "why"), Erratum},
		{p.Corrected(305, 306.54, 0.02, "why"), Differs},
		{p.Corrected(307.54, 306.54, 0.02, "why"), Match},
		{p.StandIn(307.54), NeedsData},
		{At("", "", nan, 0).Sampled(1, 1), Differs},
	} {
		if c.got.Verdict != c.want || (c.want == Differs || c.want == Erratum) == (c.got.Note == "") {
			t.Errorf("case %d: got %s with the note %q, want %s", i, c.got.Verdict, c.got.Note, c.want)
		}
	}
}
