package searchml_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/searchml"
	"github.com/pricelab/pricelab/sim"
)

// Recover price sensitivity, which is 0.11, from a simulated panel.
func Example() {
	prefs, market, err := search.Preset("lenses")
	if err != nil {
		log.Fatal(err)
	}
	rng := sim.Stream(1)
	panel := prefs.Simulate(market.Draw(2000, rng), rng)

	estimator := searchml.Simulated{}
	options, err := sim.Resolve(estimator.Describe().Options, nil)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := estimator.Estimate(context.Background(), panel, sim.Inputs{Params: options, Rand: rng})
	if err != nil {
		log.Fatal(err)
	}
	alpha, _ := fit.Find("alpha")
	fmt.Printf("alpha is %.1f, with a standard error of %.2f\n", alpha.Value, alpha.SE)
	// Output: alpha is 0.1, with a standard error of 0.02
}
