package search

import (
	"math"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/internal/num/stats"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.9g, want %.9g within %g", what, got, want, tolerance)
	}
}

func TestChangesDoWhatTheTableSays(t *testing.T) {
	prefs, market := preset(t, "lenses")
	panel := market.Draw(2000, stream(1))
	mean := prefs.populationTastes(panel)
	cheap, level, alike := Change{SearchCosts: 0.5}.apply(prefs, mean), Change{Vertical: 1}.apply(prefs, mean), Change{Horizontal: 0.6}.apply(prefs, mean)
	before, after := prefs.DrawTypes(panel, 64, stream(2)), alike.DrawTypes(panel, 64, stream(2))
	for f := range market.Stores {
		near(t, "the halved cost", MedianSearchCost(cheap.Kappa[f]), MedianSearchCost(prefs.Kappa[f])/2, 1e-12)
		near(t, "mean utility without vertical differences", level.Quality[f]+level.populationTastes(panel)[f], 0, 1e-12)
		for k := range before {
			near(t, "a shrunken taste", alike.Quality[f]+after[k].Tastes[f], prefs.Quality[f]+mean[f]+0.4*(before[k].Tastes[f]-mean[f]), 1e-12)
		}
	}
}

func TestCounterfactualsHoldTheShareThatBuys(t *testing.T) {
	for _, name := range []string{"lenses", "books"} {
		prefs, market := preset(t, name)
		panel := market.Draw(3000, stream(1))
		var changes []Change
		for _, s := range SearchScenarios() {
			changes = append(changes, s.Change)
		}
		all, err := NewSimulation(panel, 10, stream(2)).Counterfactuals(t.Context(), prefs, changes)
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range all {
			near(t, name+": the share that buys", c.Patterns.Buys, all[0].Patterns.Buys, 2e-4)
		}
		if (all[0].Patterns.Buys == 1) != prefs.MustBuy || all[0].Compensation != 0 {
			t.Errorf("%s: at the baseline %g buy, with a compensation of %g", name, all[0].Patterns.Buys, all[0].Compensation)
		}

		// Without any friction the model is a logit in prices.
		logit, want := all[len(all)-1], make([]float64, len(market.Stores))
		for _, c := range panel.Consumers {
			for _, e := range c.Efforts {
				weights, total := make([]float64, len(want)), math.Exp(-prefs.Level())
				for f, price := range e.Prices {
					weights[f] = math.Exp(logit.Compensation - prefs.PriceSensitivity(c.HighIncome)*(price-MeanPrice(e.Prices)))
					total += weights[f]
				}
				for f, w := range weights {
					want[f] += w / total / float64(panel.Efforts())
				}
			}
		}
		near(t, name+": visits under free search", logit.Patterns.Visits, float64(len(want)), 0)
		for f := range want {
			near(t, name+": a logit share", logit.Patterns.BuysAt[f], want[f], 0.006)
		}
	}
}

func TestPatternsOfAKnownPanel(t *testing.T) {
	panel := &Panel{Stores: []string{"a", "b"}, Consumers: []Consumer{
		{Brand: "x", Efforts: []Effort{
			{Prices: []float64{10, 12}, Outcome: Outcome{[]uint8{0, 1}, 1}},
			{Prices: []float64{14, 12}, Outcome: Outcome{[]uint8{1}, NoPurchase}},
		}},
		{Brand: "y", Efforts: []Effort{
			{Prices: []float64{20, 26}, Outcome: Outcome{[]uint8{0}, 0}},
			{Prices: []float64{20, 26}, Outcome: Outcome{[]uint8{0}, 0}},
		}},
	}}
	p, v := panel.Patterns(), panel.PriceVariation()
	got := []float64{p.OneStore, p.Visits, p.Buys, p.Together[0][1], p.PaysMore, p.Overpayment, p.RelativeOverpayment, v.Interbrand, v.Interstore, v.Intertemporal}
	want := []float64{0.75, 1.25, 0.75, 0.25, 1.0 / 3, 2.0 / 3, 0.2 / 3, 8 / math.Sqrt2, 14 / math.Sqrt2 / 3, 1 / math.Sqrt2}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTypesHaveThePopulationsTastes(t *testing.T) {
	prefs, market := preset(t, "lenses")
	panel := market.Draw(4000, stream(1))
	draws, sellers := prefs.DrawTypes(panel, 2000, stream(2)), []int{0, 2}
	clusters := ClusterTypes(draws, sellers, 2, stream(3))
	if len(clusters) != 4 {
		t.Fatalf("%d types, want two tastes at two incomes", len(clusters))
	}
	for _, types := range [][]Type{draws, clusters} {
		var weights, rich, tastes []float64
		for _, k := range types {
			weights, tastes = append(weights, k.Weight), append(tastes, k.Tastes[2])
			rich = append(rich, map[bool]float64{true: 1}[k.HighIncome])
		}
		near(t, "the total weight", stats.Mean(weights)*float64(len(types)), 1, 1e-12)
		near(t, "the share with high income", stats.WeightedMean(rich, weights), market.HighIncome, 0.02)
		near(t, "the mean taste for vd", stats.WeightedMean(tastes, weights), prefs.populationTastes(panel)[2], 0.02)
	}
}

func TestClustersAreFound(t *testing.T) {
	var draws []Type
	for _, x := range []float64{-1, 0, 1, 9, 11} {
		draws = append(draws, Type{Tastes: []float64{x, 100 * x * x}})
	}
	types := ClusterTypes(draws, []int{0}, 2, stream(1)) // the second store does not sell, so it must not matter
	slices.SortFunc(types, func(a, b Type) int { return int(a.Tastes[0] - b.Tastes[0]) })
	if len(types) != 2 || types[0].Tastes[0] != 0 || types[0].Weight != 0.6 || types[1].Tastes[0] != 10 {
		t.Errorf("got %+v", types)
	}
	if alike := ClusterTypes(slices.Repeat(draws[:1], 5), []int{0}, 2, stream(1)); len(alike) != 1 {
		t.Errorf("equal draws give %+v", alike)
	}
}
