package li2011

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

func TestLiEquation26(t *testing.T) {
	for _, c := range equation26Cells() {
		want := exhibit.Match
		if c.Row == "NN" || c.Row == "LL" && c.Column == "Profit of b" {
			want = exhibit.Erratum
		}
		if c.Verdict != want {
			t.Errorf("%s, %s: %s, want %s", c.Row, c.Column, c.Verdict, want)
		}
	}
}

func TestLiTablesAgreeWithEachOther(t *testing.T) {
	e := &exhibit.Env{Seed: 1, Workers: 1}
	if _, err := exhibit.Once(t.Context(), e, liMemo+"world", func(ctx context.Context) (standIn, error) {
		return simulateStandIn(ctx, e, "areas=10 agents=32", false)
	}); err != nil {
		t.Fatal(err)
	}
	ours := map[string]float64{}
	for _, target := range Targets() {
		name := strings.TrimPrefix(target.Name, "li2011-")
		if target.Model != "chain" || target.MonteCarlo || target.OnlyWhenNamed || name == "policy-map" {
			continue
		}
		o, err := target.Compute(t.Context(), e)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for _, c := range o.Cells {
			if c.Verdict != exhibit.NeedsData || !o.Simulated || math.IsNaN(c.Computed) && c.Note == "" {
				t.Errorf("%s: cell %+v", name, c)
			}
			ours[name+"|"+c.Row+"|"+c.Column] = c.Computed
		}
		if name == "figure-6" {
			ours["retreat"] = o.Figures[0].Panels[0].Series[0].Y[0]
		}
	}
	sum := func(keys ...string) (total float64) {
		for _, key := range keys {
			value, ok := ours[key]
			if !ok {
				t.Fatalf("no cell %s", key)
			}
			total += value
		}
		return total
	}
	for what, pair := range map[string][2]float64{
		"Table 10's parts":  {sum("table-10|A|Overall, $m"), sum("table-10|A|Contested, $m", "table-10|A|Uncontested, $m")},
		"Tables 9 and 10":   {sum("table-9|A local, B local|B"), sum("table-9|A national, B national|B", "table-10|B|Overall, $m")},
		"Table 9, Figure 6": {sum("table-9|Gain from national pricing, %|A"), sum("retreat")},
		// Where B is absent, its policy cannot matter to A's local prices.
		"Table 11": {sum("table-11|A|LL, type I"), sum("table-11|A|LN, type I")},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-4) {
			t.Errorf("%s: %v against %v", what, pair[0], pair[1])
		}
	}
}

func TestLiBreakEven(t *testing.T) {
	x := []float64{0, 20, 40}
	if got := breakEven(results.Series{X: x, Y: []float64{2, 1, -3}}); got != 25 {
		t.Errorf("crossing at %v, want 25", got)
	}
	if got := breakEven(results.Series{X: x, Y: []float64{2, 1, 3}}); !math.IsNaN(got) {
		t.Errorf("no crossing gives %v", got)
	}
}

func TestLiPolicyRegionsFollowFromProfits(t *testing.T) {
	seen := map[bool]bool{}
	for _, utility := range []string{"0", "3", "5.523"} {
		point, err := playCalibration(t.Context(), presetSettings("profits")+" contested_utility="+utility, 1, 1)
		if stable := point.Region == 3; err != nil || stable != (point.Temptation <= 0) {
			t.Errorf("contested_utility=%s: %+v, %v", utility, point, err)
		}
		seen[point.Region == 3] = true
	}
	if len(seen) != 2 {
		t.Errorf("the line crosses no boundary: %v", seen)
	}
}
