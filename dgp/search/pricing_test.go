package search

import (
	"errors"
	"math"
	"slices"
	"testing"
)

func demandOf(t *testing.T, p Preferences, types []Type, level float64, sellers ...int) *Demand {
	t.Helper()
	d, err := NewDemand(p, types, sellers, level)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// lensDuopoly is section O.8's game. Its marginal cost is lensCost.
func lensDuopoly(t *testing.T, inertia float64) *Demand {
	t.Helper()
	prefs, market := preset(t, "lenses")
	prefs.Inertia = inertia
	draws := prefs.DrawTypes(market.Draw(2000, stream(1)), 2000, stream(2))
	return demandOf(t, prefs, ClusterTypes(draws, []int{0, 2}, 2, stream(3)), MeanPrice(market.Prices), 0, 2)
}

const lensCost = 20

func TestLongRunDemandMatchesLongHistories(t *testing.T) {
	for _, mustBuy := range []bool{false, true} {
		prefs := Layout(3).Preferences(make([]float64, Layout(3).Len()))
		prefs.Quality, prefs.Kappa, prefs.Inertia, prefs.Alpha = []float64{0.3, -0.8, 0}, []float64{-1, 0, -0.4}, 1.5, 0.2
		prefs.MustBuy = mustBuy
		prices, sales := []float64{12, 9, 10}, make([]float64, 3)
		one := Consumer{InitialPrices: prices, Efforts: slices.Repeat([]Effort{{Prices: prices}}, 400_000)}
		s := NewSimulation(&Panel{Stores: []string{"a", "b", "c"}, Consumers: []Consumer{one}}, 1, stream(1))
		s.Run(prefs)
		d := demandOf(t, prefs, []Type{{Tastes: make([]float64, 3), Weight: 1}}, MeanPrice(prices), 0, 1, 2)
		d.LongRun(prices, sales)
		loyalty, stepped := []float64{1, 0, 0}, make([]float64, 3)
		for range 300 {
			d.step(prices, slices.Clone(loyalty), stepped, loyalty)
		}
		for f, share := range s.Patterns().BuysAt {
			near(t, "long-run sales against the simulator", sales[f], share, 0.007)
			near(t, "long-run sales against repeated steps", sales[f], stepped[f], 1e-12)
		}
	}
}

func TestLogitElasticitiesAndMarkups(t *testing.T) {
	const alpha, cost = 0.4, 5.0
	prefs := Layout(3).Preferences(make([]float64, Layout(3).Len()))
	prefs.Quality, prefs.Kappa, prefs.Alpha = []float64{1, -0.5, 0}, []float64{-25, -25, -25}, alpha
	d := demandOf(t, prefs, []Type{{Tastes: make([]float64, 3), Weight: 1}}, 9, 0, 1, 2)
	e, err := d.Bertrand(cost)
	if err != nil {
		t.Fatal(err)
	}
	elasticities, err := d.Elasticities(e.Prices)
	if err != nil {
		t.Fatal(err)
	}
	for f, share := range e.Sales {
		near(t, "the markup", e.Markups[f], 1/(alpha*(1-share)), 1e-5)
		near(t, "the own elasticity", elasticities[f][f], -alpha*e.Prices[f]*(1-share), 1e-6)
		near(t, "a cross elasticity", elasticities[(f+1)%3][f], alpha*e.Prices[f]*share, 1e-6)
	}
}

// bestDeviation tries every price on a fine grid, and returns the largest gain as a share of the seller's payoff.
func bestDeviation(prices []float64, payoffs func(prices, payoffs []float64)) float64 {
	present, moved, gain := make([]float64, len(prices)), make([]float64, len(prices)), math.Inf(-1)
	payoffs(prices, present)
	for f := range prices {
		trial := slices.Clone(prices)
		for trial[f] = 0; trial[f] < 300; trial[f] += 0.1 {
			payoffs(trial, moved)
			gain = max(gain, moved[f]/present[f]-1)
		}
	}
	return gain
}

func TestBertrandFindsTheHigherPeak(t *testing.T) {
	// Profit has a peak from selling to all and another from selling to the rich. Which is higher depends on their number.
	prefs := Layout(2).Preferences(make([]float64, Layout(2).Len()))
	prefs.Alpha, prefs.AlphaIncome = 1, -0.95
	var prices []float64
	for _, rich := range []float64{0.05, 0.8} {
		d := demandOf(t, prefs, []Type{{Tastes: []float64{0, 0}, Weight: 1 - rich}, {Tastes: []float64{-1, -1}, HighIncome: true, Weight: rich}}, 2, 0, 1)
		e, err := d.Bertrand(0)
		if err != nil {
			t.Fatal(err)
		}
		if gain := bestDeviation(e.Prices, func(prices, payoffs []float64) {
			d.LongRun(prices, payoffs)
			payoffs[0], payoffs[1] = payoffs[0]*prices[0], payoffs[1]*prices[1]
		}); gain > 1e-9 {
			t.Errorf("with %g rich, a deviation from %v gains %g", rich, e.Prices, gain)
		}
		prices = append(prices, e.Prices[0])
	}
	if prices[0] > 5 || prices[1] < 10 {
		t.Errorf("the prices are %v, want one at each peak", prices)
	}
}

func TestPricingRefusesDemandThatRisesWithPrice(t *testing.T) {
	d := lensDuopoly(t, 0.5)
	d.alpha[1] = -0.01
	if _, err := d.Bertrand(lensCost); err == nil || errors.Is(err, errNoEquilibrium) {
		t.Errorf("got %v", err)
	}
	if _, err := lensDuopoly(t, 0.5).Markov(t.Context(), lensCost, 1); err == nil {
		t.Error("a discount factor of one was accepted")
	}
}

func markovOf(t *testing.T, d *Demand, discount float64) *Markov {
	t.Helper()
	m, err := d.Markov(t.Context(), lensCost, discount)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func policyAt(t *testing.T, m *Markov, loyalty []float64) []float64 {
	t.Helper()
	prices, err := m.Policy(loyalty)
	if err != nil {
		t.Fatal(err)
	}
	return prices
}

// pathValue adds up each seller's discounted profits when the first prices are given and the policy sets the rest.
// It uses no value function but through the policy.
func pathValue(t *testing.T, m *Markov, loyalty, prices []float64) []float64 {
	t.Helper()
	loyalty = slices.Clone(loyalty)
	values, sales := make([]float64, len(prices)), make([]float64, len(prices))
	for weight := 1.0; weight > 1e-9; weight *= m.discount {
		m.demand.step(prices, slices.Clone(loyalty), sales, loyalty)
		for f, price := range prices {
			values[f] += weight * sales[f] * (price - lensCost)
		}
		prices = policyAt(t, m, loyalty)
	}
	return values
}

func TestMarkovEquilibrium(t *testing.T) {
	for _, c := range []struct{ inertia, residual float64 }{{0.493, 1e-6}, {1, 1e-4}} {
		m := markovOf(t, lensDuopoly(t, c.inertia), 0.95)
		if !(m.Residual > 0 && m.Residual < c.residual) || !m.Unique {
			t.Errorf("inertia %g: the residual is %g, and Unique is %v", c.inertia, m.Residual, m.Unique)
		}
		for _, state := range append(m.states(1, stream(4)), m.Loyalty) {
			prices := policyAt(t, m, state)
			if gain := bestDeviation(prices, func(prices, payoffs []float64) { m.payoffs(state, prices, payoffs) }); gain > 1e-9 {
				t.Errorf("inertia %g: a deviation at %v gains %g", c.inertia, state, gain)
			}
			earned := pathValue(t, m, state, prices)
			for f, value := range m.Values(state) {
				near(t, "the value over the profits along the path", value/earned[f], 1, 20*c.residual)
				for _, move := range []float64{-8, -0.5, 0.5, 8} {
					deviation := slices.Clone(prices)
					deviation[f] += move
					if got := pathValue(t, m, state, deviation)[f]; got >= earned[f] {
						t.Errorf("inertia %g: seller %d earns %v, not %v, by moving one period's price by %g", c.inertia, f, got, earned[f], move)
					}
				}
			}
		}
		myopic := markovOf(t, m.demand, 0)
		for f, price := range m.Steady.Prices {
			near(t, "the steady price against the policy there", price, policyAt(t, m, m.Loyalty)[f], 1e-4)
			if price >= myopic.Steady.Prices[f] {
				t.Errorf("inertia %g: a patient seller charges %g, and a myopic one %g", c.inertia, price, myopic.Steady.Prices[f])
			}
		}
	}
}

func TestMarkovWithoutAFutureIsTheOnePeriodGame(t *testing.T) {
	d := lensDuopoly(t, 1)
	m := markovOf(t, d, 0)
	for _, state := range append(m.states(5, stream(5)), m.Loyalty) {
		next := make([]float64, len(state))
		static, err := d.bertrand(lensCost, func(prices, sales []float64) { d.step(prices, state, sales, next) })
		if err != nil {
			t.Fatal(err)
		}
		for f, price := range policyAt(t, m, state) {
			near(t, "the price", price, static.Prices[f], 1e-4)
			near(t, "the value", m.Values(state)[f], static.Sales[f]*static.Markups[f], 1e-3)
		}
	}
}

func TestResidualShowsAValueThatPolynomialsCannotFit(t *testing.T) {
	// With this much inertia a seller who holds the rich doubles its price, and so the value has a kink.
	if m := markovOf(t, lensDuopoly(t, 2), 0); m.Residual < 0.01 {
		t.Errorf("the residual is %g", m.Residual)
	}
}

func TestMarkovWithoutInertiaIsBertrand(t *testing.T) {
	d := lensDuopoly(t, 0)
	static, err := d.Bertrand(lensCost)
	if err != nil {
		t.Fatal(err)
	}
	m := markovOf(t, d, 0.95)
	for f, price := range m.Steady.Prices {
		near(t, "the price", price, static.Prices[f], 1e-4)
		near(t, "the value", m.Values(m.Loyalty)[f], static.Sales[f]*static.Markups[f]/0.05, 1e-3)
	}
}
