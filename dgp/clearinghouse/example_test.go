package clearinghouse_test

import (
	"fmt"
	"log"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
)

// This solves a market of three firms at the 2012 paper's estimates, and merges two of them.
func Example() {
	p := clearinghouse.Params{
		Fee: 4.88, Reservation: 415.26, Cost: 250.09, Loyals: 26.04, Shoppers: 13.16, Conversion: 0.15, ClickFee: 0.2,
	}
	market, err := p.Equilibrium(3)
	if err != nil {
		log.Fatal(err)
	}
	merger, err := p.Merger(3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a firm lists with chance %.2f; after a merger shoppers pay %.2f%% more\n", market.Listing, merger.Shoppers)
	// Output: a firm lists with chance 0.85; after a merger shoppers pay 2.88% more
}
