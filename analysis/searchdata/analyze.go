package searchdata

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// analyze describes the data, judges the fit by indirect inference, and computes the counterfactuals that need no cost.
func analyze(ctx context.Context, a *analysis.Estimation) ([]results.Section, error) {
	panel := a.Dataset.Data.(*search.Panel)
	sections := []results.Section{describe(panel)}
	for _, r := range a.Results {
		if fit, ok := r.Detail.(*indirect.Result); ok && fit.Statistics != nil {
			sensitivity, err := sensitivitySection(ctx, fit, panel.Stores)
			if err != nil {
				return sections, err
			}
			sections = append(sections, fitSection(fit), sensitivity)
		}
	}
	for _, name := range preferred {
		i := slices.IndexFunc(a.Results, func(r sim.Result) bool { return r.Estimator == name && r.Status.Usable() })
		if i < 0 {
			continue
		}
		s := solver{Study: Study{Efforts: usualEfforts, Seed: a.Options.Seed, Workers: a.Options.Workers}}
		if err := s.useFit(panel, name, a.Results[i].Estimates, a.Results[i].Draws); err != nil {
			return sections, err
		}
		s.source += " pricelab solve search --from adds equilibrium prices."
		solution, err := s.run(ctx, []string{"search", "paths", "elasticities"})
		a.Dataset.Warnings = append(a.Dataset.Warnings, solution.Warnings...)
		return append(sections, solution.Sections...), err
	}
	return sections, nil
}

func share(x float64) any { return results.Rounded{Value: x, Decimals: 3} }

// describe gives Tables O.10, O.11 and O.15, and the observed row of O.16.
func describe(panel *search.Panel) results.Section {
	p, prices := panel.Patterns(), panel.MeanPrices()
	stores := results.Table{Name: "stores", Title: "Stores", Columns: []string{"store", "mean price", "share of efforts that visit", "share that buy"}}
	breadth := results.Table{Name: "breadth", Title: "Search efforts by number of stores visited", Columns: []string{"stores visited", "share"}}
	for f, store := range panel.Stores {
		stores.Add(store, prices[f], share(p.VisitsAt[f]), share(p.BuysAt[f]))
		breadth.Add(f+1, share(p.ByVisits[f]))
	}
	paid := results.Table{Name: "overpayment", Title: "Purchases above the lowest price", Columns: []string{"measure", "value"}}
	paid.Add("share of purchases", share(p.PaysMore))
	paid.Add("mean payment over the lowest price", share(p.Overpayment))
	paid.Add("the same, in percent of that price", share(100*p.RelativeOverpayment))
	v := panel.PriceVariation()
	variation := results.Table{
		Name: "price-variation", Title: "Variation in prices", Columns: []string{"source", "standard deviation"},
		Notes: []string{"Without a brand column, all efforts count as one brand."},
	}
	variation.Add("between brands' mean prices paid", v.Interbrand)
	variation.Add("between stores, at a purchase", v.Interstore)
	variation.Add("over time, for one brand and store", v.Intertemporal)
	return results.Section{
		Title: "The data", Tables: []results.Table{stores, breadth, paid, variation},
		Text: []string{fmt.Sprintf("The %d search efforts after first purchases visit %.2f stores on average, and %.1f%% end in a purchase.", p.Efforts, p.Visits, 100*p.Buys)},
	}
}

func fitSection(fit *indirect.Result) results.Section {
	t := results.Table{
		Name: "auxiliary", Title: "Auxiliary statistics, in the data and in the fitted model", Columns: []string{"statistic", "observed", "fitted", "standard error", "gap in errors"},
		Notes: []string{"The error is that of the gap at known parameters. Fitting narrows the gaps, so one beyond 2 deserves a look."},
	}
	round := func(x float64) any { return results.Rounded{Value: x, Decimals: 4} }
	for _, s := range fit.Statistics {
		var gap any
		if s.SE > 1e-8 { // a statistic can be constant under the model
			gap = results.Rounded{Value: (s.Observed - s.Fitted) / s.SE, Decimals: 1}
		}
		t.Add(s.Name, round(s.Observed), round(s.Fitted), round(s.SE), gap)
	}
	test := "The sample has too few events to test the overidentifying restrictions."
	if !math.IsNaN(fit.Test.P) {
		test = fmt.Sprintf("The test of the overidentifying restrictions gives a chi-square of %.1f on %d degrees of freedom (p = %.2g).", fit.Test.Statistic, fit.Test.DF, fit.Test.P)
	}
	return results.Section{
		Title: "Does the model fit?", Tables: []results.Table{t},
		Text: []string{fmt.Sprintf("Indirect inference matched %d statistics, with %d simulated histories for each consumer. %s", len(fit.Statistics), fit.Simulates, test)},
	}
}

func sensitivitySection(ctx context.Context, fit *indirect.Result, stores []string) (results.Section, error) {
	s, err := NewSensitivity(ctx, fit, stores, false)
	if err != nil {
		return results.Section{}, err
	}
	all := results.Table{
		Name: "sensitivity", Title: "Change in each estimate when one statistic rises by its standard error",
		Columns: append([]string{"statistic"}, search.Estimands(stores)[:search.Layout(len(stores)).Len()]...),
	}
	for _, statistic := range fit.Statistics {
		row := []any{statistic.Name}
		for _, slope := range statistic.Sensitivity {
			row = append(row, results.Rounded{Value: slope * statistic.SE, Decimals: 4})
		}
		all.Add(row...)
	}
	section := results.Section{
		Title: "What drives the estimates?", Tables: []results.Table{all}, FiguresFirst: true,
		Text: []string{"These are first-order changes in the estimates by indirect inference."},
	}
	for _, show := range []func() (results.Figure, results.Table){s.SharesFigure, s.AlphaFigure, s.InertiaFigure} {
		figure, _ := show()
		section.Figures = append(section.Figures, figure)
	}
	return section, nil
}
