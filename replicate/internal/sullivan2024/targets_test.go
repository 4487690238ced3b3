package sullivan2024

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

func TestSullivanVerdicts(t *testing.T) {
	e := &exhibit.Env{Seed: 1, Workers: 1}
	// Two resamples in place of the bootstrap, which no verdict but an erratum rests on.
	for _, m := range []searchMarket{lenses, books} {
		if _, err := exhibit.Once(t.Context(), e, "sullivan2024-bootstrap-"+m.preset, func(context.Context) ([]*search.Preferences, error) {
			prefs, _, err := search.Preset(m.preset)
			other := prefs.Clone()
			other.Alpha *= 1.1
			return []*search.Preferences{&prefs, &other}, err
		}); err != nil {
			t.Fatal(err)
		}
	}
	counts := map[exhibit.Verdict]int{}
	medians, required := 0, 0
	for _, target := range Targets() {
		name, isTable := strings.CutPrefix(target.Name, "sullivan2024-table-")
		if !isTable {
			continue
		}
		o, err := target.Compute(t.Context(), e)
		if err != nil || !o.Simulated || len(o.Cells) == 0 {
			t.Fatalf("%s: %v, with %d cells", name, err, len(o.Cells))
		}
		if name == "o4" || name == "o14" {
			checkPriceLevel(t, o)
		}
		checkEvidence(t, name, o)
		for _, c := range o.Cells {
			counts[c.Verdict]++
			want := c.Verdict
			switch {
			case strings.HasPrefix(c.Row, "Median") && c.Column != "SE":
				want = exhibit.Match
				medians++
			case name == "o16" && slices.Contains(patternRows[:3], c.Row):
				want = exhibit.Consistent
				required++
			case strings.HasSuffix(c.Row, "SE") && c.Verdict != exhibit.Erratum, c.Row == "Observed", !slices.Contains([]string{"o4", "o8", "o9", "o14", "o16"}, name):
				want = exhibit.NeedsData
			}
			if c.Verdict != want || math.IsNaN(c.Computed) || c.Verdict == exhibit.Differs && strings.Count(c.Note, ". ") == 0 {
				t.Errorf("%s: %+v, want %s with a value, and a reason for any miss", name, c, want)
			}
		}
	}
	// Nine costs in dollars, and one in utils.
	if medians != 10 || required != 21 || counts[exhibit.Erratum] != 2 {
		t.Errorf("%d median costs, %d cells in Table O.16's first rows, and the verdicts %v", medians, required, counts)
	}
}

// checkEvidence checks which cells are no test, and that only those near their tolerance depend on the seed.
func checkEvidence(t *testing.T, table string, o exhibit.Outcome) {
	t.Helper()
	// Over ten seeds, these verdicts and no others changed.
	changing := []string{
		"o4 VD: No state dependence", "o8 Low search costs: One store", "o9 Amazon: No price insensitive",
		"o9 Barnes: No price insensitive", "o16 No horiz. diff.: Pays > min.",
	}
	evidence := map[exhibit.Evidence]int{}
	for _, c := range o.Cells {
		evidence[c.Evidence()]++
		name := table + " " + c.Row + ": " + c.Column
		far := math.Abs(math.Abs(c.Computed-c.Published)/c.Tolerance-1) > 0.9
		if slices.Contains(changing, name) && !c.DependsOnSeed || far && c.DependsOnSeed {
			t.Errorf("%s: %+v is wrongly marked for the seed", name, c)
		}
		wrongSign := c.Verdict == exhibit.Consistent && c.Computed*c.Published < 0
		if wrongSign && (c.Evidence() != exhibit.Weak || !strings.Contains(c.Note, "other sign")) {
			t.Errorf("%s: %+v passes with the wrong sign, and does not say so", name, c)
		}
	}
	if table == "o16" && (evidence[exhibit.Fitted] != 7 || evidence[exhibit.Identity] != 7) {
		t.Errorf("Table O.16's evidence is %v", evidence)
	}
}

func TestSullivanMedianCostCanMiss(t *testing.T) {
	prefs, _, err := search.Preset("lenses")
	if err != nil {
		t.Fatal(err)
	}
	if c := medianCostCell(exhibit.At("", "", 0.414*1.01, 3), prefs, 0); c.Verdict != exhibit.Differs {
		t.Errorf("a cost 1%% off is %s", c.Verdict)
	}
}

// checkPriceLevel makes sure that the fitted price level shows in its own table, and in no verdict.
func checkPriceLevel(t *testing.T, o exhibit.Outcome) {
	t.Helper()
	table := o.Tables[len(o.Tables)-1]
	if !strings.Contains(table.Title, "not a replication") || len(table.Rows) < 8 {
		t.Fatalf("the last table is %+v", table)
	}
	for _, row := range table.Rows {
		judged := func(column int) bool {
			value := row[column].(results.Rounded).Value
			return slices.ContainsFunc(o.Cells, func(c exhibit.Cell) bool { return c.Computed == value })
		}
		if !judged(2) || judged(3) {
			t.Errorf("of %v, the value at mean prices alone should be judged", row)
		}
	}
}

func TestStressStudiesRunFromFiles(t *testing.T) {
	for _, target := range []exhibit.Target{stressSearchTarget, stressSearchListTarget} {
		o, err := target.Compute(t.Context(), &exhibit.Env{Seed: 2, Workers: 1, Replications: 1})
		if err != nil {
			t.Fatal(err)
		}
		for _, row := range o.Tables[0].Rows {
			if failed := row[len(row)-1].(results.Rounded).Value; failed > 0 {
				t.Errorf("%s: %v", target.Name, row)
			}
		}
	}
}
