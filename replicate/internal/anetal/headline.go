package anetal

import (
	"fmt"

	"github.com/pricelab/pricelab/results"
)

// compared are the estimators that the headlines show, from the simplest.
var compared = []string{"naive", "two-step", "sieve", "mle"}

const meanings = "naive takes every firm to list. two-step is the papers' method; sieve and mle are ours. " +
	"All are told the largest number of firms."

// b1Headline gives each estimator's accuracy for cost and for the merger effect.
func b1Headline(s *results.Summary) results.Section {
	t := results.Table{Name: "headline-table-b1", Columns: []string{"estimator"}, Groups: []string{""}}
	estimands := []string{"cost", "merger_shoppers"}
	for _, estimand := range estimands {
		g, _ := s.Find(0, compared[0], estimand)
		heading := fmt.Sprintf("%s (truth %.5g)", estimand, g.Truth)
		t.Columns = append(t.Columns, "bias", "RMSE", "covered, %")
		t.Groups = append(t.Groups, heading, heading, heading)
	}
	t.Columns, t.Groups = append(t.Columns, "failed"), append(t.Groups, "")
	for _, estimator := range compared {
		row, failed := []any{estimator}, 0
		for _, estimand := range estimands {
			g, _ := s.Find(0, estimator, estimand)
			covered := results.Rounded{Value: 100 * g.Measures[results.Coverage].Value, Decimals: 1}
			row = append(row, g.Measures[results.Bias].Value, g.Measures[results.RMSE].Value, covered)
			failed = max(failed, g.Failed)
		}
		t.Add(append(row, failed)...)
	}
	t.Notes = []string{"merger_shoppers is the percentage rise in what shoppers pay when three firms become two. " +
		"covered is the share of 95% intervals that hold the truth."}
	text := fmt.Sprintf("%d simulated samples of %d markets, from the design of the clearinghouse papers' Table B1. %s",
		s.Design.Reps, s.Design.Cells[0].N, meanings)
	return results.Section{Title: "Table B1, in repeated samples", Text: []string{text}, Tables: []results.Table{t}}
}

// sweepHeadline shows whose error in cost shrinks as the sample grows.
func sweepHeadline(s *results.Summary) results.Section {
	t := results.Table{Name: "headline-sweep", Columns: []string{"markets"}, Groups: []string{""}}
	for _, estimator := range compared {
		t.Columns = append(t.Columns, "bias", "RMSE")
		t.Groups = append(t.Groups, estimator, estimator)
	}
	t.Columns, t.Groups = append(t.Columns, "failed"), append(t.Groups, "")
	for cell, c := range s.Design.Cells {
		row, failed := []any{c.N}, 0
		for _, estimator := range compared {
			g, _ := s.Find(cell, estimator, "cost")
			row = append(row,
				results.Rounded{Value: g.Measures[results.Bias].Value, Decimals: 2},
				results.Rounded{Value: g.Measures[results.RMSE].Value, Decimals: 2})
			failed += g.Failed
		}
		t.Add(append(row, failed)...)
	}
	figures := s.Figures(results.Bias, "cost")
	for i := range figures {
		figures[i].Name = "headline-sweep"
	}
	text := fmt.Sprintf("The error in cost, over %d simulated samples of each size from Table B1's design. "+
		"A bias has a Monte Carlo error of at most the RMSE over √%[1]d.", s.Design.Reps)
	return results.Section{
		Title: "Naive against two-step bias", Text: []string{text}, Tables: []results.Table{t}, Figures: figures,
	}
}
