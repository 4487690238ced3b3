package demand

import (
	"errors"
	"fmt"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// CheckData reports the first fault that would stop every estimator, with its market
// and product.
func CheckData(d *chain.Data) error {
	if err := checkShape(d); err != nil {
		return err
	}
	for _, m := range d.Markets {
		for row := m.Start; row < m.End; row++ {
			switch s, p := d.Share[row], d.Price[row]; {
			case s == 0:
				return fmt.Errorf("%s has a share of zero, which no finite utility gives: drop the row, or join markets", place(d, m, row))
			case !(s > 0 && s < 1):
				return fmt.Errorf("%s has a share of %g: shares are fractions of all potential buyers, between 0 and 1", place(d, m, row), s)
			case !vec.Finite(p):
				return fmt.Errorf("%s has a price of %g", place(d, m, row), p)
			}
		}
		// Shares that were meant to sum to one miss it by their rounding.
		if total := vec.Sum(d.Share[m.Start:m.End]); total > 1-1e-6 {
			return fmt.Errorf("the shares of market %s sum to %.7g, which leaves none for the outside good: divide sales by the number of potential buyers, not by total sales", m.Name, total)
		}
	}
	return nil
}

func checkShape(d *chain.Data) error {
	n, next := d.Rows(), 0
	if n == 0 {
		return errors.New("the data has no rows")
	}
	for _, m := range d.Markets {
		if m.Start != next || m.End <= m.Start {
			return fmt.Errorf("market %s is empty, or its rows do not follow the last market's", m.Name)
		}
		next = m.End
	}
	fits := next == n && len(d.Share) == n && (d.Firm == nil || len(d.Firm) == n) && (d.Product == nil || len(d.Product) == n)
	for _, c := range d.Columns {
		fits = fits && len(c.Values) == n
	}
	for _, l := range d.Labels {
		fits = fits && len(l.Values) == n
	}
	if !fits {
		return fmt.Errorf("the markets and columns do not all have the %d rows of the prices", n)
	}
	return nil
}

// place names a row in a message.
func place(d *chain.Data, m chain.Market, row int) string {
	switch {
	case d.Product == nil:
		return fmt.Sprintf("product %d of market %s", row-m.Start+1, m.Name)
	case d.Firm == nil:
		return fmt.Sprintf("product %s in market %s", d.Product[row], m.Name)
	default:
		return fmt.Sprintf("product %s of firm %s in market %s", d.Product[row], d.Firm[row], m.Name)
	}
}
