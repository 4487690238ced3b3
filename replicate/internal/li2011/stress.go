package li2011

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/salesdata"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/replicate/internal/stress"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var stressTarget = stress.Study{
	Name: "stress-chain", Designs: 300, FullDesigns: 2000, Try: tryChain,
	Text: []string{
		"Each design has 12 to 48 months, 10 to 20 areas and 6 to 10 models. Its cost shifter " +
			"(cost_spread) is from 0.05 to 0.6: weak under 0.12, and strong from 0.3. The price coefficients, the spread " +
			"of tastes, the demand shocks and their effect on costs vary around the defaults.",
		"rc-micro reads the sample from a file, as estimate does. It makes 200 to 500 draws of its own. In half " +
			"of the designs an area has 1,024 consumers, and the file lists none. In the rest it has the simulator's " +
			"128, and the draws replace that list. A gain is a chain's from national pricing by both, over the first two " +
			"months.",
	},
}.Target("chain", liPaper, "Coverage of the chain model's intervals, over random designs (ours)")

const listedConsumers = 128

// A chainDesign is an economy, and how it is estimated.
type chainDesign struct {
	months, draws int
	set           map[string]float64
}

func drawChainDesign(rng *rand.Rand) chainDesign {
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	count := func(low, high int) int { return low + rng.IntN(high-low+1) }
	d := chainDesign{months: count(12, 48), draws: count(200, 500), set: map[string]float64{
		"cost_spread":      math.Exp(between(math.Log(0.05), math.Log(0.6))),
		"areas":            float64(count(10, 20)),
		"models":           float64(count(6, 10)),
		"agents":           float64([]int{listedConsumers, 1024}[rng.IntN(2)]),
		"sigma_megapixels": between(0.5, 1.2),
		"xi_national":      between(0.15, 0.35),
		"xi_local":         between(0.1, 0.3),
		"cost_xi":          between(0.3, 0.9),
		"income_spread":    between(0.15, 0.35),
	}}
	// From Table 5's coefficients to ones under which purchases rise with income.
	towards := rng.Float64()
	for tier, ends := range [][2]float64{{9, 22}, {26, 33}, {76, 46}, {85, 80}} {
		d.set[fmt.Sprint("alpha_", tier+1)] = ends[0] + towards*(ends[1]-ends[0])
	}
	return d
}

func (d chainDesign) shifter() stress.Feature {
	shifter := stress.Feature{Name: "cost shifter", Level: "middling", Value: 1}
	if spread := d.set["cost_spread"]; spread < 0.12 {
		shifter.Level, shifter.Value = "weak", 0
	} else if spread >= 0.3 {
		shifter.Level, shifter.Value = "strong", 2
	}
	return shifter
}

func (d chainDesign) features() []stress.Feature {
	return []stress.Feature{
		d.shifter(),
		{Name: "months", Value: float64(d.months)},
		{Name: "draws", Value: float64(d.draws)},
		{Name: "consumers an area", Value: d.set["agents"]},
	}
}

func (d chainDesign) settings() map[string]string {
	set := map[string]string{}
	for name, value := range d.set {
		set[name] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	return set
}

func drawChainSample(set map[string]string, months int, rng *rand.Rand) (sim.Sample, error) {
	params, err := sim.Resolve(chain.Model{}.Describe().Params, set)
	if err != nil {
		return sim.Sample{}, err
	}
	simulate, err := chain.Model{}.Prepare(params)
	if err != nil {
		return sim.Sample{}, err
	}
	return simulate(months, rng)
}

func tryChain(ctx context.Context, rng *rand.Rand) (stress.Trial, error) {
	d := drawChainDesign(rng)
	sample, err := drawChainSample(d.settings(), d.months, rng)
	if err != nil {
		return stress.Trial{}, err
	}
	model := salesdata.Model()
	if export := model.Export; d.set["agents"] != listedConsumers {
		model.Export = func(s sim.Sample, latent bool) []results.Table {
			return slices.DeleteFunc(export(s, latent), func(t results.Table) bool { return t.Name == "agents" })
		}
	}
	// A fit that fails comes with an error, and is counted like any other.
	a, err := analysis.EstimateSample(ctx, model, sample, false, analysis.EstimateRequest{
		Estimators: []string{"rc-micro"},
		Set:        map[string]string{"draws": strconv.Itoa(d.draws)},
		Fit:        sim.FitOptions{Seed: 1, Workers: 1},
	})
	if a == nil {
		return stress.Trial{}, err
	}
	trial := stress.Trial{Features: d.features()}
	for _, name := range []string{"mean_elasticity", "mean_margin", "national_gain_a", "national_gain_b"} {
		if truth, ok := sample.Truth[name]; ok {
			trial.Intervals = append(trial.Intervals, stress.Compare(a.Results[0], name, truth))
		}
	}
	return trial, ctx.Err()
}
