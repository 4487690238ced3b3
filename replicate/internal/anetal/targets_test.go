package anetal

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

func computeAn(t *testing.T, e *exhibit.Env, name string) exhibit.Outcome {
	t.Helper()
	for _, target := range Targets() {
		if target.Name == name {
			o, err := target.Compute(t.Context(), e)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			return o
		}
	}
	t.Fatalf("no target %s", name)
	return exhibit.Outcome{}
}

func TestAnPriceTablesMatchButForTheErratum(t *testing.T) {
	for name, cells := range map[string]int{
		"an2010-table-3": 75, "an2010-table-4": 70, "an2012-table-4": 75, "an2012-table-5": 70, "an2015-table-v": 105, "an2015-table-vi": 70,
	} {
		o := computeAn(t, &exhibit.Env{}, name)
		if len(o.Cells) != cells {
			t.Errorf("%s has %d cells, want %d", name, len(o.Cells), cells)
		}
		for _, c := range o.Cells {
			want := exhibit.Match
			if name == "an2012-table-4" && c.Row == "12" && c.Column == "Shoppers" {
				want = exhibit.Erratum
			}
			if c.Verdict != want {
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
	simulated, given := &exhibit.Env{Seed: 1, Workers: 1}, &exhibit.Env{Seed: 1, Workers: 1, Data: path}
	for _, name := range []string{"an2012-table-1", "an2012-table-2", "an2015-table-i", "an2015-table-ii", "an2015-table-iii"} {
		ours, theirs := computeAn(t, simulated, name), computeAn(t, given, name)
		differing := 0
		for i, c := range ours.Cells {
			judged := theirs.Cells[i]
			if c.Verdict != exhibit.NeedsData || judged.Verdict == exhibit.NeedsData || math.Float64bits(c.Computed) != math.Float64bits(judged.Computed) {
				t.Fatalf("%s: %+v, and from the file %+v", name, c, judged)
			}
			if judged.Verdict == exhibit.Differs {
				differing++
			}
		}
		if !ours.Simulated || theirs.Simulated || differing == 0 {
			t.Errorf("%s: simulated %v and %v; %d cells differ", name, ours.Simulated, theirs.Simulated, differing)
		}
	}
}
