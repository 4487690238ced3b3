package anetal

import (
	"context"
	"maps"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var sweepTarget = exhibit.Target{
	Name: "sweep", Model: "clearinghouse", Paper: an2015, MonteCarlo: true,
	Title: "Naive against two-step bias, over sample sizes", Compute: sweep,
}

func sweep(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := exhibit.Outcome{Simulated: true, Text: []string{
		"The journal paper says that taking N = A biases the estimates, and its Monte Carlo is not in the article. This one is ours.",
		"On Table B1's design B is close to singular at any of these sizes, so two-step removes most of the naive bias in cost but does not converge. " +
			"With a fee of 60 and two or three firms B is well conditioned: two-step then converges at the root-n rate, while naive runs to the bound cost = 0.",
	}}
	b1 := sim.Experiment{
		Model: clearinghouse.Model{}, Estimators: []sim.Estimator{mixture.Naive(), mixture.TwoStep()},
		N: e.Sizes([]int{300, 1229, 5000, 20000}, []int{300, 1229, 5000, 20000, 80000}), Reps: e.Reps(200, 1000),
	}
	conditioned := b1
	conditioned.Set = map[string]string{"fee": "60", "max_firms": "3"}
	summaries, err := runAll(ctx, e, map[string]sim.Experiment{"sweep-b1": b1, "sweep-conditioned": conditioned})
	if err != nil {
		return o, err
	}
	shown := []string{"cost", "loyals", "fee", "merger_shoppers"}
	for _, design := range []struct{ name, title string }{{"b1", "Table B1's design"}, {"conditioned", "The well-conditioned design"}} {
		summary := *summaries["sweep-"+design.name]
		summary.Groups = slices.DeleteFunc(slices.Clone(summary.Groups), func(g results.Group) bool { return !slices.Contains(shown, g.Parameter) })
		o.Tables = append(o.Tables, retitled(summary.Wide(), design.name, design.title)...)
		for _, measure := range []results.Measure{results.Bias, results.RMSE} {
			for _, f := range summary.Figures(measure, shown...) {
				f.Name, f.Title = design.name+"-"+f.Name, design.title+": "+f.Title
				o.Figures = append(o.Figures, f)
			}
		}
	}
	return o, nil
}

// runAll runs every experiment, by name, before it reads any.
func runAll(ctx context.Context, e *exhibit.Env, experiments map[string]sim.Experiment) (map[string]*results.Summary, error) {
	summaries := map[string]*results.Summary{}
	for _, name := range slices.Sorted(maps.Keys(experiments)) {
		run, err := e.Run(ctx, name, experiments[name])
		if err != nil {
			return nil, err
		}
		if summaries[name], err = run.Summary(ctx); err != nil {
			return nil, err
		}
	}
	return summaries, nil
}

// retitled tells one experiment's tables from another's.
func retitled(tables []results.Table, name, title string) []results.Table {
	for i := range tables {
		tables[i].Name, tables[i].Title = name+"-"+tables[i].Name, title+": "+tables[i].Title
	}
	return tables
}
