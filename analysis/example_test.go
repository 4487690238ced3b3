package analysis_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/gamedata"
	"github.com/pricelab/pricelab/sim"
)

// These sales have no noise. In market 1 they are 3 less twice the price.
const sales = `price_a1,quantity_a1,price_b2,quantity_b2,price_a3,quantity_a3,price_b3,quantity_b3
1.0,1.0,1.0,1.0,1.0,1.50,1.0,1.50
1.2,0.6,0.8,1.2,1.2,1.30,1.0,1.60
0.8,1.4,1.2,0.8,1.0,1.60,1.2,1.30
0.9,1.2,1.1,0.9,0.8,1.65,0.9,1.50
1.1,0.8,0.9,1.1,1.1,1.30,0.8,1.75
`

func ExampleEstimate() {
	request := analysis.EstimateRequest{Path: "-", File: analysis.FileOptions{Stdin: strings.NewReader(sales)}}
	fits, err := analysis.Estimate(context.Background(), gamedata.Model(), request)
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range fits.Results[0].Estimates[:2] {
		fmt.Printf("%s = %.2f\n", e.Name, e.Value)
	}
	// Output:
	// alpha_a1 = 3.00
	// beta_a1 = 2.00
}

func ExampleSolve() {
	request := analysis.SolveRequest{Set: map[string]string{"theta": "0.5"}}
	solution, err := analysis.Solve(context.Background(), gamedata.Model(), request)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range solution.Long.Rows {
		if row[0] == "NN" && row[1] == "profit_a" {
			fmt.Printf("With national prices, chain a earns %.2f\n", row[2])
		}
	}
	// Output: With national prices, chain a earns 1.92
}

func ExampleModel_AsFile() {
	model := gamedata.Model()
	experiment, err := model.AsFile(sim.Experiment{Model: model, Estimators: model.Estimators, Reps: 100})
	if err != nil {
		log.Fatal(err)
	}
	// sim.Run would now write each sample to a file, and estimate from that.
	fmt.Println(experiment.Set)
	// Output: map[as_file:true]
}
