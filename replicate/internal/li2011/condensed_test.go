package li2011

import (
	"math"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

func simulateSmall(t *testing.T, design string) *chain.World {
	t.Helper()
	p, err := liParams("exit_after=1 taste_spread=0.15 " + design)
	if err != nil {
		t.Fatal(err)
	}
	w, err := chain.Simulate(t.Context(), p, 1, 1, sim.Stream(1))
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestGridsGiveTheAgentsOutcomes(t *testing.T) {
	w := simulateSmall(t, "areas=8 agents=2000 sigma_megapixels=0.9")
	grids, miss, err := condensed(t.Context(), w, 0.9)
	if points := len(grids.Demand(0).Weights); err != nil || points > 200 || !(miss > 0 && miss < 2e-4) {
		t.Fatalf("%d points miss a share by %g: %v", points, miss, err)
	}
	want, _ := chain.Outcomes(t.Context(), w.Data, w.Demand, 1)
	got, _ := chain.Outcomes(t.Context(), grids.Data, grids.Demand, 1)
	for k, o := range want {
		if !(math.Abs(got[k].Value-o.Value) < 2e-4) {
			t.Errorf("%s is %v on the grids, and %v on the agents", o.Name, got[k].Value, o.Value)
		}
	}
}

func TestRetreatIsTheGamePlayedAfresh(t *testing.T) {
	e := inMonths(simulateSmall(t, "areas=16 agents=16").Economy, 1, 1)
	game, err := playGame(t.Context(), e, "A", "B")
	if err != nil {
		t.Fatal(err)
	}
	areas, _ := contestedAreas(t.Context(), e, "B")
	curve, err := retreat(t.Context(), game, "B", areas, len(areas))
	if err != nil || len(curve.Y) < 4 || !vec.AllFinite(curve.Y) {
		t.Fatal(curve, err)
	}
	for closed, gain := range curve.Y {
		open := openRows(e.Data, "B", areas[:closed])
		afresh, err := playGame(t.Context(), e.Select(func(_, row int) bool { return open[row] }), "A", "B")
		if err != nil {
			t.Fatal(err)
		}
		if want := afresh.NationalGain("B"); math.Abs(gain-want) > 1e-3 {
			t.Errorf("with %d areas closed B gains %v, want %v", closed, gain, want)
		}
	}
}
