package anetal

import (
	"fmt"
	"math"

	"github.com/pricelab/pricelab/results"
)

// compared are the estimators that the headlines show, from the simplest.
var compared = []string{"naive", "two-step", "sieve", "mle"}

// measure returns one measure of one estimand, in a cell of a summary.
func measure(s *results.Summary, cell int, estimator, estimand string, m results.Measure) results.Value {
	g, _ := s.Find(cell, estimator, estimand)
	return g.Measures[m]
}

// withError returns a measure and its Monte Carlo error, to the decimals at which that error has two digits.
func withError(v results.Value) []any {
	const mostDecimals = 4
	decimals := 2
	if v.MCSE > 0 {
		decimals = min(max(1-int(math.Floor(math.Log10(v.MCSE))), 0), mostDecimals)
	}
	return []any{results.Rounded{Value: v.Value, Decimals: decimals}, results.Rounded{Value: v.MCSE, Decimals: decimals}}
}

// b1Headline gives each estimator's accuracy for cost and for the merger effect.
func b1Headline(s *results.Summary) results.Section {
	t := results.Table{Name: "headline-table-b1", Columns: []string{"estimator"}, Groups: []string{""}}
	estimands, truth := []string{"cost", "merger_shoppers"}, map[string]float64{}
	for _, estimand := range estimands {
		g, _ := s.Find(0, compared[0], estimand)
		truth[estimand] = g.Truth
		for _, column := range []string{"bias", "(mcse)", "RMSE", "(mcse)", "covered, %"} {
			t.Columns = append(t.Columns, column)
			t.Groups = append(t.Groups, fmt.Sprintf("%s (truth %.5g)", estimand, g.Truth))
		}
	}
	t.Columns, t.Groups = append(t.Columns, "failed"), append(t.Groups, "")
	for _, estimator := range compared {
		row, failed := []any{estimator}, 0
		for _, estimand := range estimands {
			g, _ := s.Find(0, estimator, estimand)
			row = append(row, withError(g.Measures[results.Bias])...)
			row = append(row, withError(g.Measures[results.RMSE])...)
			row = append(row, results.Rounded{Value: 100 * g.Measures[results.Coverage].Value, Decimals: 1})
			failed = max(failed, g.Failed)
		}
		t.Add(append(row, failed)...)
	}
	t.Notes = []string{fmt.Sprintf("merger_shoppers is the percentage rise in what shoppers pay when three firms "+
		"become two. (mcse) is the Monte Carlo error of the number before it. covered is the share of 95%% intervals "+
		"that hold the truth; near 95 its error is %.1f points.", 100*math.Sqrt(0.95*0.05/float64(s.Design.Reps)))}

	of := func(estimator string, m results.Measure) float64 { return measure(s, 0, estimator, "cost", m).Value }
	merger := truth["merger_shoppers"]
	finding := fmt.Sprintf("Taking the firms that list a price for all the firms (naive) puts a cost of %.0f at %.0f, "+
		"and a merger's effect of %.1f%% at %.1f%%. The papers' two-step method cuts the bias in cost from %.0f to "+
		"%.1f, with an RMSE of %.0f. Our sieve and mle have RMSEs of %.2g and %.2g.",
		truth["cost"], truth["cost"]+of("naive", results.Bias),
		merger, merger+measure(s, 0, "naive", "merger_shoppers", results.Bias).Value,
		of("naive", results.Bias), of("two-step", results.Bias), of("two-step", results.RMSE),
		of("sieve", results.RMSE), of("mle", results.RMSE))
	design := fmt.Sprintf("These are %d simulated samples of %d markets, from the design of the clearinghouse papers' "+
		"Table B1. Every estimator is told the largest number of firms.", s.Design.Reps, s.Design.Cells[0].N)
	return results.Section{
		Title: "Table B1, in repeated samples", Text: []string{finding + " " + design}, Tables: []results.Table{t},
	}
}

// sweepHeadline shows whose error in cost shrinks as the sample grows.
func sweepHeadline(s *results.Summary) results.Section {
	t := results.Table{Name: "headline-sweep", Columns: []string{"markets"}, Groups: []string{""}}
	for _, estimator := range compared {
		t.Columns = append(t.Columns, "bias", "(mcse)", "RMSE")
		t.Groups = append(t.Groups, estimator, estimator, estimator)
	}
	t.Columns, t.Groups = append(t.Columns, "failed"), append(t.Groups, "")
	for cell, c := range s.Design.Cells {
		row, failed := []any{c.N}, 0
		for _, estimator := range compared {
			g, _ := s.Find(cell, estimator, "cost")
			bias := g.Measures[results.Bias]
			for _, value := range []float64{bias.Value, bias.MCSE, g.Measures[results.RMSE].Value} {
				row = append(row, results.Rounded{Value: value, Decimals: 2})
			}
			failed += g.Failed
		}
		t.Add(append(row, failed)...)
	}
	return results.Section{
		Title: "Naive against two-step bias", Text: []string{sweepFinding(s) + " " + sweepSamples(s)},
		Tables: []results.Table{t}, Figures: sweepFigure(s),
	}
}

// sweepSamples says how many samples each line of the sweep rests on.
func sweepSamples(s *results.Summary) string {
	return fmt.Sprintf("Each size has %d simulated samples of Table B1's design.", s.Design.Reps)
}

// sweepFinding says how the errors in cost change from the smallest sample to the largest.
func sweepFinding(s *results.Summary) string {
	cells := s.Design.Cells
	last := len(cells) - 1
	change := func(estimator string, m results.Measure) string {
		to := fmt.Sprintf("%.3g", measure(s, last, estimator, "cost", m).Value)
		if last == 0 {
			return "is " + to
		}
		return fmt.Sprintf("goes from %.3g to %s", measure(s, 0, estimator, "cost", m).Value, to)
	}
	sizes := fmt.Sprintf("From %d markets to %d", cells[0].N, cells[last].N)
	if last == 0 {
		sizes = fmt.Sprintf("With %d markets", cells[0].N)
	}
	return fmt.Sprintf("%s, naive's bias in cost %s, and two-step's %s. The RMSE of two-step %s, while sieve's %s "+
		"and mle's %s.", sizes, change("naive", results.Bias), change("two-step", results.Bias),
		change("two-step", results.RMSE), change("sieve", results.RMSE), change("mle", results.RMSE))
}

// sweepFigure sets the bias in cost beside its RMSE, whose log scale tells the good estimators apart.
func sweepFigure(s *results.Summary) []results.Figure {
	figure := results.Figure{
		Name: "headline-sweep", Title: "The error in cost against sample size (simulated)",
		Caption: "Error bars are 95% Monte Carlo intervals.",
	}
	for _, m := range []struct {
		measure results.Measure
		title   string
	}{{results.Bias, "Bias in cost"}, {results.RMSE, "RMSE of cost"}} {
		for _, f := range s.Figures(m.measure, "cost") {
			panel := f.Panels[0]
			panel.Title, panel.LogY = m.title, m.measure == results.RMSE
			figure.Panels = append(figure.Panels, panel)
		}
	}
	if figure.Panels == nil {
		return nil
	}
	return []results.Figure{figure}
}
