package replicate

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestVerdictFollowsFromTheNumbers(t *testing.T) {
	p, nan := at("12", "shoppers", 307.54, 2), math.NaN()
	for i, c := range []struct {
		got  cell
		want verdict
	}{
		{p.exact(307.545), match},
		{p.exact(307.546), differs},
		{p.within(307.52, 0.02), match},
		{p.within(307.519, 0.02), differs},
		{p.within(nan, 0.02), differs},
		{p.sampled(300, 10), consistent},
		{p.sampled(290, 10), differs},
		{p.sampled(300, nan), differs},
		{p.sampled(300, math.Inf(1)), differs},
		{p.corrected(306.55, 306.54, 0.02, "why"), erratum},
		{p.corrected(305, 306.54, 0.02, "why"), differs},
		{p.corrected(307.54, 306.54, 0.02, "why"), match},
		{p.standIn(307.54), needsData},
		{at("", "", nan, 0).sampled(1, 1), differs},
	} {
		if c.got.verdict != c.want || (c.want == differs || c.want == erratum) == (c.got.note == "") {
			t.Errorf("case %d: got %s with the note %q, want %s", i, c.got.verdict, c.got.note, c.want)
		}
	}
}

func TestTargetsSortAsInAPaper(t *testing.T) {
	want := strings.Fields("x-table-iv x-table-v x-table-ix x-table-10 x-table-b1 x-table-o2 x-table-o16 x-figure-1 x-exit")
	got := slices.Sorted(slices.Values(want))
	slices.SortFunc(got, func(a, b string) int { return paperOrder(target{name: a}, target{name: b}) })
	if !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestChoosingTargets(t *testing.T) {
	all := []target{
		{name: "an2012-table-b1", model: "clearinghouse"}, {name: "an2012-table-b1-study", model: "clearinghouse"},
		{name: "an2015-table-i", model: "clearinghouse"}, {name: "an2015-table-ii", model: "clearinghouse"}, {name: "li2011-figure-7", model: "chain"},
	}
	for words, want := range map[string]int{"": 5, "an": 4, "AN2015": 2, "an2015-table-i": 1, "an2012-table-b1": 1, "chain an2015-table": 3, "li li2011": 1} {
		if got, err := choose(all, strings.Fields(words)); err != nil || len(got) != want {
			t.Errorf("%q chose %d targets, %v; want %d", words, len(got), err, want)
		}
	}
	if _, err := choose(all, []string{"li2011-figur-7"}); err == nil || !strings.Contains(err.Error(), `mean "li2011-figure-7"`) {
		t.Errorf("got %v", err)
	}
}
