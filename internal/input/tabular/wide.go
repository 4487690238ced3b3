package tabular

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A wide table has a row for each market, and a column of prices for each seller.
// It can be read by any model that has these two roles.
const (
	priceRole  = "price"
	sellerRole = "seller"
)

// isWide reports whether the price role was given several columns, as a+b or as a prefix and a star.
func (f *Frame) isWide(header string) bool {
	return f.canStack && len(f.matching(header)) == 0 && (strings.Contains(header, "+") || strings.HasSuffix(header, "*"))
}

// stackPrices gives a wide table a row for each price, with the column's header as the seller.
// The rows keep their numbers in the file.
func (f *Frame) stackPrices() error {
	if !f.isWide(f.roles[priceRole]) {
		return nil
	}
	if f.roles[sellerRole] != "" {
		return fmt.Errorf("%s: --column price=%s gives each seller a column, but %s names the seller: "+
			"give price one column, or add --column seller=", f.name, f.roles[priceRole], f.Header(sellerRole))
	}
	prices, err := f.priceColumns()
	if err != nil {
		return err
	}
	g := f.grid.emptied()
	g.facts = nil
	var kept []int
	var headers []string
	for j, header := range f.headers {
		// The two new columns take the place of any that have their names.
		if !slices.Contains(prices, j) && fold(header) != priceRole && fold(header) != sellerRole {
			*g.factsOf(len(kept)) = f.facts(j)
			kept, headers = append(kept, j), append(headers, header)
		}
	}
	sources := make([]column, len(prices))
	for k, j := range prices {
		if sources[k], err = f.use(j); err != nil {
			return err
		}
		f.warnOfCodes(sources[k])
	}
	for i, row := range f.rows {
		for _, c := range sources {
			for _, j := range kept {
				g.add(f.grid.cell(row, j))
			}
			if err := g.addRow(f.Row(i), []string{c.name, c.cell(i)}); err != nil {
				return fmt.Errorf("%s: with a row for each price, it is %w", f.name, err)
			}
		}
	}
	f.notef("Each of the file's %s was made into %d, one for each seller: %s.",
		plural(f.Len(), "row"), len(prices), firstFew(f.headersAt(prices)))
	f.grid, f.rows, f.dropped = g, g.rows, make([]bool, len(g.rows))
	f.headers = append(headers, sellerRole, priceRole)
	f.roles[sellerRole], f.roles[priceRole] = sellerRole, priceRole
	return nil
}

// priceColumns returns the columns that the price role names. A star passes over those of other roles.
func (f *Frame) priceColumns() ([]int, error) {
	taken := map[int]bool{}
	for role, header := range f.roles {
		for _, part := range f.parts(header) {
			if _, inner, ok := f.datePart(part); ok {
				part = inner
			}
			for _, j := range f.matching(part) {
				taken[j] = taken[j] || role != priceRole
			}
		}
	}
	var found []int
	for _, part := range f.parts(f.roles[priceRole]) {
		prefix, isPattern := strings.CutSuffix(part, "*")
		before := len(found)
		for j, header := range f.headers {
			if isPattern && header != "" && !taken[j] && strings.HasPrefix(fold(header), fold(prefix)) {
				found = append(found, j)
			}
		}
		if len(found) > before {
			continue
		}
		j, err := f.index(part)
		if err != nil {
			return nil, err
		}
		found = append(found, j)
	}
	slices.Sort(found)
	return slices.Compact(found), nil
}

func (f *Frame) headersAt(columns []int) []string {
	headers := make([]string, len(columns))
	for k, j := range columns {
		headers[k] = f.headers[j]
	}
	return headers
}

// wideHint says how to read a table that has no price column, but several that look like prices.
func (f *Frame) wideHint(roles []Role) string {
	i := slices.IndexFunc(roles, func(role Role) bool { return role.Name == priceRole })
	if i < 0 || f.opts.Columns[priceRole] != "" || f.headerFor(roles[i], nil) != "" {
		return ""
	}
	alike := f.headersAt(f.alikeColumns(wantedHeaders(f.opts, roles)))
	switch {
	case len(alike) < 2:
		return ""
	case f.canStack:
		return ". " + stackAdvice(alike)
	}
	return fmt.Sprintf(". If each of %s holds one seller's prices, first give the table a row for each price: "+
		"reshape long in Stata, tidyr::pivot_longer in R, or melt in pandas", firstFew(alike))
}

func stackAdvice(headers []string) string {
	const advice = "If the table has a column of prices for each seller, name them all: --column 'price=%s'"
	if len(headers) > 12 {
		return fmt.Sprintf(advice+", or 'price=p_*' for those that start with p_, "+
			"or 'price=*' for all that fill no other role",
			strings.Join(headers[:3], "+")+"+...")
	}
	return fmt.Sprintf(advice, strings.Join(headers, "+"))
}

// alikeColumns returns the unwanted columns of positive numbers that are of much the same size.
func (f *Frame) alikeColumns(want headerSet) []int {
	var columns []int
	var sizes []float64
	for j, header := range f.headers {
		if size := f.typicalValue(j); size > 0 && header != "" && !want[fold(header)] {
			columns, sizes = append(columns, j), append(sizes, size)
		}
	}
	var alike []int
	usual := median(sizes)
	for k, j := range columns {
		if ratio := sizes[k] / usual; ratio > 1.0/3 && ratio < 3 {
			alike = append(alike, j)
		}
	}
	return alike
}

// typicalValue returns the median of a column's first values, or NaN unless they are numbers.
func (f *Frame) typicalValue(j int) float64 {
	var values []float64
	for _, row := range f.rows[:min(len(f.rows), sampleRows)] {
		cell := f.grid.cell(row, j)
		if f.isMissing(cell) || isGap(cell) {
			continue
		}
		n := readNumeral(cell)
		if !n.valid() {
			return math.NaN()
		}
		values = append(values, n.value(n.needs()))
	}
	return median(values)
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
