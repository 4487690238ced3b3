package listdata

import (
	"context"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

// analyze describes the log, sets the fit beside it, and computes the counterfactuals.
func analyze(ctx context.Context, a *analysis.Estimation) ([]results.Section, error) {
	data := a.Dataset.Data.(*searchlist.Data)
	sections := []results.Section{describe(data)}
	fit := mleOf(a)
	if fit == nil {
		return sections, nil
	}
	s := &solver{study: study{costCut: usualCostCut, seed: a.Options.Seed, workers: a.Options.Workers}}
	if err := s.useFit(data, fit.Fit); err != nil {
		return sections, err
	}
	if data.HasPositions() {
		sections = append(sections, byPlace(data.Searched(), s.prefs))
	}
	solution, err := s.solution(ctx)
	a.Dataset.Warnings = append(a.Dataset.Warnings, solution.Warnings...)
	return append(sections, solution.Sections...), err
}

func share(x float64) any { return results.Rounded{Value: x, Decimals: 3} }

func describe(data *searchlist.Data) results.Section {
	const most = 6 // visits, in the last row
	var lists, bought [most + 1]int
	visits, purchases := 0, 0
	for _, l := range data.Lists {
		row := min(len(l.Visits), most)
		lists[row]++
		visits += len(l.Visits)
		if l.Purchase != searchlist.NoPurchase {
			bought[row]++
			purchases++
		}
	}
	t := results.Table{
		Name: "breadth", Title: "Lists by number of visits",
		Columns: []string{"visits", "lists", "share of lists", "share of those that buy"},
	}
	for row, count := range lists {
		label := fmt.Sprint(row)
		if row == most {
			label += " or more"
		}
		if count > 0 {
			t.Add(label, count, share(float64(count)/float64(len(data.Lists))),
				share(float64(bought[row])/float64(count)))
		}
	}
	const text = "The %.0f lists with a visit have %.2f visits on average, and %.1f%% end in a purchase."
	searches := float64(len(data.Lists) - lists[0])
	return results.Section{
		Title: "The data", Tables: []results.Table{t},
		Text: []string{fmt.Sprintf(text, searches, float64(visits)/searches, 100*float64(purchases)/searches)},
	}
}

// A place sums over the lists' first rows, or their second rows, and so on.
type place struct {
	rows, position                float64
	visits, purchases             float64
	fittedVisits, fittedPurchases float64
}

func places(data *searchlist.Data, prefs searchlist.Preferences) []place {
	var all []place
	f := forecaster{prefs: prefs}
	for i := range data.Lists {
		l := &data.Lists[i]
		f.list(l, observed)
		vec.Scale(f.Visits, 1/f.AnyVisit, f.Visits)
		vec.Scale(f.Purchases, 1/f.AnyVisit, f.Purchases)
		all = append(all, make([]place, max(0, len(l.Prices)-len(all)))...)
		for row, position := range l.Positions {
			at := &all[row]
			at.rows++
			at.position += position
			at.fittedVisits += f.Visits[row]
			at.fittedPurchases += f.Purchases[row]
		}
		for _, row := range l.Visits {
			all[row].visits++
		}
		if l.Purchase != searchlist.NoPurchase {
			all[l.Purchase].purchases++
		}
	}
	return all
}

// byPlace shows whether a cost that is linear in position fits the fall of visits down the list.
func byPlace(data *searchlist.Data, prefs searchlist.Preferences) results.Section {
	t := results.Table{
		Name: "places", Title: "Visits, purchases and search costs down the list",
		Columns: []string{"place", "lists", "observed", "fitted", "observed", "fitted", "median cost"},
		Groups:  []string{"", "", "share visited", "share visited", "share bought", "share bought", ""},
		Notes:   []string{"The cost of a visit is in the money of the prices, at the mean position of that place."},
	}
	visits := results.Panel{Title: "Visits", XLabel: "place in the list", YLabel: "share of lists"}
	visits.Series = []results.Series{{Name: "observed", Mark: results.Points}, {Name: "fitted", Mark: results.Line}}
	purchases := visits
	purchases.Title, purchases.Series = "Purchases", slices.Clone(visits.Series)
	series := []*results.Series{&visits.Series[0], &visits.Series[1], &purchases.Series[0], &purchases.Series[1]}
	for k, at := range places(data, prefs) {
		row := []any{k + 1, int(at.rows)}
		for j, sum := range []float64{at.visits, at.fittedVisits, at.purchases, at.fittedPurchases} {
			series[j].X, series[j].Y = append(series[j].X, float64(k+1)), append(series[j].Y, sum/at.rows)
			row = append(row, share(sum/at.rows))
		}
		if k < 5 || (k+1)%5 == 0 && k < 50 || (k+1)%50 == 0 {
			t.Add(append(row, prefs.SearchCost(at.position/at.rows))...)
		}
	}
	return results.Section{
		Title: "Does the model fit?", FiguresFirst: true, Tables: []results.Table{t},
		Text: []string{"The model takes kappa to be linear in position. If visits fall faster than fitted " +
			"at the top, put the logarithm of the rank in the position column."},
		Figures: []results.Figure{
			{Name: "places", Title: "Visits and purchases down the list", Panels: []results.Panel{visits, purchases}},
		},
	}
}
