package chaingame_test

import (
	"fmt"

	"github.com/pricelab/pricelab/dgp/chaingame"
)

// A national price lies between the monopoly price and the price of the shared market.
func ExampleGame_Solve() {
	game := chaingame.Game{
		AlphaA1: 2, BetaA1: 1,
		AlphaB2: 2, BetaB2: 1,
		AlphaA3: 2, AlphaB3: 2,
		Theta: 0.5,
	}
	local := game.Solve(chaingame.Policies{})
	national := game.Solve(chaingame.Policies{NationalA: true, NationalB: true})

	fmt.Printf("local: %.2f alone, %.2f with a rival\n", local.Price[chaingame.A1], local.Price[chaingame.A3])
	fmt.Printf("national: %.2f\n", national.Price[chaingame.A1])
	// Output:
	// local: 1.00 alone, 0.67 with a rival
	// national: 0.80
}
