package searchdata

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/input/tabular"
)

// columns are a file's columns, by role. An optional one that is absent is nil.
type columns struct {
	*tabular.Frame
	consumer, effort, store, brand, period tabular.Keys
	price, visit, purchase, highIncome     []float64
	storeNumber                            []float64
}

func readColumns(f *tabular.Frame) (*columns, error) {
	c := &columns{Frame: f}
	var err error
	keys := func(role string) (k tabular.Keys) {
		if err == nil && f.Has(role) {
			k, err = f.Keys(role)
		}
		return k
	}
	values := func(role string, read func(string) ([]float64, error)) (xs []float64) {
		if err == nil && f.Has(role) {
			xs, err = read(role)
		}
		return xs
	}
	c.consumer, c.effort, c.store, c.brand, c.period = keys("consumer"), keys("effort"), keys("store"), keys("brand"), keys("period")
	c.price, c.visit, c.storeNumber = values("price", f.Numbers), values("visit", f.Numbers), values("store_number", f.Numbers)
	c.purchase, c.highIncome = values("purchase", f.Bools), values("high_income", f.Bools)
	if err != nil {
		return nil, err
	}
	// Labels such as e1 and e10, or January and April, would sort in an order that is not time's.
	if _, err := f.Numbers("effort"); err != nil {
		if _, err := f.Dates("effort"); err != nil {
			return nil, fmt.Errorf("%w; effort must hold numbers or dates, so that a consumer's efforts have an order", err)
		}
	}
	for i := range f.Len() {
		switch {
		case f.Dropped(i):
		case c.consumer.Codes[i] < 0:
			return nil, f.Errorf(i, "the consumer is missing")
		case c.effort.Codes[i] < 0:
			return nil, f.Errorf(i, "consumer %s: the effort is missing", c.consumer.Labels[c.consumer.Codes[i]])
		case c.store.Codes[i] < 0:
			return nil, c.errorf(i, "the store is missing")
		}
	}
	return c, nil
}

// errorf returns an error that names row i, its consumer and its effort.
func (c *columns) errorf(i int, format string, args ...any) error {
	return c.Errorf(i, "consumer %s, effort %s: %s",
		c.consumer.Labels[c.consumer.Codes[i]], c.effort.Labels[c.effort.Codes[i]], fmt.Sprintf(format, args...))
}

func (c *columns) storeAt(i int) string { return c.store.Labels[c.store.Codes[i]] }

// orderStores returns the stores of the given rows, and the place among them of each store's code.
func (c *columns) orderStores(rows []int) (stores []string, place []int, err error) {
	rank, seen := make([]float64, len(c.store.Labels)), make([]bool, len(c.store.Labels))
	var codes []int
	for _, i := range rows {
		code := c.store.Codes[i]
		switch {
		case c.storeNumber == nil:
			if c.purchase[i] == 1 {
				rank[code]--
			}
		case math.IsNaN(c.storeNumber[i]) || seen[code] && rank[code] != c.storeNumber[i]:
			return nil, nil, c.errorf(i, "store %s must have the same store_number in every row", c.storeAt(i))
		default:
			rank[code] = c.storeNumber[i]
		}
		if !seen[code] {
			seen[code], codes = true, append(codes, code)
		}
	}
	slices.SortFunc(codes, func(a, b int) int { return cmp.Or(cmp.Compare(rank[a], rank[b]), cmp.Compare(a, b)) })
	place = make([]int, len(rank))
	for f, code := range codes {
		stores, place[code] = append(stores, c.store.Labels[code]), f
	}
	if err := search.ValidateStores(stores); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", c.Name(), err)
	}
	return stores, place, nil
}

// runs splits sorted rows wherever the key changes.
func runs(rows []int, key tabular.Keys) [][]int {
	var all [][]int
	for from, k := 0, 1; k <= len(rows); k++ {
		if k == len(rows) || key.Codes[rows[k]] != key.Codes[rows[from]] {
			all, from = append(all, rows[from:k]), k
		}
	}
	return all
}
