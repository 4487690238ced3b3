package li2011

import (
	"context"
	"maps"
	"math/rand/v2"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/salesdata"
	"github.com/pricelab/pricelab/replicate/internal/stress"
	"github.com/pricelab/pricelab/sim"
)

var nestedStressTarget = stress.Study{
	Name: "stress-chain-nests", Designs: 150, FullDesigns: 2000, Try: tryNestedChain,
	Text: []string{
		"The designs are those of stress-chain, with 12 to 30 months, and nests by brand or by chain whose rho is " +
			"from 0.1 to 0.7. An area has 32 consumers, whom the file lists.",
		"The sample is read from a file, as estimate reads it. rc-micro has the nests, rc-supply also has a cost " +
			"equation, and rc-optimal has the optimal instruments.",
	},
}.Target("chain", liPaper, "Coverage with nests, supply moments and optimal instruments, over random designs (ours)")

func tryNestedChain(ctx context.Context, rng *rand.Rand) (stress.Trial, error) {
	d := drawChainDesign(rng)
	d.months, d.set["agents"], d.set["rho"] = 12+rng.IntN(19), 32, 0.1+0.6*rng.Float64()
	nesting := rng.IntN(2)
	known := map[string]string{"nest_by": []string{"brand", "chain"}[nesting], "policy_months": "0"}
	set := d.settings()
	maps.Copy(set, known)
	sample, err := drawChainSample(set, d.months, rng)
	if err != nil {
		return stress.Trial{}, err
	}
	// A fit that fails comes with an error, and is counted like any other.
	a, err := analysis.EstimateSample(ctx, salesdata.Model(), sample, false, analysis.EstimateRequest{
		Estimators: []string{"rc-micro", "rc-supply", "rc-optimal"},
		Set:        known,
		Fit:        sim.FitOptions{Seed: 1, Workers: 1},
	})
	if a == nil {
		return stress.Trial{}, err
	}
	trial := stress.Trial{Features: []stress.Feature{
		d.shifter(),
		{Name: "months", Value: float64(d.months)},
		{Name: "rho", Value: d.set["rho"]},
		{Name: "nests", Level: known["nest_by"], Value: float64(nesting)},
	}}
	for _, fit := range a.Results {
		for _, name := range []string{"rho", "mean_elasticity", "mean_margin"} {
			trial.Intervals = append(trial.Intervals, stress.Compare(fit, name, sample.Truth[name]))
		}
	}
	return trial, ctx.Err()
}
