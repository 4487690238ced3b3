package li2011

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var monteCarloTarget = liTarget("monte-carlo", "What each shortcut in demand estimation costs (ours)", "", liMonteCarlo).AsMonteCarlo()

// A liStudy is a Monte Carlo experiment.
type liStudy struct {
	name, title, settings string
	estimators            []string
	quickReps             int
	quickSizes            []int
}

var liStudies = []liStudy{
	{
		name: "common", title: "Tastes common to all areas",
		estimators: []string{"ols", "2sls", "no-congestion", "rc-tiers", "rc-micro"},
		quickReps:  16, quickSizes: []int{12, 36},
	},
	{
		name: "alike", title: "Areas with the same incomes (income_spread = 0)", settings: "income_spread=0",
		estimators: []string{"ols", "2sls"},
		quickReps:  15, quickSizes: []int{12, 36},
	},
	{
		name: "varied", title: "Tastes that differ between areas (taste_spread = 0.3)", settings: "taste_spread=0.3",
		estimators: []string{"rc-micro", "by-market"},
		quickReps:  10, quickSizes: []int{12, 36},
	},
	{
		name: "profits", title: "An economy in which national pricing wins (preset = profits)",
		settings:   "preset=profits policy_months=1",
		estimators: []string{"ols", "2sls", "2sls-by-market", "rc-micro", "by-market"},
		quickReps:  12, quickSizes: []int{24},
	},
}

func (s liStudy) run(ctx context.Context, e *exhibit.Env) (*results.Run, error) {
	x := sim.Experiment{
		Model: chain.Model{}, N: e.Sizes(s.quickSizes, []int{12, 36, 108}), Reps: e.Reps(s.quickReps, 1000),
		Set: liSettings(s.settings + exhibit.Sized(e, " agents=64", "") + oneStart(e)),
	}
	for _, name := range s.estimators {
		estimator, err := demand.Named(name)
		if err != nil {
			return nil, err
		}
		x.Estimators = append(x.Estimators, estimator)
	}
	return e.Run(ctx, "li2011-"+s.name, x)
}

func liMonteCarlo(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := exhibit.Outcome{Simulated: true, Text: []string{
		"The paper has no Monte Carlo, so there is nothing to compare with. Each replication draws a new economy, and n is its number of months.",
		"ols ignores that prices respond to the demand shock; 2sls has no random coefficients; no-congestion leaves out the congestion term; rc-tiers leaves out the micro moments; " +
			"rc-micro is the paper's full model, pooled; by-market fits it to each area alone.",
		"Where incomes differ between areas, ols has a second bias: its one price term, at the area's mean income, also picks up how those incomes move sales. " +
			"The study of areas with the same incomes shows the bias from the demand shock alone.",
		"Under the profits preset national pricing by both is an equilibrium, and tastes differ by market type. " +
			"Every pooled fit is then a shortcut, and only by-market has the right model.",
	}}
	e.Forget(liMemo) // the tables and figures are done with it
	// A shard must run its part of every study before any is summarised.
	runs, errs := make([]*results.Run, len(liStudies)), make([]error, len(liStudies))
	for i, s := range liStudies {
		runs[i], errs[i] = s.run(ctx, e)
	}
	for i, s := range liStudies {
		if errs[i] != nil {
			return o, errs[i]
		}
		summary, err := runs[i].Summary(ctx)
		if err != nil {
			return o, err
		}
		choices, err := s.policyTable(ctx, runs[i])
		if err != nil {
			return o, err
		}
		o.Tables = append(o.Tables, s.biasTable(summary), choices)
		if i == 0 {
			o.Tables = append(o.Tables, liRecovery(summary))
		}
		for _, f := range summary.Figures(results.Bias, "mean_elasticity", "mean_margin", "national_gain_a", "national_gain_b") {
			f.Name, f.Title = s.name+"-bias", s.title+": bias"
			o.Figures = append(o.Figures, f)
		}
	}
	return o, nil
}

func (s liStudy) biasTable(summary *results.Summary) results.Table {
	t := results.Table{
		Name: s.name + "-bias", Title: s.title + ": bias",
		Columns: []string{"estimand", "n", "estimator", "mean truth", "bias", "Monte Carlo error", "median bias", "RMSE", "fits used", "fits failed"},
		Notes:   []string{"The gains are percentages of profit, from local pricing by both chains to national pricing by both. Failed fits enter no measure."},
	}
	round := func(x float64) any { return results.Rounded{Value: x, Decimals: 3} }
	for _, estimand := range []string{"mean_elasticity", "mean_margin", "national_gain_a", "national_gain_b"} {
		for c, cell := range summary.Design.Cells {
			for _, estimator := range s.estimators {
				if g, ok := summary.Find(c, estimator, estimand); ok {
					bias := g.Measures[results.Bias]
					t.Add(estimand, cell.N, estimator, round(g.Truth), round(bias.Value), round(bias.MCSE),
						round(g.Measures[results.MedianBias].Value), round(g.Measures[results.RMSE].Value), bias.Reps, g.Failed)
				}
			}
		}
	}
	return t
}

// policyTable counts the replications in which the estimates give the true answer to each question of policy.
func (s liStudy) policyTable(ctx context.Context, run *results.Run) (results.Table, error) {
	questions := []string{"national_gain_a", "national_gain_b", "national_equilibrium"}
	type key struct {
		cell                 int
		estimator, parameter string
	}
	right, yes, silent := map[key][]float64{}, map[key][]float64{}, map[key][]float64{}
	percent := map[bool]float64{true: 100}
	err := run.Rows(ctx, func(r results.Row) error {
		k := key{r.Cell, r.Estimator, r.Parameter}
		answered := r.Status.Usable() && !math.IsNaN(r.Estimate)
		right[k] = append(right[k], percent[answered && r.Estimate > 0 == (r.Truth > 0)])
		yes[k] = append(yes[k], percent[r.Truth > 0])
		silent[k] = append(silent[k], percent[!answered])
		return nil
	})
	t := results.Table{
		Name: s.name + "-policy", Title: s.title + ": percent of replications with the right answer",
		Columns: []string{
			"n", "estimator", "national pays A?", "national pays B?", "national is an equilibrium?", "wrong policy", "no answer",
		},
		Notes: []string{"A fit picks national pricing if that is an equilibrium at its estimates. The last two columns " +
			"give the percent that pick wrongly, and that pick nothing since the fit or its game failed. " +
			"Elsewhere a failure counts as a wrong answer."},
	}
	reps := run.Manifest.Design.Reps
	t.Notes = append(t.Notes, fmt.Sprintf(
		"With %d replications, a percentage has a Monte Carlo error of up to %.0f points.", reps, 50/math.Sqrt(float64(reps))))
	for c, cell := range run.Manifest.Design.Cells {
		add := func(label, estimator string, answers map[key][]float64, wrong, unanswered any) {
			row := []any{cell.N, label}
			for _, question := range questions {
				row = append(row, results.Rounded{Value: stats.Mean(answers[key{c, estimator, question}])})
			}
			t.Add(append(row, wrong, unanswered)...)
		}
		for _, estimator := range s.estimators {
			policy := key{c, estimator, "national_equilibrium"}
			unanswered := stats.Mean(silent[policy])
			wrong := max(0, 100-stats.Mean(right[policy])-unanswered)
			add(estimator, estimator, right, results.Rounded{Value: wrong}, results.Rounded{Value: unanswered})
		}
		add("(truly yes)", s.estimators[0], yes, nil, nil)
	}
	return t, err
}

// liRecovery shows how the correctly specified estimator does.
func liRecovery(summary *results.Summary) results.Table {
	t := results.Table{
		Name: "recovery", Title: "The correctly specified estimator, rc-micro, in percent",
		Columns: []string{"estimand", "n", "median bias", "coverage", "Monte Carlo error of coverage", "failed"},
		Notes:   []string{fmt.Sprintf("Median bias is relative to the mean truth. Coverage is that of 95%% intervals, in %d replications.", summary.Design.Reps)},
	}
	percent := func(x float64) any { return results.Rounded{Value: 100 * x, Decimals: 1} }
	for _, estimand := range []string{"alpha_1", "alpha_2", "alpha_3", "alpha_4", "mean_elasticity", "mean_margin"} {
		for c, cell := range summary.Design.Cells {
			if g, ok := summary.Find(c, "rc-micro", estimand); ok {
				coverage := g.Measures[results.Coverage]
				t.Add(estimand, cell.N, percent(g.Measures[results.MedianBias].Value/g.Truth), percent(coverage.Value), percent(coverage.MCSE), percent(float64(g.Failed)/float64(g.Reps)))
			}
		}
	}
	return t
}
