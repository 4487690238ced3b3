package sullivan2024

import (
	"context"
	"slices"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

// patternRows label Tables O.8 and O.16, in the order of search.SearchScenarios.
var patternRows = []string{"Baseline", "Low search costs", "No state dep.", "No vertical diff.", "No horiz. diff.", "Logit only"}

// A patternColumn is one column of those tables: the data's value, then each row's with its standard error.
type patternColumn struct {
	label, quantity string
	observed        float64
	values, errors  [6]float64
}

// tolerance is what the unprinted prices and first purchases leave open: 20 cents, or 0.04 of a share or a visit.
func (c patternColumn) tolerance() float64 {
	if c.quantity == "overpayment" {
		return 0.20
	}
	return 0.04
}

// patternTable computes Table O.8 or O.16. amend may change the cell of a value and that of its error.
func (m searchMarket) patternTable(ctx context.Context, e *exhibit.Env, columns []patternColumn, amend func(row int, value, se exhibit.Cell) (exhibit.Cell, exhibit.Cell)) (exhibit.Outcome, error) {
	o := reconstructed("The tolerance is 0.04 for shares and visits, and $0.20 for overpayment. The observed row comes from a simulated sample.")
	s, _, err := m.bootstrapped(ctx, e)
	if err != nil {
		return o, err
	}
	compute := func(ctx context.Context, s searchdata.Study) (searchdata.Grid, error) { return s.Search(ctx) }
	g, err := compute(ctx, s)
	if err != nil {
		return o, err
	}
	deviations, err := m.deviations(ctx, e, repeats{count: 16, shrink: 16}, compute)
	if err != nil {
		return o, err
	}
	sample, _, err := m.sample(e, nil)
	if err != nil {
		return o, err
	}
	observed := searchdata.PatternValues(sample.Patterns())
	for _, c := range columns {
		o.Add(exhibit.At("Observed", c.label, c.observed, 2).StandIn(observed[slices.Index(g.Columns, c.quantity)]))
	}
	for r, row := range patternRows {
		var errors []exhibit.Cell
		for _, c := range columns {
			ours := g.At(r, c.quantity)
			value, se := amend(r, exhibit.At(row, c.label, c.values[r], 2).Sampled(ours.Value, c.tolerance()), exhibit.At(row+" SE", c.label, c.errors[r], 2).StandIn(ours.SE))
			if row == "Logit only" && (c.quantity == "one_store" || c.quantity == "visits") {
				// Without search costs everyone visits every store, whatever the parameters.
				value, se = value.Resting(exhibit.Identity), se.Resting(exhibit.Identity)
			}
			o.Add(value.Varying(deviations.At(r, c.quantity).Value))
			errors = append(errors, se)
		}
		o.Add(errors...)
	}
	o.Text = append(o.Text, m.bootstrapText(g))
	return o, nil
}
