package chaingame

import (
	"fmt"
	"math/rand/v2"

	"github.com/pricelab/pricelab/sim"
)

// Model simulates price experiments in the game's three markets. The paper has
// no such data; they are the simplest from which its parameters can be learned.
type Model struct{}

var gameParams = []sim.Param{
	{Name: "alpha_a1", Symbol: "α_a1", Default: "2", Doc: "demand intercept in a's monopoly market"},
	{Name: "beta_a1", Symbol: "β_a1", Default: "1", Doc: "price slope in a's monopoly market"},
	{Name: "alpha_b2", Symbol: "α_b2", Default: "2", Doc: "demand intercept in b's monopoly market"},
	{Name: "beta_b2", Symbol: "β_b2", Default: "1", Doc: "price slope in b's monopoly market"},
	{Name: "alpha_a3", Symbol: "α_a3", Default: "2", Doc: "a's demand intercept in the shared market"},
	{Name: "alpha_b3", Symbol: "α_b3", Default: "2", Doc: "b's demand intercept in the shared market"},
	{Name: "theta", Symbol: "θ", Default: "0.5", Doc: "substitution between the chains, from 0 to under 1"},
}

// ParamNames returns the names of a Game's parameters, in the order of its fields.
func ParamNames() []string {
	names := make([]string, len(gameParams))
	for i, p := range gameParams {
		names[i] = p.Name
	}
	return names
}

// Values returns the parameters in the order of ParamNames.
func (g Game) Values() []float64 {
	return []float64{g.AlphaA1, g.BetaA1, g.AlphaB2, g.BetaB2, g.AlphaA3, g.AlphaB3, g.Theta}
}

// FromValues is the inverse of Values.
func FromValues(v []float64) Game { return Game{v[0], v[1], v[2], v[3], v[4], v[5], v[6]} }

// EstimandNames returns ParamNames and then the names of the two Gains.
func EstimandNames() []string { return append(ParamNames(), "national_gain_a", "national_gain_b") }

// Estimands returns the values that EstimandNames names.
func (g Game) Estimands() []float64 {
	a, b := g.Gains()
	return append(g.Values(), a, b)
}

// Describe implements sim.Model.
func (Model) Describe() sim.ModelInfo {
	return sim.ModelInfo{
		Name: "chain-game",
		Doc:  "two chains choose national or local pricing in three markets with linear demand (Li 2011, Appendix A)",
		Unit: "periods",
		N:    200,
		// A period is four rows of a regression on seven columns.
		Bytes: func(_ sim.Params, periods int) float64 { return 1500 * float64(periods) },
		Params: append(gameParams[:len(gameParams):len(gameParams)],
			sim.Param{Name: "price_spread", Default: "0.3", Doc: "prices are drawn evenly within this fraction of their local equilibrium values"},
			sim.Param{Name: "noise", Default: "0.1", Doc: "standard deviation of the normal error in each quantity"},
		),
	}
}

// A Period is one round of the experiment.
type Period struct{ Price, Quantity Stores }

// Data is a series of independent periods.
type Data []Period

// Clusters implements sim.Clustered.
func (d Data) Clusters() int { return len(d) }

// Resample implements sim.Clustered.
func (d Data) Resample(periods []int) sim.Data {
	out := make(Data, len(periods))
	for i, t := range periods {
		out[i] = d[t]
	}
	return out
}

// Prepare implements sim.Model.
func (Model) Prepare(p sim.Params) (sim.Simulator, error) {
	var values []float64
	for _, name := range ParamNames() {
		values = append(values, p.Float(name))
	}
	g, spread, noise := FromValues(values), p.Float("price_spread"), p.Float("noise")
	if err := g.Check(); err != nil {
		return nil, err
	}
	if spread <= 0 || spread > 1 {
		return nil, fmt.Errorf("price_spread must be above 0 and at most 1, not %g", spread)
	}
	if noise < 0 {
		return nil, fmt.Errorf("noise must not be negative, and is %g", noise)
	}
	centre := g.Solve(Policies{}).Price
	return func(n int, rng *rand.Rand) (sim.Sample, error) {
		data := make(Data, n)
		for t := range data {
			period := &data[t]
			for store, price := range centre {
				period.Price[store] = price * (1 + spread*(2*rng.Float64()-1))
			}
			// Quantities are not cut off at zero, which would bend the demand line.
			for store, quantity := range g.Demand(period.Price) {
				period.Quantity[store] = quantity + noise*rng.NormFloat64()
			}
		}
		truth := map[string]float64{}
		for i, value := range g.Estimands() {
			truth[EstimandNames()[i]] = value
		}
		return sim.Sample{Data: data, Truth: truth}, nil
	}, nil
}
