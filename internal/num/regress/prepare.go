package regress

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

const outcomeName = "the outcome"

func (m *Model) validate() error {
	n := len(m.Y)
	if n == 0 {
		return errors.New("the regression has no rows")
	}
	columns := append([]Column{{outcomeName, m.Y}}, m.X...)
	if m.Weights != nil {
		columns = append(columns, Column{"the weights", m.Weights})
	}
	for _, c := range columns {
		if len(c.Values) != n {
			return fmt.Errorf("%s: %d values for %d rows", c.Name, len(c.Values), n)
		}
		if i := slices.IndexFunc(c.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
			return fmt.Errorf("%s: observation %d is %g", c.Name, i+1, c.Values[i])
		}
	}
	if i := slices.IndexFunc(m.Weights, func(w float64) bool { return w <= 0 }); i >= 0 {
		return fmt.Errorf("observation %d has weight %g; weights must be positive", i+1, m.Weights[i])
	}
	for _, groups := range m.Absorb {
		if len(groups) != n {
			return fmt.Errorf("a fixed effect has %d values for %d rows", len(groups), n)
		}
	}
	if m.Clusters != nil && len(m.Clusters) != n {
		return fmt.Errorf("%d cluster labels for %d rows", len(m.Clusters), n)
	}
	return nil
}

// A prepared column has had its fixed effects removed and its rows scaled by the
// roots of their weights, so that plain least squares applies.
type prepared struct {
	Column
	length float64 // before the effects were removed
}

type transform struct {
	*Absorber
	roots []float64 // of the weights; nil for ones
}

func newTransform(a *Absorber) transform {
	t := transform{a, slices.Clone(a.weights)}
	for i, w := range t.roots {
		t.roots[i] = math.Sqrt(w)
	}
	return t
}

func (t transform) columns(columns []Column) ([]prepared, error) {
	out := make([]prepared, len(columns))
	for j, c := range columns {
		values := slices.Clone(c.Values)
		if err := t.Apply(values); err != nil {
			return nil, fmt.Errorf("%s: %w", c.Name, err)
		}
		if t.roots != nil {
			vec.Mul(values, values, t.roots)
		}
		out[j] = prepared{Column{c.Name, values}, math.Sqrt(t.squares(c.Values))}
		if math.IsNaN(out[j].length) || math.IsInf(out[j].length, 0) {
			return nil, fmt.Errorf("%s: its values are too large or not finite", c.Name)
		}
	}
	return out, nil
}
