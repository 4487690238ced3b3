package regress

import (
	"fmt"
	"math"
	"strings"

	"github.com/pricelab/pricelab/internal/num/linalg"
)

// collinearShare is the share of a column's length that must be its own.
const collinearShare = 1e-9

// A CollinearError names a column that adds nothing to those before it.
type CollinearError struct {
	Column string
	// With names the earlier columns that it is a combination of.
	With []string
	// Absorbed says that fixed effects had been removed.
	Absorbed bool
}

func (e *CollinearError) Error() string {
	with := strings.Join(e.With, ", ")
	switch {
	case with == "" && e.Absorbed:
		return fmt.Sprintf("column %q does not vary once the fixed effects are removed; leave it out", e.Column)
	case with == "":
		return fmt.Sprintf("column %q is zero in every row; leave it out", e.Column)
	case e.Absorbed:
		with += " and the fixed effects"
	}
	return fmt.Sprintf("column %q is collinear with %s; leave one of them out", e.Column, with)
}

// CheckRank returns a *CollinearError for the first column that depends on earlier
// ones and on the effects that absorber, which may be nil, removes. It takes the
// columns as they are before absorbing, and leaves them so.
func CheckRank(columns []Column, absorber *Absorber) error {
	if absorber == nil {
		absorber = &Absorber{}
	}
	prepared, err := newTransform(absorber).columns(columns)
	if err != nil {
		return err
	}
	s := span{absorbed: absorber.rank > 0}
	for _, c := range prepared {
		if collinear := s.add(c); collinear != nil {
			return collinear
		}
	}
	return nil
}

// A span is a basis that remembers its columns.
type span struct {
	linalg.Basis
	columns  []prepared
	absorbed bool
}

// add takes a column in, or says why not.
func (s *span) add(c prepared) *CollinearError {
	if s.Add(c.Values, collinearShare*c.length) {
		s.columns = append(s.columns, c)
		return nil
	}
	e := &CollinearError{Column: c.Name, Absorbed: s.absorbed}
	for j, coefficient := range s.Solve(c.Values) {
		if other := s.columns[j]; math.Abs(coefficient)*linalg.Norm(other.Values) > 100*collinearShare*c.length {
			e.With = append(e.With, other.Name)
		}
	}
	return e
}
