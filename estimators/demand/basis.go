package demand

import (
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/regress"
)

// collinear is the share of a column's length below which what is new in it counts as rounding.
const collinear = 1e-9

// A basis makes columns orthonormal, after absorbing the fixed effects.
type basis struct {
	columns []regress.Column // as they were given
	linalg.Basis
	absorber *regress.Absorber
}

// try adds c unless it is collinear, and returns it net of the effects.
func (b *basis) try(c regress.Column) (net regress.Column, added bool, err error) {
	net = c
	if b.absorber != nil {
		net.Values = slices.Clone(c.Values)
		if err := b.absorber.Apply(net.Values); err != nil {
			return net, false, fmt.Errorf("absorbing the fixed effects from %s: %w", c.Name, err)
		}
	}
	if added = b.Add(net.Values, collinear*linalg.Norm(c.Values)); added {
		b.columns = append(b.columns, c)
	}
	return net, added, nil
}

// add is try, with a *regress.CollinearError for a collinear column.
func (b *basis) add(c regress.Column) (regress.Column, error) {
	net, added, err := b.try(c)
	if added || err != nil {
		return net, err
	}
	if err = regress.CheckRank(append(slices.Clip(b.columns), c), b.absorber); err == nil {
		err = &regress.CollinearError{Column: c.Name, Absorbed: b.absorber != nil}
	}
	return net, err
}

// tryAll adds the columns that are not collinear.
func (b *basis) tryAll(columns []regress.Column) error {
	for _, c := range columns {
		if _, _, err := b.try(c); err != nil {
			return err
		}
	}
	return nil
}

// branch returns a copy that can grow without changing b.
func (b *basis) branch() *basis {
	return &basis{slices.Clip(b.columns), linalg.Basis{Q: slices.Clip(b.Q), R: slices.Clip(b.R)}, b.absorber}
}
