package script_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/analysis/script"
	"github.com/pricelab/pricelab/sim"
)

// An R script is raced against the built-in estimators of a model.
func ExampleNewEstimator() {
	ctx := context.Background()
	model := pricedata.Model()
	mine, err := script.NewEstimator(model, script.EstimatorSpec{Name: "mine", Program: script.Program{Script: "mine.R"}})
	if err != nil {
		log.Fatal(err)
	}
	defer mine.Close()
	if err := mine.Check(ctx); err != nil {
		log.Fatal(err)
	}
	experiment := sim.Experiment{Model: model.Model, Estimators: append(model.Estimators, mine), Reps: 200, Seed: 1}
	run, err := sim.Run(ctx, experiment, sim.RunOptions{Out: "out/race"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(run.Manifest.Fits.Failed, "fits failed")
}
