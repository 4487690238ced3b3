package demand_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/sim"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Estimate demand in a simulated economy, recover the chains' costs, and let A buy B.
func Example() {
	ctx := context.Background()
	params := must(sim.Resolve(chain.Model{}.Describe().Params, map[string]string{"areas": "7", "agents": "32", "exit_after": "1"}))
	data := must(chain.Simulate(ctx, params, 12, 1, sim.Stream(1))).Data

	problem := &demand.Problem{Data: data, Spec: demand.SimulatorSpec()}
	fit := must(must(demand.Named("rc-micro")).Estimate(ctx, problem, sim.Inputs{}))
	if !fit.Status.Usable() {
		log.Fatal(fit.Message)
	}

	economy := chain.Economy{Data: data, Demand: fit.Detail.(*demand.Result).Demand()}
	economy.Cost = must(chain.Costs(ctx, data, economy.Demand, chain.CostOptions{}))
	before := must(economy.AtObservedPrices(ctx))
	after := must(economy.Solve(ctx, chain.Scenario{Buyers: map[string]string{"B": "A"}}))
	if err := after.Err(data); err != nil {
		log.Fatal(err)
	}
	fmt.Println("D gains from its rivals' merger:", after.Profits(data)["D"] > before.Profits(data)["D"])
	// Output: D gains from its rivals' merger: true
}
