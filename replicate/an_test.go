package replicate

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func computeAn(t *testing.T, e *env, name string) outcome {
	t.Helper()
	for _, target := range registry {
		if target.name == name {
			o, err := target.compute(t.Context(), e)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			return o
		}
	}
	t.Fatalf("no target %s", name)
	return outcome{}
}

func TestAnPriceTablesMatchButForTheErratum(t *testing.T) {
	for name, cells := range map[string]int{
		"an2010-table-3": 75, "an2010-table-4": 70, "an2012-table-4": 75, "an2012-table-5": 70, "an2015-table-v": 105, "an2015-table-vi": 70,
	} {
		o := computeAn(t, &env{}, name)
		if len(o.cells) != cells {
			t.Errorf("%s has %d cells, want %d", name, len(o.cells), cells)
		}
		for _, c := range o.cells {
			want := match
			if name == "an2012-table-4" && c.row == "12" && c.column == "Shoppers" {
				want = erratum
			}
			if c.verdict != want {
				t.Errorf("%s: %+v", name, c)
			}
		}
	}
}

func TestAnStandInClaimsNothingAndAFileIsJudged(t *testing.T) {
	standIn, err := kelkooStandIn(1)
	if err != nil {
		t.Fatal(err)
	}
	// Without its source column the stand-in passes for a user's file.
	path := filepath.Join(t.TempDir(), "kelkoo.csv")
	if err := os.WriteFile(path, []byte(strings.NewReplacer("source,", "", "simulated,", "").Replace(standIn.String())), 0o600); err != nil {
		t.Fatal(err)
	}
	simulated, given := &env{Seed: 1, Workers: 1}, &env{Seed: 1, Workers: 1, Data: path}
	for _, name := range []string{"an2012-table-1", "an2012-table-2", "an2015-table-i", "an2015-table-ii", "an2015-table-iii"} {
		ours, theirs := computeAn(t, simulated, name), computeAn(t, given, name)
		differing := 0
		for i, c := range ours.cells {
			judged := theirs.cells[i]
			if c.verdict != needsData || judged.verdict == needsData || math.Float64bits(c.computed) != math.Float64bits(judged.computed) {
				t.Fatalf("%s: %+v, and from the file %+v", name, c, judged)
			}
			if judged.verdict == differs {
				differing++
			}
		}
		if !ours.simulated || theirs.simulated || differing == 0 {
			t.Errorf("%s: simulated %v and %v; %d cells differ", name, ours.simulated, theirs.simulated, differing)
		}
	}
}
