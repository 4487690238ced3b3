package replicate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/sim"
)

func TestChoosingTargets(t *testing.T) {
	all := []exhibit.Target{
		{Name: "an2012-table-b1", Model: "clearinghouse"}, {Name: "an2012-table-b1-study", Model: "clearinghouse"},
		{Name: "an2015-table-i", Model: "clearinghouse"}, {Name: "an2015-table-ii", Model: "clearinghouse"}, {Name: "li2011-figure-7", Model: "chain"},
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

func TestALongStudyRunsOnlyWhenNamed(t *testing.T) {
	all := []exhibit.Target{{Name: "li2011-table-5", Model: "chain"}, {Name: "stress-chain", Model: "chain", OnlyWhenNamed: true}}
	for words, want := range map[string]string{"": "li2011-table-5", "chain": "li2011-table-5", "stress": "stress-chain"} {
		if got, err := choose(all, strings.Fields(words)); err != nil || len(got) != 1 || got[0].Name != want {
			t.Errorf("%q chose %v, %v; want %s", words, got, err, want)
		}
	}
}

func TestEachTargetHasANameOfItsOwnAndItsSource(t *testing.T) {
	seen := map[string]bool{}
	for _, target := range registry {
		if seen[target.Name] {
			t.Errorf("two targets are named %s", target.Name)
		}
		seen[target.Name] = true
		if _, err := os.Stat(filepath.Join("..", target.Source())); err != nil {
			t.Errorf("%s: %v", target.Name, err)
		}
	}
}

func TestSizesAreRefusedBeforeAnyWork(t *testing.T) {
	for want, r := range map[string]Request{
		"memory":         {N: []int{300, 2_000_000_000}},
		"over the limit": {Reps: 2_000_000_000},
		"none of these":  {Targets: []string{"an2010"}, Reps: 2},
	} {
		wantError(t, r.Check(), sim.ErrInvalid, want)
	}
}
