package logit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/internal/num/vec"
)

func randomMarket(rng *rand.Rand, u Utility, products, agents int) (m *Market, delta, prices []float64) {
	draw := func(n int, low, high float64) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = low + (high-low)*rng.Float64()
		}
		return x
	}
	m = &Market{
		Utility: u, Weights: draw(agents, -0.1/float64(agents), 2/float64(agents)),
		Alpha: draw(agents, 1, 3), Income: draw(agents, 1, 6),
	}
	for range 2 {
		m.Tastes = append(m.Tastes, Taste{draw(products, -1, 1), draw(agents, -1, 1)})
	}
	return m, draw(products, -1, 1), draw(products, 0.5, 2)
}

// bruteShares is equation 4, written out.
func bruteShares(m *Market, delta, prices []float64) []float64 {
	shares := make([]float64, len(delta))
	for i, w := range m.Weights {
		odds, total := make([]float64, len(delta)), 1.0
		for j, p := range prices {
			odds[j] = math.Exp(delta[j])
			for _, t := range m.Tastes {
				odds[j] *= math.Exp(t.X[j] * t.Coefficient[i])
			}
			if m.Utility == Linear {
				odds[j] *= math.Exp(-m.Alpha[i] * p)
			} else {
				odds[j] *= math.Pow(max(0, 1-p/m.Income[i]), m.Alpha[i])
			}
			total += odds[j]
		}
		for j := range odds {
			shares[j] += w * odds[j] / total
		}
	}
	return shares
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s = %.15g, want %.15g", what, got, want)
	}
}

func TestSharesAndDerivativesMatchBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var c Choices
	for trial := range 60 {
		n := 1 + rng.IntN(11)
		m, delta, prices := randomMarket(rng, Utility(trial%2), n, 1+rng.IntN(40))
		if trial%3 == 0 {
			vec.Fill(m.Weights, 1/float64(len(m.Weights)))
		}
		c.Compute(m, delta, prices)
		shares, own := make([]float64, n), make([]float64, n)
		byDelta, byPrice := make([]float64, n*n), make([]float64, n*n)
		c.Shares(shares)
		c.DeltaJacobian(byDelta, shares)
		c.PriceJacobian(byPrice)
		c.OwnPriceSlopes(own)
		for k, want := range bruteShares(m, delta, prices) {
			near(t, "share", shares[k], want, 1e-14)
			near(t, "own slope", own[k], byPrice[k*n+k], 1e-14)
			moved := func(x []float64, h float64) []float64 {
				x = slices.Clone(x)
				x[k] += h
				return x
			}
			const h = 1e-6
			up, down := bruteShares(m, moved(delta, h), prices), bruteShares(m, moved(delta, -h), prices)
			dear, cheap := bruteShares(m, delta, moved(prices, h)), bruteShares(m, delta, moved(prices, -h))
			for j := range n {
				near(t, "ds/ddelta", byDelta[j*n+k], (up[j]-down[j])/(2*h), 1e-8)
				near(t, "ds/dp", byPrice[j*n+k], (dear[j]-cheap[j])/(2*h), 1e-7)
			}
		}
		c.Shift(prices)
		c.Shares(shares)
		for j := range delta {
			delta[j] += prices[j]
		}
		for j, want := range bruteShares(m, delta, prices) {
			near(t, "shifted share", shares[j], want, 1e-14)
		}
	}
}

func TestOwnerPartsAreSumsOfPriceParts(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var c Choices
	for trial := range 60 {
		n := 1 + rng.IntN(11)
		m, delta, prices := randomMarket(rng, Utility(trial%2), n, 1+rng.IntN(40))
		m.Income[0] = prices[0]
		owners, margins := make([]int, n), make([]float64, n)
		for j := range owners {
			owners[j], margins[j] = rng.IntN(3), rng.NormFloat64()
		}
		c.Compute(m, delta, prices)
		if trial%3 == 0 {
			c.Probabilities()
		}
		lambda, diverted := make([]float64, n), make([]float64, n)
		c.OwnerParts(lambda, diverted, owners, margins)
		wantLambda, gamma := make([]float64, n), make([]float64, n*n)
		c.PriceParts(wantLambda, gamma)
		for j := range n {
			want := 0.0
			for k, margin := range margins {
				if owners[k] == owners[j] {
					want += margin * gamma[k*n+j]
				}
			}
			near(t, "lambda", lambda[j], wantLambda[j], 1e-13)
			near(t, "diverted", diverted[j], want, 1e-13)
		}
	}
}

func TestHugeUtilitiesDoNotOverflow(t *testing.T) {
	m := &Market{Weights: []float64{0.5, 0.5}, Alpha: []float64{1, 1}}
	m.Tastes = []Taste{{X: []float64{1, 1}, Coefficient: []float64{2000, 0}}}
	var c Choices
	c.Compute(m, []float64{0, 0}, []float64{0, 0})
	shares := make([]float64, 2)
	c.Shares(shares)
	near(t, "share", shares[0], 0.25+1.0/6, 1e-15)
	near(t, "surplus", c.Surplus(), (2000+math.Log(2)+math.Log(3))/2, 1e-12)
}

func TestAgentsCannotBuyWhatTheyCannotAfford(t *testing.T) {
	for _, alpha := range []float64{-2, 0, 2} {
		m := &Market{Utility: LogIncome, Weights: []float64{1}, Alpha: []float64{alpha}, Income: []float64{2}}
		var c Choices
		c.Compute(m, []float64{0, 0, 0}, []float64{1, 2, 3})
		if p := c.Probabilities(); p[0] <= 0 || p[1] != 0 || p[2] != 0 {
			t.Errorf("alpha %g: probabilities %v", alpha, p)
		}
	}
}
