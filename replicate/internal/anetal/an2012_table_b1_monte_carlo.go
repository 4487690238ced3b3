package anetal

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var an2012TableB1MonteCarloTarget = exhibit.Target{
	Name: "an2012-table-b1-monte-carlo", Model: "clearinghouse", Paper: an2012, Stub: "Combination", MonteCarlo: true,
	Leads: true, Title: "Table B1 as a Monte Carlo of six estimators", Compute: an2012MonteCarlo,
}

func an2012MonteCarlo(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := exhibit.Outcome{Simulated: true}
	study, recipe := tableB1(e), tableB1(e)
	recipe.Set = paperRecipe("eigen", 11)
	more := withOwnErrors("table-b1-more", study, mixture.Oracle(), mixture.Iterated())
	summaries, err := runStudies(ctx, e, append(comparison("table-b1", study), more),
		[]part{atWarpSpeed("table-b1-paper-recipe", recipe, mixture.TwoStep())})
	if err != nil {
		return o, err
	}
	all, paper := summaries[0], summaries[1]
	o.Headline = b1Headline(all)
	for _, c := range identified {
		g, _ := paper.Find(0, "two-step", c.estimand)
		spread := g.Measures[results.EmpiricalSE]
		noise := math.Hypot(g.Measures[results.Bias].MCSE, 1.96*spread.MCSE)
		o.Add(c.compare("Mean estimate", g.Mean, 1.96*spread.Value).Varying(c.scaled(noise)))
	}
	o.Tables = append(retitled(all.Wide(), "all", "The six estimators, with our defaults"),
		retitled(paper.Wide(), "paper", "Two-step by the paper's recipe")...)
	o.Text = []string{
		fmt.Sprintf("%d samples from Table B1's design. The cells ask whether the paper's one estimate is a "+
			"plausible draw from its own recipe: within 1.96 standard deviations of our mean.", study.Reps),
		howCovered,
		whyCombinations,
	}
	return o, nil
}
