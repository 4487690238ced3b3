package chain_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pricelab/pricelab/dgp/chain"
)

// One shop sells one product in two towns, and the second town minds price twice as much.
func ExampleEconomy_Play() {
	data := &chain.Data{
		Markets: []chain.Market{
			{Name: "uptown", Start: 0, End: 1},
			{Name: "downtown", Start: 1, End: 2},
		},
		Firm:    []string{"shop", "shop"},
		Product: []string{"camera", "camera"},
		Price:   []float64{1, 1},
	}
	demand := func(market int) chain.Consumers {
		return chain.Consumers{
			Delta:   []float64{2},
			Weights: []float64{1},
			Alpha:   []float64{float64(1 + market)},
		}
	}
	economy := chain.Economy{Data: data, Demand: demand, Cost: []float64{0, 0}}

	game, err := economy.Play(context.Background(), []string{"shop"}, chain.Scenario{})
	if err != nil {
		log.Fatal(err)
	}
	if err := game.Err(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("local prices: %.2f\n", game.Prices["L"].Price)
	fmt.Println("national pricing is an equilibrium:", game.IsEquilibrium("N"))
	// Output:
	// local prices: [2.00 1.00]
	// national pricing is an equilibrium: false
}
