package pricedata

import (
	"fmt"
	"maps"
	"slices"

	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/results"
)

// maxFirmsSection shows the best point that the search found for each largest N.
func maxFirmsSection(fit *mixture.Result) (results.Section, error) {
	visits, critical := fit.Visits()
	best := map[int]mixture.Visit{}
	for _, v := range slices.Backward(visits) {
		best[v.Firms] = v
	}
	t := results.Table{
		Name: "max-firms", Title: "The best fit of " + fit.Estimator + " that was found with each largest number " +
			"of firms",
		Columns: slices.Concat([]string{"max_firms", "gap"}, robustnessColumns, []string{"verdict"}),
		Notes: []string{fmt.Sprintf("The gap is the log-likelihood's distance under the best; over %.2g rules a "+
			"fit out. The largest number is the last to which the fit gives about one market or more.", critical/2)},
	}
	for _, firms := range slices.Sorted(maps.Keys(best)) {
		v := best[firms]
		values, err := v.Estimands()
		if err != nil {
			return results.Section{}, err
		}
		row := []any{firms, results.Rounded{Value: v.Ratio / 2, Decimals: 1}}
		for _, name := range robustnessColumns {
			row = append(row, values[name])
		}
		verdict := results.Flagged{Cell: "ruled out", Tone: results.Muted}
		if v.Ratio <= critical {
			verdict = results.Flagged{Cell: "plausible", Tone: results.Good}
		}
		t.Add(append(row, verdict)...)
	}
	text := "Prices say little of the largest number of firms: each N can pass for its neighbour, at other " +
		"parameters. The intervals of " + fit.Estimator + " span every plausible line below."
	return results.Section{Title: "The largest number of firms", Text: []string{text}, Tables: []results.Table{t}}, nil
}
