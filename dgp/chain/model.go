package chain

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/sim"
)

// Model simulates Li's camera market: chains A, B and D in the market types of the
// paper's Table 3. The sample size counts months. A sample's Data is a *[Data], and
// its Latent a *[World].
type Model struct{}

// A World is a simulated economy, with what an analyst would not see.
type World struct {
	// Economy has the true demand and costs.
	Economy
	// Xi is each row's demand shock.
	Xi []float64
	// LastMonthOfB is the last month in which chain B has stores.
	LastMonthOfB int

	areas []*area
}

// Describe implements sim.Model.
func (Model) Describe() sim.ModelInfo {
	return sim.ModelInfo{
		Name:   "chain",
		Doc:    "retail chains with national or local prices, and random-coefficients logit demand (Li 2011)",
		Unit:   "months",
		N:      36,
		Params: params,
		Bytes:  bytes,
	}
}

// bytes counts the rows with their instruments, each area's agents, and the
// product-by-agent matrices of the largest market.
func bytes(p sim.Params, months int) float64 {
	const perRow, perAgent, perChoice = 1000, 150, 80
	areas, models, agents := p.Float("areas"), p.Float("models"), p.Float("agents")
	rows := float64(months) * areas * models * 1.3
	return perRow*rows + perAgent*areas*agents + perChoice*float64(len(chains))*models*agents
}

// Prepare implements sim.Model.
func (Model) Prepare(p sim.Params) (sim.Simulator, error) {
	d, err := newDesign(p)
	if err != nil {
		return nil, err
	}
	return func(months int, rng *rand.Rand) (sim.Sample, error) {
		ctx := context.Background()
		w, err := d.simulate(ctx, months, 1, rng)
		if err != nil {
			return sim.Sample{}, err
		}
		truth, err := d.truth(ctx, w)
		return sim.Sample{Data: w.Data, Latent: w, Truth: truth}, err
	}, nil
}

// Simulate draws the economy that Model's simulator draws from the same stream, but
// on the given number of workers (zero for every core), and without its Truth.
func Simulate(ctx context.Context, p sim.Params, months, workers int, rng *rand.Rand) (*World, error) {
	d, err := newDesign(p)
	if err != nil {
		return nil, err
	}
	return d.simulate(ctx, months, workers, rng)
}

// truth gives coefficients that differ between areas as their mean over areas.
func (d *design) truth(ctx context.Context, w *World) (map[string]float64, error) {
	truth := map[string]float64{}
	names := []string{"sigma_megapixels", "zoom", "thickness", "display", "nov_dec", "june", "congestion"}
	if d.Text("congestion_form") == "bounded" {
		names[len(names)-1] = "congestion_gamma"
	}
	if d.Text("nest_by") != "none" {
		names = append(names, "rho")
	}
	for _, name := range names {
		truth[name] = d.Float(name)
	}
	truth["gamma_megapixels"], truth["gamma_cost_shifter"] = megapixelCost, 1
	overAreas := func(name string, value func(*area) float64) {
		truth[name] = d.Float(name)
		if d.Float("taste_spread") > 0 || d.Float("contested_alpha") != 0 || d.Float("discounter_alpha") != 0 {
			values := make([]float64, len(w.areas))
			for i, a := range w.areas {
				values[i] = value(a)
			}
			truth[name] = stats.Mean(values)
		}
	}
	overAreas("megapixels", func(a *area) float64 { return a.megapixels })
	for tier := range len(tierCutoffs) + 1 {
		overAreas(alphaName(tier), func(a *area) float64 { return a.tierAlpha[tier] })
	}
	outcomes, err := Outcomes(ctx, w.Data, w.Demand, d.Int("policy_months"))
	if err != nil {
		return nil, fmt.Errorf("at the true parameters: %w", err)
	}
	for _, o := range outcomes {
		truth[o.Name] = o.Value
	}
	return truth, nil
}
