package chain

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/term"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// priceColumn is what a formula calls price.
const priceColumn = "prices"

// formula returns a taste's term, without any factors that are price.
func (d *Data) formula(text string) term.Term {
	rest, _, _ := term.Parse(text, func(name string) bool { return d.Column(name) != nil }).Without(priceColumn)
	return rest
}

// uses names the columns that the consumers' tastes depend on.
func (c Consumers) uses(d *Data) []string {
	var names []string
	for _, t := range c.Tastes {
		names = append(names, d.formula(cmp.Or(t.Formula, t.Name)).Columns()...)
	}
	for _, t := range c.PriceTastes {
		names = append(names, d.formula(t.Formula).Columns()...)
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return d.Column(name) == nil })
}

// Characteristics names the data's columns that consumers have a taste for, in any market.
func (e Economy) Characteristics() []string {
	var names []string
	for m := range e.Data.Markets {
		names = append(names, e.Demand(m).uses(e.Data)...)
		slices.Sort(names)
		names = slices.Compact(names)
	}
	return names
}

// Revise returns the economy in which the given columns replace the data's. Costs and
// unobserved qualities stay as they are. The new Data's Share is not recomputed.
func (e Economy) Revise(columns []Column) (Economy, error) {
	old, demand, revised := e.Data, e.Demand, *e.Data
	revised.Columns = slices.Clone(old.Columns)
	known := e.Characteristics()
	for _, c := range columns {
		if !slices.Contains(known, c.Name) {
			return e, suggest.Unknown("characteristic", c.Name, known)
		}
		if len(c.Values) != old.Rows() {
			return e, fmt.Errorf("%s has %d values for %d rows", c.Name, len(c.Values), old.Rows())
		}
		revised.Columns[slices.IndexFunc(old.Columns, func(o Column) bool { return o.Name == c.Name })] = c
	}
	for m, market := range old.Markets {
		r := revision{old, &revised, market}
		if _, err := r.apply(demand(m)); err != nil {
			return e, fmt.Errorf("market %s: %w", market.Name, err)
		}
	}
	e.Data = &revised
	e.Demand = func(m int) Consumers {
		c, _ := revision{old, &revised, old.Markets[m]}.apply(demand(m)) // checked above
		return c
	}
	return e, nil
}

// A revision is a change in the columns of one market.
type revision struct {
	old, revised *Data
	market       Market
}

func (r revision) rows(d *Data, name string) []float64 {
	if values := d.Column(name); values != nil {
		return values[r.market.Start:r.market.End]
	}
	return nil
}

func (r revision) changes(name string) bool {
	// Unlike ==, Compare finds NaN equal to itself.
	return slices.Compare(r.rows(r.old, name), r.rows(r.revised, name)) != 0
}

// values returns a formula's new values, or nil if none of its columns has changed.
func (r revision) values(formula string) ([]float64, error) {
	t := r.old.formula(formula)
	if !slices.ContainsFunc(t.Columns(), r.changes) {
		return nil, nil
	}
	values, err := t.Values(r.market.End-r.market.Start, func(name string) ([]float64, error) {
		return r.rows(r.revised, name), nil
	})
	if !vec.AllFinite(values) {
		return nil, fmt.Errorf("%s would have no finite value", formula)
	}
	return values, err
}

func (r revision) apply(c Consumers) (Consumers, error) {
	used := c.uses(r.old)
	for _, column := range r.old.Columns {
		if r.changes(column.Name) && !slices.Contains(used, column.Name) {
			return c, fmt.Errorf("no taste for %s was estimated there, so it cannot change", column.Name)
		}
	}
	c.Delta, c.Tastes, c.PriceTastes = slices.Clone(c.Delta), slices.Clone(c.Tastes), slices.Clone(c.PriceTastes)
	for k, t := range c.Tastes {
		x, err := r.values(cmp.Or(t.Formula, t.Name))
		if err != nil {
			return c, err
		}
		if x == nil {
			continue
		}
		if math.IsNaN(t.Mean) {
			return c, &HiddenTasteError{t.Name}
		}
		for j := range x {
			c.Delta[j] += t.Mean * (x[j] - t.X[j])
		}
		c.Tastes[k].X = x
	}
	for k, t := range c.PriceTastes {
		factor, err := r.values(t.Formula)
		if err != nil {
			return c, err
		}
		if factor != nil {
			c.PriceTastes[k].Factor = factor
		}
	}
	return c, nil
}

// A HiddenTasteError says that a counterfactual needs a Taste's Mean, which fixed effects hide.
type HiddenTasteError struct{ Name string }

func (e *HiddenTasteError) Error() string {
	return "the mean taste for " + e.Name + " is not known, since the fixed effects absorb it"
}
