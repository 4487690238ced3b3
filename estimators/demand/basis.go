package demand

import (
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// collinear is the share of a column's length below which what is new in it counts as rounding.
const collinear = 1e-9

// A basis makes columns orthonormal, after absorbing the fixed effects. Unlike a linalg.Basis it
// keeps them in one matrix, which the design then takes over: they are most of a fit's memory.
type basis struct {
	columns []regress.Column // as they were given
	// q has a row for each of columns.
	q        []float64
	absorber *regress.Absorber
}

func (b *basis) size() int { return len(b.columns) }

// try adds c unless it is collinear. It fills net, unless that is nil, with c net of the effects.
func (b *basis) try(c regress.Column, net []float64) (added bool, err error) {
	before := len(b.q)
	b.q = append(b.q, c.Values...)
	earlier, rest := b.q[:before], b.q[before:]
	b.q = earlier
	if b.absorber != nil {
		if err := b.absorber.Apply(rest); err != nil {
			return false, fmt.Errorf("absorbing the fixed effects from %s: %w", c.Name, err)
		}
	}
	copy(net, rest)
	// Gram-Schmidt done twice is orthogonal to rounding error.
	overlaps := make([]float64, b.size())
	for range 2 {
		vec.MatVec(overlaps, earlier, rest)
		vec.AddMatTVec(rest, -1, earlier, overlaps)
	}
	length := linalg.Norm(rest)
	if !(length > collinear*linalg.Norm(c.Values)) {
		return false, nil
	}
	vec.Scale(rest, 1/length, rest)
	b.q, b.columns = b.q[:before+len(rest)], append(b.columns, c)
	return true, nil
}

// add is try, with a *regress.CollinearError for a collinear column. It returns c net of the effects.
func (b *basis) add(c regress.Column) ([]float64, error) {
	net := make([]float64, len(c.Values))
	added, err := b.try(c, net)
	if added || err != nil {
		return net, err
	}
	if err = regress.CheckRank(append(slices.Clip(b.columns), c), b.absorber); err == nil {
		err = &regress.CollinearError{Column: c.Name, Absorbed: b.absorber != nil}
	}
	return net, err
}

// reserve makes room for more columns of the given length, so that the matrix is not copied for each.
func (b *basis) reserve(columns, rows int) {
	if needed := len(b.q) + columns*rows; needed > cap(b.q) {
		b.q = append(make([]float64, 0, needed), b.q...)
	}
}

// tryAll adds the columns that are not collinear.
func (b *basis) tryAll(columns []regress.Column) error {
	for k, c := range columns {
		b.reserve(len(columns)-k, len(c.Values))
		if _, err := b.try(c, nil); err != nil {
			return err
		}
	}
	return nil
}

// truncate drops all but the first columns.
func (b *basis) truncate(columns, rows int) { b.columns, b.q = b.columns[:columns], b.q[:columns*rows] }
