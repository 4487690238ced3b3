package anetal

import (
	"context"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var sweepTarget = exhibit.Target{
	Name: "sweep", Model: "clearinghouse", Paper: an2015, MonteCarlo: true, Leads: true,
	Title: "Naive against two-step bias, over sample sizes", Compute: sweep,
}

func sweep(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := exhibit.Outcome{Simulated: true, Text: []string{
		"The journal paper says that taking N = A biases the estimates, and its Monte Carlo is not in the article. " +
			"This one is ours.",
		"On Table B1's design the matrix B, which two-step inverts, is close to singular at any of these sizes. So " +
			"two-step removes most of the naive bias in cost but does not converge. " +
			"sieve, whose first step inverts no matrix, does. With a fee of 60 and two or three firms B is well " +
			"conditioned: two-step then converges at the root-n rate, while naive runs to the bound cost = 0.",
		howCovered,
	}}
	conditioned := sweepOf(e, 300, 1229, 5000)
	conditioned.Set = map[string]string{"fee": "60", "max_firms": "3"}
	summaries, err := runStudies(ctx, e, b1Sweep(e), comparison("sweep-conditioned", conditioned))
	if err != nil {
		return o, err
	}
	o.Headline = sweepHeadline(summaries[0])
	o.Text = append(o.Text, sweepSamples(summaries[0]))
	shown := []string{"cost", "loyals", "fee", "merger_shoppers"}
	for i, design := range []struct{ name, title string }{
		{"b1", "Table B1's design"}, {"conditioned", "The well-conditioned design"},
	} {
		summary := summaries[i]
		summary.Groups = slices.DeleteFunc(summary.Groups, func(g results.Group) bool {
			return !slices.Contains(shown, g.Parameter)
		})
		o.Tables = append(o.Tables, retitled(summary.Wide(), design.name, design.title)...)
		for _, measure := range []results.Measure{results.Bias, results.RMSE, results.Coverage} {
			for _, f := range summary.Figures(measure, shown...) {
				f.Name, f.Title = design.name+"-"+f.Name, design.title+": "+f.Title
				o.Figures = append(o.Figures, f)
			}
		}
	}
	return o, nil
}

// sweepOf is the sweep's experiment without estimators, given its sizes by default.
func sweepOf(e *exhibit.Env, sizes ...int) sim.Experiment {
	return sim.Experiment{
		Model: clearinghouse.Model{}, N: e.Sizes(sizes, []int{300, 1229, 5000, 20000, 80000}), Reps: e.Reps(200, 1000),
	}
}

// b1Sweep returns the parts of the sweep on Table B1's design.
func b1Sweep(e *exhibit.Env) (parts []part) {
	x := sweepOf(e, 300, b1Markets, 5000, 20000)
	// Table B1's Monte Carlo has the very samples of one size, so they are fitted once.
	if table := tableB1(e); table.Reps == x.Reps && len(x.N) > 1 && slices.Contains(x.N, b1Markets) {
		parts = comparison("table-b1", table)
		x.N = slices.DeleteFunc(slices.Clone(x.N), func(n int) bool { return n == b1Markets })
	}
	return append(comparison("sweep-b1", x), parts...)
}
