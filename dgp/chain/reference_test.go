package chain

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/input/tabular"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s = %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}

// A sheet is a file of the small reference economy, which was solved from numerical
// derivatives of profit alone.
type sheet struct{ *tabular.Frame }

func openSheet(name string) sheet {
	return sheet{must(tabular.Read("testdata/chain_small/"+name+".csv", tabular.Options{}))}
}

func (s sheet) numbers(name string) []float64 { return must(s.Numbers(name)) }

func (s sheet) words(name string) []string {
	keys := must(s.Keys(name))
	words := make([]string, len(keys.Codes))
	for i, code := range keys.Codes {
		if code >= 0 {
			words[i] = keys.Labels[code]
		}
	}
	return words
}

func smallEconomy() Economy {
	products, agents := openSheet("products"), openSheet("agents")
	d := &Data{Firm: products.words("chain"), Product: products.words("model")}
	for row, name := range products.words("market") {
		if row == 0 || d.Markets[len(d.Markets)-1].Name != name {
			d.Markets = append(d.Markets, Market{Name: name, Start: row, Size: products.numbers("market_size")[row]})
		}
		d.Markets[len(d.Markets)-1].End, d.Price = row+1, append(d.Price, 200)
	}
	var consumers []Consumers
	for _, m := range d.Markets {
		taste := Taste{Name: "megapixels", Mean: 0.25, X: products.numbers("megapixels")[m.Start:m.End]}
		var c Consumers
		for i, name := range agents.words("market") {
			if income := agents.numbers("annual_income")[i]; name == m.Name {
				c.Income, c.Alpha = append(c.Income, income/12), append(c.Alpha, []float64{18, 30, 60, 85}[tierOf(tierCutoffs, income)])
				taste.Deviation = append(taste.Deviation, 0.2*agents.numbers("node")[i])
			}
		}
		for j, x := range taste.X {
			chain := map[string]float64{"B": -0.4, "D": -0.8}[d.Firm[m.Start+j]]
			c.Delta = append(c.Delta, -1.5+chain+products.numbers("xi")[m.Start+j]+0.25*x-0.852*math.Log(float64(len(taste.X))))
		}
		c.Weights, c.Tastes = slices.Repeat([]float64{1 / float64(len(c.Alpha))}, len(c.Alpha)), []Taste{taste}
		consumers = append(consumers, c)
	}
	return Economy{Data: d, Demand: func(m int) Consumers { return consumers[m] }, Cost: products.numbers("cost")}
}

func TestSmallEconomyMatchesReference(t *testing.T) {
	e, prices, profits := smallEconomy(), openSheet("prices"), openSheet("profits")
	game := must(e.Play(t.Context(), []string{"A", "B"}, Scenario{}))
	if err := game.Err(); err != nil {
		t.Fatal(err)
	}
	for national, profile := range map[string]string{"none": "LL", "A": "NL", "B": "LN", "AB": "NN"} {
		first, q := slices.Index(prices.words("national"), national), game.Prices[profile]
		observed := *e.Data
		observed.Price = prices.numbers("price")[first : first+e.Data.Rows()]
		worst := 0.0
		for row, want := range observed.Price {
			worst = max(worst, math.Abs(q.Price[row]-want))
			near(t, profile+" price", q.Price[row], want, 1e-7)
			near(t, profile+" share", q.Share[row], prices.numbers("share")[first+row], 1e-9)
			observed.National = append(observed.National, strings.Contains(national, e.Data.Firm[row]))
		}
		t.Logf("%s: largest price error %.2g, residual %.2g", profile, worst, slices.Max(q.Residual))
		first = slices.Index(profits.words("national"), national)
		for i, firm := range profits.words("chain")[first : first+3] {
			near(t, profile+" profit ratio", game.Profits[profile][firm]/profits.numbers("profit")[first+i], 1, 1e-9)
		}
		for _, uniform := range []bool{false, true} {
			for row, cost := range must(Costs(t.Context(), &observed, e.Demand, CostOptions{Uniform: uniform})) {
				near(t, profile+" cost", cost, e.Cost[row], 1e-7)
			}
		}
		if got := game.IsEquilibrium(profile); got != (profile == "LL") {
			t.Errorf("%s: equilibrium is %v", profile, got)
		}
	}
}
