package pricedata

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/num/stats"
)

// isolatedRows finds prices that stand far from all others. The model's prices have
// no gaps, and its estimates hang on the highest and lowest, so one slipped decimal
// point would move them all.
//
// A few prices at either end are isolated if the gap to the rest is over half the
// spread of the central prices, or if the gap is a factor of three. They are typos if
// they also stand far from their own market's. Otherwise the whole market is outlying.
func (f *File) isolatedRows() (typos, outlying []int) {
	var prices []float64
	for _, m := range f.Markets {
		prices = append(prices, m.Prices...)
	}
	sorted := stats.Sorted(prices)
	n := len(sorted)
	few := max(2, n/100)
	spread := sorted[n-1-few] - sorted[few]
	apart := func(low, high float64) bool { return (spread > 0 && high-low > spread/2) || high > 3*max(low, 0) }
	floor, ceiling := sorted[0], sorted[n-1]
	for k := 1; k <= few; k++ {
		if apart(sorted[k-1], sorted[k]) && sorted[k] > 0 {
			floor = sorted[k]
		}
		if apart(sorted[n-1-k], sorted[n-k]) {
			ceiling = sorted[n-1-k]
		}
	}
	// Where all prices are close, a smaller factor than three is far.
	const slip = 6 // a factor that only a slip explains
	factor := 3.0
	if sorted[few] > 0 {
		factor = min(factor, 1+spread/sorted[few]/3)
	}
	for t, m := range f.Markets {
		for k, price := range m.Prices {
			if price >= floor && price <= ceiling {
				continue
			}
			row := f.rowsOf(t)[k]
			own := factor
			if slices.Min(m.Prices) > ceiling || slices.Max(m.Prices) < floor {
				own = slip // the rest of its market is out there too
			}
			if f.standsAlone(t, k, own) {
				typos = append(typos, row)
			} else if len(m.Prices) > 1 {
				outlying = append(outlying, row)
			}
		}
	}
	slices.Sort(typos)
	slices.Sort(outlying)
	return typos, outlying
}

// standsAlone reports whether market t's k-th price is over a factor from the median of its
// others, as they are in the file. A lone price enters no fit, unless by homogenising the rest.
func (f *File) standsAlone(t, k int, factor float64) bool {
	var others []float64
	for _, i := range slices.Delete(slices.Clone(f.rowsOf(t)), k, k+1) {
		others = append(others, f.price[i])
	}
	if others == nil {
		return f.homogenised()
	}
	ratio := f.price[f.rowsOf(t)[k]] / stats.Median(others)
	return ratio > factor || ratio < 1/factor
}

// nameOutlying returns a warning of prices that are far from other markets' but like their own market's.
func (c *columns) nameOutlying(rows []int) string {
	return fmt.Sprintf("%s: some prices (%d, the first in row %d: %g) stand far from other markets' but not from "+
		"their own market's, so they are kept. The model needs markets that are alike: scale them with --set "+
		"homogenise=ratio and effects or characteristics, or select some with --where",
		c.frame.Name(), len(rows), c.frame.Row(rows[0]), c.price[rows[0]])
}

// nameTypos returns a warning that names the rows, and drops them if asked to.
func (c *columns) nameTypos(rows []int, drop bool) string {
	const mostNamed = 20
	var named []string
	for k, i := range rows {
		if k < mostNamed {
			named = append(named, fmt.Sprintf("row %d (%g)", c.frame.Row(i), c.price[i]))
		}
		if drop {
			c.frame.Drop(i, "a price far from all others")
		}
	}
	if len(rows) > mostNamed {
		named = append(named, fmt.Sprintf("and %d more", len(rows)-mostNamed))
	}
	action := "Kept, so the estimates hang on it"
	if drop {
		action = "Left out; correct it, or keep it with --set outliers=keep"
	}
	return fmt.Sprintf("%s: a price stands far from all others, as a slipped decimal point would: %s. %s", c.frame.Name(), strings.Join(named, ", "), action)
}
