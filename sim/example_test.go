package sim_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// bids are uniform below a reservation price.
type bids struct{}

func (bids) Describe() sim.ModelInfo {
	return sim.ModelInfo{Name: "bids", Unit: "bids", N: 9, Params: []sim.Param{{Name: "reservation", Default: "10"}}}
}

func (bids) Prepare(p sim.Params) (sim.Simulator, error) {
	r := p.Float("reservation")
	return func(n int, rng *rand.Rand) (sim.Sample, error) {
		data := make([]float64, n)
		for i := range data {
			data[i] = r * rng.Float64()
		}
		return sim.Sample{Data: data, Truth: map[string]float64{"reservation": r}}, nil
	}, nil
}

type highest struct{}

func (highest) Describe() sim.EstimatorInfo { return sim.EstimatorInfo{Name: "highest"} }

func (highest) Estimate(_ context.Context, data sim.Data, _ sim.Inputs) (sim.Fit, error) {
	return sim.Fit{Estimates: []sim.Estimate{{Name: "reservation", Value: slices.Max(data.([]float64))}}}, nil
}

// The highest of n bids falls short of the reservation price by 10/(n+1) on average.
func Example() {
	dir, err := os.MkdirTemp("", "bids")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	ctx := context.Background()
	e := sim.Experiment{Model: bids{}, Estimators: []sim.Estimator{highest{}}, N: []int{9, 19}, Reps: 5000, Seed: 1}
	run, err := sim.Run(ctx, e, sim.RunOptions{Out: dir})
	if err != nil {
		log.Fatal(err)
	}
	summary, err := run.Summary(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, g := range summary.Groups {
		fmt.Printf("%s: bias %.1f\n", summary.Design.Label(g.Cell), g.Measures[results.Bias].Value)
	}
	// Output:
	// n=9: bias -1.0
	// n=19: bias -0.5
}
