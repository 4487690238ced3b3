package listdata

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/sim"
)

// columns are the columns of a file that say which rows make a list, and what was done with them.
type columns struct {
	*tabular.Frame
	consumer, option tabular.Keys
	visit, purchase  []float64
	position         []float64 // nil if the file has none
}

func readColumns(f *tabular.Frame) (*columns, error) {
	c := &columns{Frame: f}
	var err error
	if c.consumer, err = f.Keys("consumer"); err != nil {
		return nil, err
	}
	if c.option, err = f.Keys("option"); err != nil {
		return nil, err
	}
	if c.visit, err = f.Numbers("visit"); err != nil {
		return nil, err
	}
	if c.purchase, err = f.Bools("purchase"); err != nil {
		return nil, err
	}
	if f.Has("position") {
		if c.position, err = f.Numbers("position"); err != nil {
			return nil, err
		}
	}
	for i := range f.Len() {
		switch {
		case f.Dropped(i):
		case c.consumer.Codes[i] < 0:
			return nil, f.Errorf(i, "the consumer is missing")
		case c.option.Codes[i] < 0:
			return nil, c.errorf(i, "the option is missing")
		case c.position != nil && math.IsNaN(c.position[i]):
			return nil, c.errorf(i, "the position of option %s is missing", c.optionAt(i))
		case c.visit[i] < 0:
			return nil, c.errorf(i,
				"the visit to option %s is numbered %g; number visits from 1, with 0 or a blank for none",
				c.optionAt(i), c.visit[i])
		}
	}
	return c, nil
}

// errorf returns an error that names row i and its consumer.
func (c *columns) errorf(i int, format string, args ...any) error {
	return c.Errorf(i, "consumer %s: %s", c.consumer.Labels[c.consumer.Codes[i]], fmt.Sprintf(format, args...))
}

func (c *columns) optionAt(i int) string { return c.option.Labels[c.option.Codes[i]] }

// lists returns each consumer's rows, by position and then by option, whatever the file's order.
func (c *columns) lists() [][]int {
	counts := make([]int, len(c.consumer.Labels))
	for i, code := range c.consumer.Codes {
		if !c.Dropped(i) {
			counts[code]++
		}
	}
	lists, pool := make([][]int, len(counts)), make([]int, c.Kept())
	for code, count := range counts {
		lists[code], pool = pool[:0:count], pool[count:]
	}
	for i, code := range c.consumer.Codes {
		if !c.Dropped(i) {
			lists[code] = append(lists[code], i)
		}
	}
	for _, rows := range lists {
		slices.SortStableFunc(rows, func(a, b int) int {
			if c.position != nil && c.position[a] != c.position[b] {
				return cmp.Compare(c.position[a], c.position[b])
			}
			return cmp.Compare(c.option.Codes[a], c.option.Codes[b])
		})
	}
	return slices.DeleteFunc(lists, func(rows []int) bool { return len(rows) == 0 })
}

// repeat returns two rows of one list that show the same option, if there are any.
func (c *columns) repeat(lists [][]int) (first, second int, found bool) {
	last := slices.Repeat([]int{-1}, len(c.option.Labels)) // the last row of each option
	for _, rows := range lists {
		for _, i := range rows {
			earlier := last[c.option.Codes[i]]
			if earlier >= 0 && c.consumer.Codes[earlier] == c.consumer.Codes[i] {
				return min(earlier, i), max(earlier, i), true
			}
			last[c.option.Codes[i]] = i
		}
	}
	return 0, 0, false
}

// otherHeaders returns the file's columns that fill no role.
func otherHeaders(f *tabular.Frame) []string {
	taken := []string{f.Header(tabular.SourceColumn)}
	for _, role := range roles {
		taken = append(taken, strings.Split(f.Header(role.Name), "+")...)
	}
	return slices.DeleteFunc(slices.Clone(f.Headers()),
		func(header string) bool { return slices.Contains(taken, header) })
}

// chooseCharacteristics returns those that the user names. Failing that it returns none, since a real log's
// other columns may be labels or outcomes, but all of a simulated file's.
func chooseCharacteristics(f *tabular.Frame, params sim.Params) ([]string, error) {
	if !params.Has("characteristics") {
		if f.Simulated() {
			return otherHeaders(f), nil
		}
		return nil, nil
	}
	names := searchlist.Characteristics(params)
	for _, name := range names {
		for _, outcome := range []string{"visit", "purchase"} {
			if f.Header(name) == f.Header(outcome) {
				return nil, fmt.Errorf("characteristics: column %q holds the %s, which is what the model explains",
					name, outcome)
			}
		}
	}
	return names, nil
}
