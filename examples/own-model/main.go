// Own-model studies a model and an estimator of your own: go run ./examples/own-model.
// Stop it and run it again, and it resumes.
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// sales holds the log price and log quantity of each market. Its methods let it be bootstrapped.
type sales [][2]float64

func (s sales) Clusters() int { return len(s) }

func (s sales) Resample(markets []int) sim.Data {
	out := make(sales, len(markets))
	for i, m := range markets {
		out[i] = s[m]
	}
	return out
}

// demand has an elasticity of -2, and prices that respond to its shocks.
type demand struct{}

func (demand) Describe() sim.ModelInfo {
	return sim.ModelInfo{Name: "demand", Unit: "markets", N: 100, Params: []sim.Param{{Name: "response", Default: "0"}}}
}

func (demand) Prepare(p sim.Params) (sim.Simulator, error) {
	response := p.Float("response")
	return func(n int, rng *rand.Rand) (sim.Sample, error) {
		data := make(sales, n)
		for i := range data {
			shock := rng.NormFloat64()
			price := rng.NormFloat64() + response*shock
			data[i] = [2]float64{price, -2*price + shock}
		}
		return sim.Sample{Data: data, Truth: map[string]float64{"elasticity": -2}}, nil
	}, nil
}

// ols takes prices as exogenous, so its bias is response / (1 + response²).
type ols struct{}

func (ols) Describe() sim.EstimatorInfo { return sim.EstimatorInfo{Name: "ols"} }

func (ols) Estimate(_ context.Context, data sim.Data, _ sim.Inputs) (sim.Fit, error) {
	var pp, pq float64
	for _, m := range data.(sales) {
		pp, pq = pp+m[0]*m[0], pq+m[0]*m[1]
	}
	return sim.Fit{Estimates: []sim.Estimate{{Name: "elasticity", Value: pq / pp}}}, nil
}

func main() {
	ctx := context.Background()
	run, err := sim.Run(ctx, sim.Experiment{
		Model: demand{}, Estimators: []sim.Estimator{ols{}},
		N: []int{100, 400}, Factors: []sim.Factor{{Name: "response", Values: []string{"0", "0.5"}}},
		Reps: 200, Seed: 1, Bootstrap: sim.Bootstrap{Resamples: 99},
	}, sim.RunOptions{Out: "out/own-model"})
	if err != nil {
		log.Fatal(err)
	}
	report, err := results.Report(ctx, run.Dir)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report)
}
