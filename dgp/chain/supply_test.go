package chain

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/sim"
)

func settings(text string) sim.Params {
	set := map[string]string{}
	for item := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(item, "=")
		set[name] = value
	}
	return must(sim.Resolve(params, set))
}

func world(t testing.TB, months, seed int, set string) *World {
	return must(Simulate(t.Context(), settings(set), months, 1, sim.Stream(uint64(seed))))
}

const tiny = "areas=7 models=3 agents=16 exit_after=1 "

// bruteShares is equation 4, written out.
func bruteShares(c Consumers, prices []float64) []float64 {
	shares := make([]float64, len(prices))
	for i, weight := range c.Weights {
		odds, total := make([]float64, len(prices)), 1.0
		for j, price := range prices {
			u := c.Delta[j]
			for _, taste := range c.Tastes {
				if taste.Deviation != nil {
					u += taste.Deviation[i] * taste.X[j]
				}
			}
			odds[j] = math.Exp(u) * math.Pow(max(0, 1-price/c.Income[i]), c.Alpha[i])
			total += odds[j]
		}
		for j := range odds {
			shares[j] += weight * odds[j] / total
		}
	}
	return shares
}

func bruteProfit(e Economy, prices []float64, owned func(row int) bool) float64 {
	total := 0.0
	for m, market := range e.Data.Markets {
		for j, share := range bruteShares(e.Demand(m), prices[market.Start:market.End]) {
			if row := market.Start + j; owned(row) {
				total += market.Size * share * (prices[row] - e.Cost[row])
			}
		}
	}
	return total
}

func TestNoOwnerGainsByMovingAPrice(t *testing.T) {
	for seed := range 12 {
		e := world(t, 1, seed, tiny+"sigma_constant="+strconv.Itoa(seed%3)).Economy
		d := e.Data
		s := Scenario{Policies: map[string]Policy{"A": Policy(seed % 3), "B": Policy(seed / 3 % 3)}, Hold: make([]bool, d.Rows())}
		if seed%2 == 1 {
			s.Buyers = map[string]string{"B": "A"}
			s.Hold[seed], s.Hold[d.Rows()-1] = true, true
		}
		q, owners := must(e.Solve(t.Context(), s)), must(s.owners(d))
		if err := q.Err(d); err != nil {
			t.Fatal(err)
		}
		for row := range d.Rows() {
			if s.Hold[row] {
				near(t, "held price", q.Price[row], d.Price[row], 0)
				continue
			}
			_, national := must(s.tying(d))(row)
			owned := func(r int) bool { return owners.weight(row, r) == 1 }
			best := bruteProfit(e, q.Price, owned)
			for _, factor := range []float64{0.5, 0.999, 1.001, 2, 5} {
				prices := slices.Clone(q.Price)
				for r := range prices {
					if r == row || national && !s.Hold[r] && d.Firm[r] == d.Firm[row] && d.Product[r] == d.Product[row] {
						near(t, "national price", prices[r], q.Price[row], 0)
						prices[r] *= factor
					}
				}
				if got := bruteProfit(e, prices, owned); got > best {
					t.Fatalf("seed %d: row %d's price times %g earns %v, above %v", seed, row, factor, got, best)
				}
			}
		}
	}
}

func TestCostsAreRecoveredUnderMixedPricing(t *testing.T) {
	w := world(t, 14, 1, "agents=32")
	if a := w.Data.Select(func(_, row int) bool { return w.Data.Firm[row] == "A" }); !slices.Contains(a.National, true) || !slices.Contains(a.National, false) {
		t.Fatal("chain A's pricing is not mixed")
	}
	for _, uniform := range []bool{false, true} {
		for row, cost := range must(Costs(t.Context(), w.Data, w.Demand, CostOptions{Uniform: uniform})) {
			near(t, "cost", cost, w.Cost[row], 1e-6)
		}
	}
	wrong := must(Costs(t.Context(), w.Data, w.Demand, CostOptions{Policies: map[string]Policy{"A": Local}}))
	if row := slices.Index(w.Data.National, true); math.Abs(wrong[row]-w.Cost[row]) < 0.01 {
		t.Error("the assumed policy makes no difference")
	}
}

func TestElasticitiesMatchDifferences(t *testing.T) {
	w := world(t, 1, 2, tiny)
	byPrice, byPixels := Elasticities(w.Data, w.Demand), TasteElasticities(w.Data, w.Demand, "megapixels")
	const h = 1e-6
	for m, market := range w.Data.Markets {
		for j := range market.End - market.Start {
			logShare := func(priceFactor, pixelFactor float64) float64 {
				c, prices := w.Demand(m), slices.Clone(w.Data.Price[market.Start:market.End])
				c.Delta, c.Tastes = slices.Clone(c.Delta), slices.Clone(c.Tastes)
				pixels := &c.Tastes[0]
				pixels.X = slices.Clone(pixels.X)
				c.Delta[j] += pixels.Mean * pixels.X[j] * (pixelFactor - 1)
				pixels.X[j] *= pixelFactor
				prices[j] *= priceFactor
				return math.Log(bruteShares(c, prices)[j])
			}
			near(t, "price elasticity", byPrice[market.Start+j], (logShare(1+h, 1)-logShare(1-h, 1))/(2*h), 1e-7)
			near(t, "megapixel elasticity", byPixels[market.Start+j], (logShare(1, 1+h)-logShare(1, 1-h))/(2*h), 1e-7)
		}
	}
}

func TestWithdrawingProductsEasesCongestion(t *testing.T) {
	w := world(t, 1, 3, tiny)
	rest := w.Select(func(_, row int) bool { return w.Data.Firm[row] != "B" })
	if len(rest.Data.Markets) != len(w.Data.Markets)-1 {
		t.Fatalf("%d markets are left of %d", len(rest.Data.Markets), len(w.Data.Markets))
	}
	// The last market but one has all three chains, and A's rows come first.
	before, after := w.Demand(len(w.Data.Markets)-2).Delta, rest.Demand(len(rest.Data.Markets)-2).Delta
	near(t, "change in utility", after[0]-before[0], -0.852*math.Log(float64(len(after))/float64(len(before))), 1e-12)
}

// monopolies has one product in each market, and agents with the given linear price coefficients.
func monopolies(alphas ...float64) Economy {
	d := &Data{}
	for m := range alphas {
		d.Markets = append(d.Markets, Market{Name: "town" + strconv.Itoa(m), Start: m, End: m + 1})
		d.Firm, d.Price = append(d.Firm, "A"), append(d.Price, 1)
	}
	demand := func(m int) Consumers {
		return Consumers{Delta: []float64{2}, Weights: []float64{1}, Alpha: alphas[m : m+1]}
	}
	return Economy{Data: d, Demand: demand, Cost: make([]float64, len(alphas))}
}

func TestUnsolvedMarketsAreNamed(t *testing.T) {
	e := monopolies(1, -1, 0)
	q := must(e.Solve(t.Context(), Scenario{}))
	near(t, "monopoly price", q.Price[0], 2, 1e-11) // p = 1 + exp(2 − p)
	near(t, "surplus", q.Surplus[0], math.Ln2, 1e-11)
	if err := q.Err(e.Data); !slices.Equal(q.Unsolved, []int{1, 2}) || !strings.Contains(err.Error(), "town1") {
		t.Errorf("unsolved %v: %v", q.Unsolved, err)
	}
	if _, err := Costs(t.Context(), e.Data, e.Demand, CostOptions{}); err == nil || !strings.Contains(err.Error(), "town2") {
		t.Errorf("costs without a response to price: %v", err)
	}
}

func TestBadScenarios(t *testing.T) {
	e := monopolies(1)
	for want, s := range map[string]Scenario{
		`"Z"`:           {Buyers: map[string]string{"A": "Z"}},
		"buying itself": {Buyers: map[string]string{"A": "A"}},
		"product_ids":   {Policies: map[string]Policy{"A": National}},
		"2 rows":        {Hold: []bool{true, true}},
	} {
		if _, err := e.Solve(t.Context(), s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %s, got %v", want, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := e.Solve(ctx, Scenario{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
	e.Data.Firm = nil
	if _, err := Costs(t.Context(), e.Data, e.Demand, CostOptions{}); !errors.Is(err, errNoFirms) {
		t.Errorf("without firms: %v", err)
	}
}

func TestMergedPlayersDeviateTogether(t *testing.T) {
	e := world(t, 1, 4, tiny).Economy
	g := must(e.Play(t.Context(), []string{"A", "B"}, Scenario{Buyers: map[string]string{"B": "A"}}))
	joint := func(profile string) float64 { return g.Profits[profile]["A"] + g.Profits[profile]["B"] }
	best := max(joint("NN"), joint("NL"), joint("LN"), joint("LL"))
	for _, profile := range g.Profiles {
		if g.IsEquilibrium(profile) != (joint(profile) == best) {
			t.Errorf("%s earns %v of the best %v, and equilibrium is %v", profile, joint(profile), best, g.IsEquilibrium(profile))
		}
	}
}
