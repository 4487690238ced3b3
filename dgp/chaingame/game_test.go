package chaingame

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestProfitsMatchSymbolicSolution(t *testing.T) {
	for _, c := range []struct {
		game Game
		want [4][2]float64 // NN, LN, NL, LL
	}{
		{Game{2, 1, 2, 1, 2, 2, 0.5}, [4][2]float64{{1.92, 1.92}, {1.96786, 1.83743}, {1.83743, 1.96786}, {1.88889, 1.88889}}},
		{Game{3, 1.2, 2, 0.7, 2.4, 1.9, 0.65}, [4][2]float64{{2.87104, 2.09693}, {3.09561, 1.83796}, {2.60429, 2.43290}, {2.87101, 2.21424}}},
	} {
		for i, p := range AllPolicies() {
			o := c.game.Solve(p)
			if math.Abs(o.ProfitA-c.want[i][0]) > 5e-6 || math.Abs(o.ProfitB-c.want[i][1]) > 5e-6 {
				t.Errorf("%v %v: profits %v, %v; want %v", c.game, p, o.ProfitA, o.ProfitB, c.want[i])
			}
			if got := c.game.IsEquilibrium(p); got != (p == Policies{}) {
				t.Errorf("%v %v: equilibrium is %v", c.game, p, got)
			}
		}
	}
}

func anyGame(t *rapid.T) Game {
	values := make([]float64, 7)
	for i, name := range ParamNames()[:6] {
		values[i] = rapid.Float64Range(0.2, 5).Draw(t, name)
	}
	values[6] = rapid.Float64Range(0, 0.95).Draw(t, "theta")
	return FromValues(values)
}

func TestNoChainGainsByMovingAPrice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := anyGame(t)
		p := rapid.SampledFrom(AllPolicies()).Draw(t, "policies")
		o := g.Solve(p)
		for _, c := range []struct {
			own, shared int
			national    bool
			profit      float64
		}{{A1, A3, p.NationalA, o.ProfitA}, {B2, B3, p.NationalB, o.ProfitB}} {
			price := o.Price
			price[c.own] += rapid.Float64Range(-1, 1).Draw(t, "own step")
			price[c.shared] += rapid.Float64Range(-1, 1).Draw(t, "shared step")
			if c.national {
				price[c.own] = price[c.shared]
			}
			q := g.Demand(price)
			if got := price[c.own]*q[c.own] + price[c.shared]*q[c.shared]; got > c.profit+1e-9 {
				t.Fatalf("prices %v earn %v, above the equilibrium's %v", price, got, c.profit)
			}
		}
	})
}

func TestEveryGameHasAnEquilibrium(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := anyGame(t)
		a, b, found := g.Mixed()
		if found {
			nn, ln, nl, ll := g.Solve(Policies{true, true}), g.Solve(Policies{false, true}), g.Solve(Policies{true, false}), g.Solve(Policies{})
			gapA := b*(nn.ProfitA-ln.ProfitA) + (1-b)*(nl.ProfitA-ll.ProfitA)
			gapB := a*(nn.ProfitB-nl.ProfitB) + (1-a)*(ln.ProfitB-ll.ProfitB)
			if math.Abs(gapA)+math.Abs(gapB) > 1e-9 {
				t.Fatalf("mixes %v, %v leave gaps %v, %v", a, b, gapA, gapB)
			}
		}
		for _, p := range AllPolicies() {
			found = found || g.IsEquilibrium(p)
		}
		if !found {
			t.Fatal("no equilibrium, pure or mixed")
		}
	})
}

func TestDoubts(t *testing.T) {
	national := Policies{true, true}
	if o := (Game{2, 1, 2, 1, 2, 2, 0.5}).Solve(national); o.Negative() || len(o.Doubts) > 0 {
		t.Errorf("the paper's game has doubts %q", o.Doubts)
	}
	o := Game{0.3, 1, 2, 1, 6, 2, 0.5}.Solve(national)
	if text := strings.Join(o.Doubts, "; "); !o.Negative() || !strings.Contains(text, "store a1") || !strings.Contains(text, "chain a would") {
		t.Errorf("a tiny monopoly market gives doubts %q", text)
	}
}

func TestCheckNamesTheParameter(t *testing.T) {
	for name, g := range map[string]Game{"beta_b2": {2, 1, 2, 0, 2, 2, 0.5}, "theta": {2, 1, 2, 1, 2, 2, 1}, "overflow": {1e200, 1, 2, 1, 2, 2, 0.5}} {
		if err := g.Check(); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
