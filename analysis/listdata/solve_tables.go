package listdata

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/results"
)

// longTable has a row for each number: a quantity, its change, and the error and interval of both.
func longTable(findings []finding) results.Table {
	t := results.Table{Columns: []string{"scenario", "quantity", "value"}}
	add := func(s scenario, name string, value, se float64) {
		t.Add(string(s), name, value)
		if !math.IsNaN(se) {
			t.Add(string(s), name+"_se", se)
			t.Add(string(s), name+"_lower", value-results.Z95*se)
			t.Add(string(s), name+"_upper", value+results.Z95*se)
		}
	}
	for k, f := range findings {
		for q, name := range quantities {
			add(f.scenario, name, f.level[q], f.levelSE[q])
			if k > 0 {
				add(f.scenario, name+"_change", f.change[q], f.changeSE[q])
			}
		}
	}
	return t
}

// answer gives each scenario's effect on revenue.
func answer(findings []finding) []string {
	revenue := slices.Index(quantities[:], "revenue")
	var parts []string
	for _, f := range findings[1:] {
		change, margin := f.change[revenue], results.Z95*f.changeSE[revenue]
		parts = append(parts, table.WithInterval(change, change-margin, change+margin, "")+" under "+string(f.scenario))
	}
	return []string{fmt.Sprintf("A list earns %s. That changes by %s.",
		table.Number(findings[0].level[revenue]), strings.Join(parts, "; "))}
}

func (s *solver) section(findings []finding) results.Section {
	t := results.Table{
		Name: "counterfactuals", Title: "Expected outcomes of one list",
		Columns: []string{"quantity", "scenario", "value", "change"},
		Notes: []string{
			fmt.Sprintf("A ranking gives each list's own positions to its options: at random, cheapest first, "+
				"or highest mean utility first. lower-search-costs cuts the median cost at every position by %g%%. "+
				"Prices stay as they are.", 100*s.costCut),
			"Revenue and surplus are in the money of the prices. Surplus is net of search costs, " +
				"and over that of the outside good alone.",
		},
	}
	intervals := s.directions != nil
	if intervals {
		t.Columns = []string{"quantity", "scenario", "value", "lower", "upper", "change", "lower", "upper"}
		t.Groups = []string{
			"", "", "level", "level", "level", "against observed", "against observed", "against observed",
		}
		t.Notes = append(t.Notes,
			"The 95% intervals carry the estimates' sandwich errors, by the delta method, and take the lists as given.")
	}
	if s.prefs.MustBuy {
		t.Notes = append(t.Notes, "Without an outside good everyone buys, and surplus has changes but no level.")
	}
	for q, name := range quantities {
		// Four figures of the observed value, or of revenue for surplus, set the decimals of all.
		decimals := 3 - int(math.Floor(math.Log10(max(math.Abs(findings[0].level[min(q, 2)]), 1e-3))))
		cells := func(value, se float64) []any {
			round := func(x float64) any { return results.Rounded{Value: x, Decimals: max(decimals, 0)} }
			if !intervals {
				return []any{round(value)}
			}
			return []any{round(value), round(value - results.Z95*se), round(value + results.Z95*se)}
		}
		for k, f := range findings {
			row := append([]any{name, string(f.scenario)}, cells(f.level[q], f.levelSE[q])...)
			if k > 0 {
				row = slices.Concat(row, cells(f.change[q], f.changeSE[q]))
			}
			t.Add(row...)
		}
	}
	return results.Section{
		Title: "Other rankings, and lower search costs", Text: []string{s.source},
		Tables: []results.Table{t}, Figures: []results.Figure{changesFigure(findings[1:], intervals)},
	}
}

func changesFigure(findings []finding, intervals bool) results.Figure {
	figure := results.Figure{
		Name: "changes", Title: "Changes from the observed lists", Caption: "Each is for one list.",
	}
	if intervals {
		figure.Caption += " Bars are 95% intervals."
	}
	var labels []string
	for _, f := range slices.Backward(findings) { // the first stands at the top
		labels = append(labels, string(f.scenario))
	}
	for q, name := range quantities {
		series := results.Series{Name: "change", Mark: results.Points}
		for k, f := range findings {
			series.X, series.Y = append(series.X, f.change[q]), append(series.Y, float64(len(findings)-1-k))
			if intervals {
				series.Mark = results.Ranges
				series.Low = append(series.Low, f.change[q]-results.Z95*f.changeSE[q])
				series.High = append(series.High, f.change[q]+results.Z95*f.changeSE[q])
			}
		}
		if !math.IsNaN(series.X[0]) {
			panel := results.Panel{
				Title: name, XLabel: "change", YTicks: labels, XRules: []float64{0}, Series: []results.Series{series},
			}
			figure.Panels = append(figure.Panels, panel)
		}
	}
	return figure
}
