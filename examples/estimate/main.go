// Estimate does what pricelab estimate clearinghouse FILE --out DIR does: it reads a
// file of prices, fits and tests the model, and writes the report.
//
//	go run ./examples/estimate prices.csv out/prices
package main

import (
	"context"
	"log"
	"os"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: estimate FILE DIR")
	}
	request := analysis.EstimateRequest{Path: os.Args[1], Out: os.Args[2], Fit: sim.FitOptions{Seed: 1}}
	fits, err := analysis.Estimate(context.Background(), pricedata.Model(), request)
	if err == nil {
		err = fits.Table().Write(os.Stdout, results.Text)
	}
	if err != nil {
		log.Fatal(err)
	}
}
