package chain

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// withPriceTaste adds a distaste for log price times zoom.
func withPriceTaste(e Economy) Economy {
	demand, d := e.Demand, e.Data
	e.Demand = func(m int) Consumers {
		c := demand(m)
		c.PriceTastes = []PriceTaste{{
			Formula: "log(prices)*zoom", Logs: 1, Factor: d.Column("zoom")[d.Markets[m].Start:d.Markets[m].End],
			Coefficient: slices.Repeat([]float64{-0.2}, len(c.Weights)),
		}}
		return c
	}
	return e
}

// richScenario has ties, a merger, a stake, both taxes and a held price.
func richScenario(d *Data) Scenario {
	s := Scenario{
		Buyers: map[string]string{"D": "B"}, Stakes: []Stake{{"A", "B", 0.4}, {"D", "A",
			0.1}}, Hold: make([]bool, d.Rows()),
	}
	s.Hold[slices.Index(d.Firm, "D")] = true
	for row := range d.Rows() {
		s.UnitTax = append(s.UnitTax, float64(row%3))
		s.AdValoremTax = append(s.AdValoremTax, 0.1*float64(row%2))
	}
	return s
}

func atEquilibrium(t *testing.T, e Economy, s Scenario) (Economy, *Equilibrium) {
	q := must(e.Solve(t.Context(), s))
	if err := q.Err(e.Data); err != nil {
		t.Fatal(err)
	}
	solved := *e.Data
	solved.Price, e.Data = q.Price, &solved
	return e, q
}

// moved returns x with step added in row, and in the rows that share its price.
func moved(d *Data, x []float64, row int, step float64) []float64 {
	x = slices.Clone(x)
	for r := range x {
		if r == row || d.National[row] && d.National[r] && d.Firm[r] == d.Firm[row] && d.Product[r] == d.Product[row] {
			x[r] += step
		}
	}
	return x
}

func TestNestedSharesFollowTheirDefinition(t *testing.T) {
	e := world(t, 1, 3, tiny+"nest_by=chain rho=0.6").Economy
	for m, market := range e.Data.Markets {
		c, prices := e.Demand(m), e.Data.Price[market.Start:market.End]
		want := make([]float64, len(prices))
		for i, weight := range c.Weights {
			odds, nests, total := make([]float64, len(prices)), make([]float64, len(chains)), 1.0
			for j, price := range prices {
				u := c.Delta[j] + c.Tastes[0].Deviation[i]*c.Tastes[0].X[j] + c.Alpha[i]*math.Log(max(0,
					1-price/c.Income[i]))
				odds[j] = math.Exp(u / 0.4)
				nests[c.Nests[j]] += odds[j]
			}
			for _, sum := range nests {
				total += math.Pow(sum, 0.4)
			}
			for j, h := range c.Nests {
				if odds[j] > 0 {
					want[j] += weight * odds[j] * math.Pow(nests[h], -0.6) / total
				}
			}
		}
		for j := range want {
			near(t, "share", e.Data.Share[market.Start+j]/want[j], 1, 1e-10)
		}
	}
}

func TestTaxedPartOwnersAreAtAPeakOfTheirAims(t *testing.T) {
	e := withPriceTaste(world(t, 1, 2, tiny+"nest_by=brand rho=0.5 brands=2").Economy)
	s := richScenario(e.Data)
	e, q := atEquilibrium(t, e, s)
	d := e.Data
	merged := map[string]float64{"A": 0.1, "B": 1, "D": 1}
	weights := map[string]map[string]float64{"A": {"A": 1, "B": 0.4}, "B": merged, "D": merged}
	aim := func(firm string, prices []float64) (total float64) {
		other, at := e, *d
		at.Price, other.Data = prices, &at
		shares := must(other.AtObservedPrices(t.Context())).Share
		for _, m := range d.Markets {
			for r := m.Start; r < m.End; r++ {
				total += weights[firm][d.Firm[r]] * m.Size * shares[r] * (prices[r]/(1+s.AdValoremTax[r]) - s.UnitTax[r] - e.Cost[r])
			}
		}
		return total
	}
	for row, firm := range d.Firm {
		for _, step := range []float64{-0.05, 0.05} {
			if !s.Hold[row] && aim(firm, moved(d, q.Price, row, step)) >= aim(firm, q.Price) {
				t.Errorf("firm %s gains by moving row %d by %g", firm, row, step)
			}
		}
	}
	sales := q.Share[0] * d.Markets[0].Size
	near(t, "spending", (q.Profit[0]+q.Tax[0])/sales+e.Cost[0], q.Price[0], 1e-9)
}

func TestPassThroughMatchesSolvingAgain(t *testing.T) {
	for _, set := range []string{"", "nest_by=brand rho=0.5 brands=2"} {
		e := withPriceTaste(world(t, 1, 2, tiny+set).Economy)
		s := richScenario(e.Data)
		e, _ = atEquilibrium(t, e, s)
		matrices := must(e.PassThrough(t.Context(), s))
		for m, market := range e.Data.Markets {
			n := market.End - market.Start
			for k := range n {
				const step = 1e-3
				dearer, cheaper := e, e
				dearer.Cost, cheaper.Cost = moved(e.Data, e.Cost, market.Start+k, step), moved(e.Data, e.Cost,
					market.Start+k, -step)
				high, low := must(dearer.Solve(t.Context(), s)).Price, must(cheaper.Solve(t.Context(), s)).Price
				for j := range n {
					near(t, "pass-through", 1+matrices[m][j*n+k], 1+(high[market.Start+j]-low[market.Start+j])/(2*step), 1e-6)
				}
			}
		}
	}
}

func TestPricingPressureIsDiversionTimesMargin(t *testing.T) {
	e := world(t, 1, 4, tiny+"national=none").Economy
	d := e.Data
	pressure := must(e.PricingPressure(Scenario{}, Scenario{Stakes: []Stake{{"A", "B", 0.5}}}))
	for m, market := range d.Markets {
		n, diversion := market.End-market.Start, Diversion(d, e.Demand, m)
		for j := range n {
			want := 0.0
			for k := range n {
				if other := market.Start + k; d.Firm[market.Start+j] == "A" && d.Firm[other] == "B" {
					want += 0.5 * diversion[j*n+k] * (d.Price[other] - e.Cost[other])
				}
			}
			near(t, "pressure", 1+pressure[market.Start+j], 1+want, 1e-12)
		}
	}
}

func TestFullStakesAreAMerger(t *testing.T) {
	e := world(t, 1, 5, tiny).Economy
	merger, stakes := Scenario{Buyers: map[string]string{"B": "A"}}, Scenario{Stakes: []Stake{{"A", "B", 1}, {"B", "A",
		1}}}
	after, q := atEquilibrium(t, e, merger)
	near(t, "prices", vec.Sum(must(e.Solve(t.Context(), stakes)).Price), vec.Sum(q.Price), 1e-8)
	near(t, "HHI", vec.Sum(must(HHI(e.Data, stakes, q.Share))), vec.Sum(must(HHI(e.Data, merger, q.Share))), 1e-8)
	costs := must(Costs(t.Context(), after.Data, e.Demand, CostOptions{Stakes: stakes.Stakes}))
	near(t, "costs", vec.Sum(costs), vec.Sum(e.Cost), 1e-7)
}

func TestAProductThatLeftAndEntersAgainRestoresTheEquilibrium(t *testing.T) {
	w := world(t, 1, 6, tiny+"stocking=1 nest_by=chain rho=0.4")
	whole := withPriceTaste(w.Economy)
	d, before := whole.Data, must(whole.Solve(t.Context(), Scenario{}))
	leaves := func(row int) bool { return d.Firm[row] == "A" && d.Product[row] == "model002" }
	rest := whole.Select(func(_, row int) bool { return !leaves(row) })
	var entrants []Entrant
	for m, market := range d.Markets {
		for row := market.Start; row < market.End; row++ {
			if !leaves(row) {
				continue
			}
			// The row before is the same chain's model001, whose brand is one step better.
			entrant := Entrant{
				Market: m, Firm: "A", Product: "model002", Cost: whole.Cost[row], National: d.National[row],
				Like: row - 1 - len(entrants), Quality: brandStep + w.Xi[row] - w.Xi[row-1],
				Values: map[string]float64{},
			}
			for _, name := range []string{"megapixels", "zoom", "thickness", "display"} {
				entrant.Values[name] = d.Column(name)[row]
			}
			entrants = append(entrants, entrant)
		}
	}
	again, _, err := rest.Enter(entrants)
	if err != nil {
		t.Fatal(err)
	}
	after := must(again.Solve(t.Context(), Scenario{}))
	near(t, "prices", vec.Sum(after.Price)/vec.Sum(before.Price), 1, 1e-10)
	near(t, "profit", after.Profits(again.Data)["A"]/before.Profits(d)["A"], 1, 1e-10)

	entrants[0].Average = true
	delete(entrants[0].Values, "zoom")
	if _, _, err := rest.Enter(entrants); err == nil || !strings.Contains(err.Error(),
		"lacks the characteristic zoom") {
		t.Errorf("without zoom: %v", err)
	}
}
