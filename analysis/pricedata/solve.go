package pricedata

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var solveOptions = []sim.Param{{
	Name: "percent_of", Kind: sim.Text, Default: "before", Choices: []string{"before", "after"},
	Doc: "merger effects as a share of the price before (2010 and 2012 papers) or after (journal)",
}}

// quantities are the columns of Table V, and from firstChange on those of Table VI.
var quantities = []struct{ name, label string }{
	{"listing_probability", "Pr(list)"}, {"lowest_price", "lowest price"},
	{"listed_price", "listed"}, {"minimum_price", "minimum listed"}, {"loyals_price", "loyals pay"},
	{"shoppers_price", "shoppers pay"}, {"overall_price", "all pay"}, {"profit", "profit"},
	{"listed_price_change", "listed"}, {"minimum_price_change", "minimum listed"}, {"loyals_price_change", "loyals pay"},
	{"shoppers_price_change", "shoppers pay"}, {"overall_price_change", "all pay"},
}

const firstChange = 8

// A counterfactual is the equilibrium for each number of firms.
type counterfactual struct {
	params             clearinghouse.Params
	draws              []clearinghouse.Params // the bootstrap's, if any
	failedDraws        int
	region             []clearinghouse.Params // spans a 95% confidence region, if the fit has one
	minFirms, maxFirms int
	percentOfAfter     bool
}

// outcomes returns the quantities with n firms. The changes are those of a merger
// that leaves n. All are NaN if there is no equilibrium.
func (c counterfactual) outcomes(p clearinghouse.Params, n int) []float64 {
	after, err := p.Equilibrium(n)
	before, errBefore := p.Equilibrium(n + 1)
	if err != nil {
		return slices.Repeat([]float64{math.NaN()}, len(quantities))
	}
	now, was := after.Prices(), clearinghouse.Prices{Listed: math.NaN(), Minimum: math.NaN(), Loyals: math.NaN(), Shoppers: math.NaN(), Overall: math.NaN()}
	if errBefore == nil && n < c.maxFirms {
		was = before.Prices()
	}
	change := now.Change(was, was)
	if c.percentOfAfter {
		change = now.Change(was, now)
	}
	return []float64{
		after.Listing, after.Lowest, now.Listed, now.Minimum, now.Loyals, now.Shoppers, now.Overall, after.Profit(),
		change.Listed, change.Minimum, change.Loyals, change.Shoppers, change.Overall,
	}
}

// bands returns a 95% interval for each quantity. It holds the quantity's range over
// the region, and its 2.5th and 97.5th percentiles over the draws.
func (c counterfactual) bands(n int) (lower, upper []float64) {
	byQuantity := func(points []clearinghouse.Params) [][]float64 {
		values := make([][]float64, len(quantities))
		for _, p := range points {
			for q, v := range c.outcomes(p, n) {
				values[q] = append(values[q], v)
			}
		}
		return values
	}
	drawn := byQuantity(c.draws)
	for q, ends := range byQuantity(c.region) {
		if len(c.draws) > 0 {
			ends = append(ends, stats.DrawQuantile(drawn[q], 0.025), stats.DrawQuantile(drawn[q], 0.975))
		}
		lower, upper = append(lower, slices.Min(ends)), append(upper, slices.Max(ends))
	}
	return lower, upper
}

// bandsNote says how the intervals were made.
func (c counterfactual) bandsNote() string {
	var parts []string
	if len(c.region) > 0 {
		parts = append(parts, "the values that a likelihood-ratio test does not reject, whatever the largest "+
			"number of firms")
	}
	if len(c.draws) > 0 {
		parts = append(parts, fmt.Sprintf("the percentiles of %d bootstrap resamples (%d more failed)", len(c.draws),
			c.failedDraws))
	}
	return "The 95% intervals span " + strings.Join(parts, ", and ") + "."
}

func (c counterfactual) solution() analysis.Solution {
	long := results.Table{Name: "solution", Columns: []string{"firms", "quantity", "value"}}
	levels := results.Table{Name: "table-v", Title: "Average prices and a firm's profit, by number of firms", Columns: []string{"firms"}}
	changes := results.Table{Name: "table-vi", Title: "Percentage change in prices after a merger", Columns: []string{"firms left"}}
	for q, quantity := range quantities {
		t := pick(q, &levels, &changes)
		t.Columns = append(t.Columns, quantity.label)
	}
	for n := 1; n <= c.maxFirms; n++ {
		lines := [][]float64{c.outcomes(c.params, n)}
		if len(c.draws)+len(c.region) > 0 {
			lower, upper := c.bands(n)
			lines = append(lines, lower, upper)
		}
		for k, line := range lines {
			muteBands := func(cell any) any {
				if k > 0 {
					return results.Flagged{Cell: cell, Tone: results.Muted}
				}
				return cell
			}
			label := muteBands([]any{n, "  2.5%", "  97.5%"}[k])
			level, change := []any{label}, []any{label}
			for q, v := range line {
				row := pick(q, &level, &change)
				*row = append(*row, muteBands(results.Rounded{Value: v, Decimals: c.decimals(q)}))
				if !math.IsNaN(v) {
					long.Add(n, quantities[q].name+[]string{"", "_lower", "_upper"}[k], v)
				}
			}
			if levels.Add(level...); n < c.maxFirms {
				changes.Add(change...)
			}
		}
	}
	levels.Notes = []string{"Profit scales with shoppers, which prices do not identify."}
	changes.Notes = []string{"One firm more existed before. Changes are a percentage of the price before the merger."}
	if c.percentOfAfter {
		changes.Notes = []string{"One firm more existed before. Changes are a percentage of the price after the merger, as in the journal paper."}
	}
	if len(c.draws)+len(c.region) > 0 {
		note := c.bandsNote()
		levels.Notes, changes.Notes = append(levels.Notes, note), append(changes.Notes, note)
	}
	return analysis.Solution{Answer: c.answer(), Long: long, Sections: []results.Section{{
		Title: "Equilibrium and mergers", Tables: []results.Table{changes, levels},
		Text: []string{fmt.Sprintf("At fee %.6g, reservation %.6g, cost %.6g, loyals %.6g, shoppers %.6g, conversion %.6g and click_fee %.6g.",
			c.params.Fee, c.params.Reservation, c.params.Cost, c.params.Loyals, c.params.Shoppers, c.params.Conversion, c.params.ClickFee)},
	}}}
}

// answer gives the effects of the merger that leaves the fewest rivals in competition.
func (c counterfactual) answer() []string {
	left := min(max(c.minFirms, 2), c.maxFirms-1)
	if left < 1 {
		return nil
	}
	values := c.outcomes(c.params, left)
	lower := slices.Repeat([]float64{math.NaN()}, len(values))
	upper := lower
	if len(c.draws)+len(c.region) > 0 {
		lower, upper = c.bands(left)
	}
	var parts []string
	for q := firstChange; q < len(quantities); q++ {
		if label := quantities[q].label; strings.HasSuffix(label, " pay") && !math.IsNaN(values[q]) {
			parts = append(parts, "what "+label+" by "+table.WithInterval(values[q], lower[q], upper[q], "%"))
		}
	}
	if len(parts) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("A merger from %d firms to %d changes %s.", left+1, left, strings.Join(parts, "; "))}
}

func pick[T any](quantity int, level, change T) T {
	if quantity < firstChange {
		return level
	}
	return change
}

// decimals shows money to five digits of the reservation price, whatever the currency.
func (c counterfactual) decimals(quantity int) int {
	if quantity == 0 {
		return 3
	}
	return pick(quantity, max(0, 4-int(math.Floor(math.Log10(c.params.Reservation)))), 2)
}

func solve(ctx context.Context, r analysis.SolveInput) (analysis.Solution, error) {
	c, warnings, err := requested(ctx, r)
	if err != nil {
		return analysis.Solution{}, err
	}
	if c.minFirms < 1 || c.maxFirms < c.minFirms || c.maxFirms > 10*clearinghouse.MaxFirms {
		return analysis.Solution{}, fmt.Errorf("solve needs 1 ≤ min_firms ≤ max_firms ≤ %d, but they are %d and %d", 10*clearinghouse.MaxFirms, c.minFirms, c.maxFirms)
	}
	if err := c.params.Check(min(max(c.minFirms, 2), c.maxFirms)); err != nil {
		return analysis.Solution{}, err
	}
	c.percentOfAfter = r.Params.Text("percent_of") == "after"
	s := c.solution()
	s.Warnings = warnings
	if c.params.Fee == 0 {
		s.Warnings = append(s.Warnings, "fee = 0 is outside Proposition 1, which needs 0 < fee: this is its limit, in which every firm lists")
	}
	return s, nil
}
