package sullivan2024

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/estimators/reducedform"
	"github.com/pricelab/pricelab/estimators/searchml"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var monteCarloTarget = sullivanTarget("monte-carlo", "How well the estimators recover the lens estimates (ours)", "", sullivanMonteCarlo).AsMonteCarlo()

func sullivanMonteCarlo(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	x := sim.Experiment{
		Model: search.Model{}, N: e.Sizes([]int{494, 1500, 5000}, []int{494, 1500, 5000, 20_000}),
		Reps: e.Reps(30, 1000), Reference: "indirect",
		Estimators: []sim.Estimator{reducedform.Logit{}, reducedform.Logit{FirstVisit: true}, searchml.NoTastes{}, indirect.Estimator{}, searchml.Simulated{}},
	}
	o := exhibit.Outcome{Simulated: true, Text: []string{
		fmt.Sprintf("The appendix has no Monte Carlo, so there is nothing to compare with. Each of %d replications draws n consumers, who search three times, at the baseline of Table O.19. Every fit starts from the data alone.", x.Reps),
		"indirect is the paper's estimator, and sml the efficient one. no-tastes leaves out persistent tastes, and the logits leave out search as well.",
	}}
	run, err := e.Run(ctx, "sullivan2024", x)
	if err != nil {
		return o, err
	}
	summary, err := run.Summary(ctx)
	if err != nil {
		return o, err
	}
	_, market, err := search.Preset(lenses.preset)
	if err != nil {
		return o, err
	}
	headline := []string{"alpha", "inertia", "kappa_1800", "kappa_wm", "kappa_vd", "taste_variance"}
	o.Tables = []results.Table{searchRecovery(summary, "estimators", "Price sensitivity and state dependence, by estimator", summary.Design.Estimators, headline[:2])}
	for _, estimator := range []string{"indirect", "sml"} {
		o.Tables = append(o.Tables, searchRecovery(summary, estimator, "Every parameter, by "+estimator, []string{estimator}, search.Estimands(market.Stores)))
	}
	o.Figures = append(summary.Figures(results.MedianBias, headline...), summary.Figures(results.Coverage, headline...)...)
	return o, nil
}

// searchRecovery sets the truth beside the estimates' distribution, in the manner of An et al.'s Table B1.
func searchRecovery(summary *results.Summary, name, title string, estimators, estimands []string) results.Table {
	t := results.Table{
		Name: name, Title: title,
		Columns: []string{"estimand", "estimator", "n", "truth", "median bias", "its error", "SD", "mean SE",
			"coverage, %", "flagged", "failed", "± cover"},
		Notes: []string{
			"Coverage is that of 95% intervals. Flagged estimates are at a bound or barely identified; they enter " +
				"the measures, and those without an interval do not enter coverage. Failed fits enter no measure.",
			monteCarloErrors(summary.Design.Reps),
		},
	}
	round := func(x float64) any { return results.Rounded{Value: x, Decimals: 3} }
	percent := func(x float64) any { return results.Rounded{Value: 100 * x, Decimals: 1} }
	for _, estimand := range estimands {
		for _, estimator := range estimators {
			for c, cell := range summary.Design.Cells {
				g, ok := summary.Find(c, estimator, estimand)
				if !ok {
					continue
				}
				bias, coverage := g.Measures[results.MedianBias], g.Measures[results.Coverage]
				t.Add(estimand, estimator, cell.N, round(g.Truth), round(bias.Value), round(bias.MCSE),
					round(g.Measures[results.EmpiricalSE].Value), round(g.Measures[results.ModelSE].Value),
					percent(coverage.Value), g.Statuses[results.AtBound]+g.Statuses[results.NotIdentified], g.Failed,
					percent(coverage.MCSE))
			}
		}
	}
	return t
}

// monteCarloErrors says how far so many replications can be trusted.
func monteCarloErrors(reps int) string {
	note := "The last column is the Monte Carlo error of coverage."
	if reps < 2 {
		return note
	}
	r := float64(reps)
	return fmt.Sprintf("%s With %d replications that is %.1f points if the true coverage is 95%%, "+
		"and an SD has an error of about %.0f%% of itself.",
		note, reps, 100*math.Sqrt(0.95*0.05/r), 100/math.Sqrt(2*(r-1)))
}
