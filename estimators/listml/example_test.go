package listml_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/estimators/listml"
	"github.com/pricelab/pricelab/sim"
)

// Simulate a click log, and recover price sensitivity, which a logit on purchases overstates.
func Example() {
	truth := searchlist.Preferences{Alpha: 0.02, KappaPosition: 0.1, Constants: []float64{0}}
	market := searchlist.Market{Shortest: 10, Longest: 20, Catalogue: 50, Price: 100, PriceSD: 0.3}
	rng := sim.Stream(1)
	lists, _ := market.Draw(truth, 10_000, rng)
	clicks := truth.Simulate(lists, rng)

	for _, estimator := range []sim.Estimator{listml.MLE{}, listml.Logit{}} {
		fit, err := estimator.Estimate(context.Background(), clicks, sim.Inputs{})
		if err != nil {
			log.Fatal(err)
		}
		alpha, _ := fit.Find("alpha")
		fmt.Printf("%s: alpha is %.2f\n", estimator.Describe().Name, alpha.Value)
	}
	// Output:
	// mle: alpha is 0.02
	// logit: alpha is 0.04
}
