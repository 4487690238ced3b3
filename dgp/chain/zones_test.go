package chain

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/sim"
)

// zonedEconomy has the labels "halves", "all" and "area".
func zonedEconomy(t *testing.T) Economy {
	p := must(sim.Resolve(params, map[string]string{"areas": "7", "models": "3", "agents": "16", "exit_after": "1"}))
	e := must(Simulate(t.Context(), p, 2, 1, sim.Stream(3))).Economy
	var halves []string
	for _, area := range e.Data.Label("area") {
		halves = append(halves, []string{"even", "odd"}[area[len(area)-1]%2])
	}
	e.Data.Labels = append(e.Data.Labels, Label{"halves", halves}, Label{"all", slices.Repeat([]string{"x"}, len(halves))})
	return e
}

func byZone(label string) Scenario {
	return Scenario{Policies: map[string]Policy{"A": Zonal, "B": Local}, Zones: map[string]string{"A": label}}
}

func TestNationalAndLocalAreTheEndsOfZones(t *testing.T) {
	e := zonedEconomy(t)
	game := must(e.PlayWithZones(t.Context(), []string{"A", "B"}, byZone("halves").withZones("B", "halves")))
	if len(game.Profiles) != 9 || game.AllNational() != "NN" || game.AllLocal() != "LL" {
		t.Fatalf("the profiles are %v", game.Profiles)
	}
	for label, profile := range map[string]string{"all": "NL", "area": "LL", "halves": "ZL"} {
		for row, price := range must(e.Solve(t.Context(), byZone(label))).Price {
			near(t, "price by "+label, price, game.Prices[profile].Price[row], 1e-7)
		}
	}
}

func (s Scenario) withZones(firm, label string) Scenario {
	s.Zones[firm] = label
	return s
}

func TestZonePricesAreBestAndGiveTheirCostsBack(t *testing.T) {
	e := zonedEconomy(t)
	d, zones := e.Data, e.Data.Label("halves")
	q := must(e.Solve(t.Context(), byZone("halves")))
	ownedByA := func(row int) bool { return d.Firm[row] == "A" }
	best := bruteProfit(e, q.Price, ownedByA)
	for _, zone := range []string{"even", "odd"} {
		for _, factor := range []float64{0.999, 1.001} {
			prices, tied := slices.Clone(q.Price), map[float64]bool{}
			for row := range d.Markets[6].End {
				if ownedByA(row) && zones[row] == zone && d.Product[row] == d.Product[0] {
					tied[prices[row]] = true
					prices[row] *= factor
				}
			}
			if len(tied) != 1 || bruteProfit(e, prices, ownedByA) >= best {
				t.Errorf("the %s zone's prices %v are not one, or not the best", zone, tied)
			}
		}
	}
	observed := *d
	observed.Price, observed.National, observed.Zone = q.Price, nil, slices.Clone(zones)
	for row := range zones {
		if !ownedByA(row) {
			observed.Zone[row] = ""
		}
	}
	for _, uniform := range []bool{false, true} {
		for row, cost := range must(Costs(t.Context(), &observed, e.Demand, CostOptions{Uniform: uniform})) {
			near(t, "cost", cost, e.Cost[row], 1e-6)
		}
	}
}

func TestNoSurplusForThoseWhoLikeHighPrices(t *testing.T) {
	d := &Data{Markets: []Market{{End: 1}, {Start: 1, End: 2}}, Firm: []string{"A", "A"}, Price: []float64{1, 1}}
	demand := func(m int) Consumers {
		return Consumers{Delta: []float64{1}, Weights: []float64{0.99, 0.01}, Alpha: []float64{1, 1 - 2*float64(m)}}
	}
	q := must(Economy{Data: d, Demand: demand, Cost: []float64{0, 0}}.AtObservedPrices(t.Context()))
	near(t, "surplus", q.Surplus[0], math.Ln2, 1e-12)
	if !math.IsNaN(q.Surplus[1]) || q.LikeHighPrices[1] != 0.01 {
		t.Errorf("the surplus is %v, where %v like high prices", q.Surplus[1], q.LikeHighPrices[1])
	}
}

func TestBootstrapKeepsClustersWhole(t *testing.T) {
	d := zonedEconomy(t).Data
	for label, want := range map[string]int{"": 2, "area": 7, "offer": 2, "all": 1} {
		d.Cluster = d.Label(label)
		if got := d.Clusters(); got != want {
			t.Errorf("by %q there are %d clusters, want %d", label, got, want)
		}
	}
}

func TestPresetsGiveWayToSettings(t *testing.T) {
	with := func(set map[string]string) (*design, error) {
		set["preset"] = "profits"
		return newDesign(must(sim.Resolve(params, set)))
	}
	d := must(with(map[string]string{"constant": "7"}))
	if d.Float("constant") != 7 || d.Text("alpha_1") != Preset("profits")["alpha_1"] {
		t.Errorf("got %v", d.Values())
	}
	if _, err := with(map[string]string{"constant": "0.4"}); err == nil || !strings.Contains(err.Error(), "constant=0.4") {
		t.Errorf("a default beside the preset: %v", err)
	}
}
