package replicate

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/search"
)

func TestSullivanVerdicts(t *testing.T) {
	e := &env{Seed: 1, Workers: 1}
	// Two resamples in place of the bootstrap, which no verdict but an erratum rests on.
	for _, m := range []searchMarket{lenses, books} {
		if _, err := once(t.Context(), e, "sullivan2024-bootstrap-"+m.preset, func(context.Context) ([]*search.Preferences, error) {
			prefs, _, err := search.Preset(m.preset)
			other := prefs.Clone()
			other.Alpha *= 1.1
			return []*search.Preferences{&prefs, &other}, err
		}); err != nil {
			t.Fatal(err)
		}
	}
	counts := map[verdict]int{}
	medians, required := 0, 0
	for _, target := range registry {
		name, isTable := strings.CutPrefix(target.name, "sullivan2024-table-")
		if !isTable {
			continue
		}
		o, err := target.compute(t.Context(), e)
		if err != nil || !o.simulated || len(o.cells) == 0 {
			t.Fatalf("%s: %v, with %d cells", name, err, len(o.cells))
		}
		for _, c := range o.cells {
			counts[c.verdict]++
			want := c.verdict
			switch {
			case strings.HasPrefix(c.row, "Median") && c.column != "SE":
				want = match
				medians++
			case name == "o16" && slices.Contains(patternRows[:3], c.row):
				want = consistent
				required++
			case strings.HasSuffix(c.row, "SE") && c.verdict != erratum, c.row == "Observed", !slices.Contains([]string{"o4", "o8", "o9", "o14", "o16"}, name):
				want = needsData
			}
			if c.verdict != want || math.IsNaN(c.computed) || c.verdict == differs && strings.Count(c.note, ". ") == 0 {
				t.Errorf("%s: %+v, want %s with a value, and a reason for any miss", name, c, want)
			}
		}
	}
	// Nine costs in dollars, and one in utils.
	if medians != 10 || required != 21 || counts[erratum] != 2 {
		t.Errorf("%d median costs, %d cells in Table O.16's first rows, and the verdicts %v", medians, required, counts)
	}
}

func TestSullivanMedianCostCanMiss(t *testing.T) {
	prefs, _, err := search.Preset("lenses")
	if err != nil {
		t.Fatal(err)
	}
	if c := medianCostCell(at("", "", 0.414*1.01, 3), prefs, 0); c.verdict != differs {
		t.Errorf("a cost 1%% off is %s", c.verdict)
	}
}
