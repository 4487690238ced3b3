package mixture_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/sim"
)

// This simulates Table B1's design, fits it, and predicts a merger from the fit.
func Example() {
	model, estimator := clearinghouse.Model{}, mixture.MLE()
	declared := model.Describe().Params
	settings, err := sim.Resolve(append(declared, estimator.Describe().Options...), nil)
	if err != nil {
		log.Fatal(err)
	}
	simulate, err := model.Prepare(settings)
	if err != nil {
		log.Fatal(err)
	}
	sample, err := simulate(10_000, sim.Stream(1, "example"))
	if err != nil {
		log.Fatal(err)
	}
	known, err := settings.ForEstimators(declared, nil) // hides the true parameters
	if err != nil {
		log.Fatal(err)
	}
	fit, err := estimator.Estimate(context.Background(), sample.Data, sim.Inputs{Params: known})
	if err != nil {
		log.Fatal(err)
	}
	result := fit.Detail.(*mixture.Result)
	merger, err := result.Merger(3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("cost %.0f; from three firms to two, shoppers pay %.0f%% more\n", result.Cost, merger.Shoppers)
	// Output: cost 250; from three firms to two, shoppers pay 3% more
}
