package searchdata

import (
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/results"
)

// Table lays the grid out for reading, with a row of standard errors under each row that has any.
func (g Grid) Table(name, title, stub string, notes ...string) results.Table {
	t := results.Table{Name: name, Title: title, Columns: append([]string{stub}, g.Columns...), Notes: notes}
	for r, cells := range g.Cells {
		values, errors := []any{g.Rows[r]}, []any{"(se)"}
		for k, cell := range cells {
			values, errors = append(values, g.round(k, cell.Value)), append(errors, g.round(k, cell.SE))
		}
		if t.Add(values...); slices.ContainsFunc(cells, func(n Number) bool { return !math.IsNaN(n.SE) }) {
			t.Add(errors...)
		}
	}
	if note := g.BootstrapNote(); note != "" {
		t.Notes = append(t.Notes, note)
	}
	return t
}

// residualNote explains the last columns of the dynamic game's table.
const residualNote = "The residuals are the largest error in the Bellman equation, as a share of value: " +
	"at the steady state and 64 states that the solver did not use, and at the steady state alone."

// PricingTable is Table for the grid of a pricing game, with each quantity's sellers under one heading.
func (g Grid) PricingTable(name, title string, notes ...string) results.Table {
	t := g.Table(name, title, "scenario", notes...)
	if slices.Contains(g.Columns, "residual_steady") {
		t.Notes = append(t.Notes, residualNote)
	}
	t.Groups = make([]string, len(t.Columns))
	for k, column := range t.Columns {
		for _, prefix := range []string{"price_", "sales_", "markup_change_", "markup_", "residual_"} {
			if rest, ok := strings.CutPrefix(column, prefix); ok {
				t.Groups[k], t.Columns[k] = strings.TrimSpace(strings.ReplaceAll(prefix, "_", " ")), rest
				break
			}
		}
	}
	return t
}

func (g Grid) round(column int, x float64) any {
	switch name := g.Columns[column]; {
	case strings.HasPrefix(name, "residual_"):
		return x
	case strings.HasPrefix(name, "markup_change_"):
		return results.Rounded{Value: x, Decimals: 1}
	}
	return results.Rounded{Value: x, Decimals: 3}
}

// addTo appends every number to a table of analysis, case, quantity and value.
func (g Grid) addTo(long *results.Table, analysis string) {
	for r, cells := range g.Cells {
		for k, cell := range cells {
			name := g.Columns[k]
			if long.Add(analysis, g.Rows[r], name, cell.Value); !math.IsNaN(cell.SE) {
				long.Add(analysis, g.Rows[r], name+"_se", cell.SE)
				long.Add(analysis, g.Rows[r], name+"_lower", cell.Lower)
				long.Add(analysis, g.Rows[r], name+"_upper", cell.Upper)
			}
		}
	}
}
