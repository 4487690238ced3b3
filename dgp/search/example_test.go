package search_test

import (
	"fmt"
	"log"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/sim"
)

// Simulate the lens market at the published estimates, and describe how its consumers search.
func Example() {
	prefs, market, err := search.Preset("lenses")
	if err != nil {
		log.Fatal(err)
	}
	rng := sim.Stream(1)
	panel := prefs.Simulate(market.Draw(5000, rng), rng)
	fmt.Printf("stores visited in an effort: %.1f\n", panel.Patterns().Visits)
	fmt.Printf("median cost of a visit to %s: $%.2f\n", market.Stores[0], search.MedianSearchCost(prefs.Kappa[0])/prefs.Alpha)
	// Output:
	// stores visited in an effort: 1.2
	// median cost of a visit to 1800: $0.41
}

// The exact chance of visiting the second of two like stores, then the first, and buying there.
func ExampleWeights_Probability() {
	weights := search.Weights{U: []float64{1, 1}, R: []float64{4, 4}}
	fmt.Printf("%.4f\n", weights.Probability(search.Outcome{Visits: []uint8{1, 0}, Purchase: 0}, nil))
	// Output: 0.1281
}
