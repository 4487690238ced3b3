package anetal

import (
	"cmp"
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
			"sieve, whose first step inverts no matrix, does. With a fee of 60 and two or three firms B is well " +
			"conditioned: two-step then converges at the root-n rate, while naive runs to the bound cost = 0.",
		howCovered,
	}}
	b1 := sim.Experiment{
		Model: clearinghouse.Model{}, Estimators: []sim.Estimator{mixture.Naive(), mixture.TwoStep(),
			mixture.Sieve(), mixture.MLE()},
		N: e.Sizes([]int{300, 1229, 5000, 20000}, []int{300, 1229, 5000, 20000, 80000}), Reps: e.Reps(40, 1000),
	}
	conditioned := b1
	conditioned.N = e.Sizes([]int{300, 1229, 5000}, []int{300, 1229, 5000, 20000, 80000})
	conditioned.Set = map[string]string{"fee": "60", "max_firms": "3"}
	summaries, err := compareAll(ctx, e, map[string]sim.Experiment{"sweep-b1": b1, "sweep-conditioned": conditioned})
	if err != nil {
		return o, err
	}
	o.Headline = sweepHeadline(summaries["sweep-b1"])
	shown := []string{"cost", "loyals", "fee", "merger_shoppers"}
	for _, design := range []struct{ name, title string }{{"b1", "Table B1's design"}, {"conditioned", "The well-conditioned design"}} {
		summary := *summaries["sweep-"+design.name]
		summary.Groups = slices.DeleteFunc(slices.Clone(summary.Groups), func(g results.Group) bool { return !slices.Contains(shown, g.Parameter) })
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

const howCovered = "The intervals of two-step and sieve come from the warp-speed bootstrap, which pools one " +
	"resample of each sample. The other estimators' are their own. All are told the largest number of firms, which " +
	"for oracle, iterated and mle is only an upper bound."

// compareAll runs every experiment, by name, before it reads any. Estimators that have no errors
// of their own get a run apart, with the warp-speed bootstrap, on the same samples.
func compareAll(
	ctx context.Context, e *exhibit.Env, experiments map[string]sim.Experiment,
) (map[string]*results.Summary, error) {
	lacksErrors := func(estimator sim.Estimator) bool {
		return slices.Contains([]string{"two-step", "sieve"}, estimator.Describe().Name)
	}
	runs := map[string][]*results.Run{}
	for _, name := range slices.Sorted(maps.Keys(experiments)) {
		own, warp := experiments[name], experiments[name]
		own.Estimators = slices.DeleteFunc(slices.Clone(own.Estimators), lacksErrors)
		warp.Estimators = slices.DeleteFunc(slices.Clone(warp.Estimators), func(x sim.Estimator) bool {
			return !lacksErrors(x)
		})
		warp.Bootstrap.Warp = true
		for i, part := range []sim.Experiment{own, warp} {
			if len(part.Estimators) == 0 {
				continue
			}
			run, err := e.Run(ctx, name+[]string{"", "-warp"}[i], part)
			if err != nil {
				return nil, err
			}
			runs[name] = append(runs[name], run)
		}
	}
	summaries := map[string]*results.Summary{}
	for name, parts := range runs {
		var err error
		if summaries[name], err = summarise(ctx, parts, experiments[name].Estimators); err != nil {
			return nil, err
		}
	}
	return summaries, nil
}

// summarise joins the summaries of runs that have the same cells, with the estimators in the given order.
func summarise(ctx context.Context, runs []*results.Run, estimators []sim.Estimator) (*results.Summary, error) {
	var joined results.Summary
	for _, run := range runs {
		part, err := run.Summary(ctx)
		if err != nil {
			return nil, err
		}
		joined.Design, joined.Partial = part.Design, cmp.Or(joined.Partial, part.Partial)
		joined.Groups = append(joined.Groups, part.Groups...)
	}
	var names []string
	for _, estimator := range estimators {
		names = append(names, estimator.Describe().Name)
	}
	joined.Design.Estimators = names
	slices.SortStableFunc(joined.Groups, func(a, b results.Group) int {
		return cmp.Or(a.Cell-b.Cell, slices.Index(names, a.Estimator)-slices.Index(names, b.Estimator))
	})
	return &joined, nil
}

// retitled tells one experiment's tables from another's.
func retitled(tables []results.Table, name, title string) []results.Table {
	for i := range tables {
		tables[i].Name, tables[i].Title = name+"-"+tables[i].Name, title+": "+tables[i].Title
	}
	return tables
}
