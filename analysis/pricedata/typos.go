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
// spread of the central prices, or if the gap is a factor of three.
func (f *File) isolatedRows() []int {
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
	var rows []int
	for k, price := range prices {
		if price < floor || price > ceiling {
			rows = append(rows, f.rows[k])
		}
	}
	slices.Sort(rows)
	return rows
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
