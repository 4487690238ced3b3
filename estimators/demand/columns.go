package demand

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// characteristic returns the named column, which may be the price or the constant.
func characteristic(d *chain.Data, name string) ([]float64, error) {
	switch name {
	case priceName:
		return d.Price, nil
	case constantName:
		return repeat(1, d.Rows()), nil
	}
	values := d.Column(name)
	if values == nil {
		names := []string{constantName, priceName}
		for _, c := range d.Columns {
			names = append(names, c.Name)
		}
		return nil, suggest.Unknown("column", name, names)
	}
	for _, m := range d.Markets {
		for row := m.Start; row < m.End; row++ {
			if v := values[row]; math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, fmt.Errorf("%s has no finite value in column %s", place(d, m, row), name)
			}
		}
	}
	return values, nil
}

// namedColumns returns the columns that the patterns match, in the patterns' order.
func namedColumns(d *chain.Data, patterns []string) ([]regress.Column, error) {
	var columns []regress.Column
	for _, pattern := range patterns {
		names := []string{pattern}
		if prefix, ok := strings.CutSuffix(pattern, "*"); ok {
			names = nil
			for _, c := range d.Columns {
				if strings.HasPrefix(c.Name, prefix) {
					names = append(names, c.Name)
				}
			}
			if names == nil {
				return nil, fmt.Errorf("no column matches %s", pattern)
			}
		}
		for _, name := range names {
			values, err := characteristic(d, name)
			if err != nil {
				return nil, err
			}
			columns = append(columns, regress.Column{Name: name, Values: values})
		}
	}
	return columns, nil
}

// groupsOf returns each row's group under a label, or several joined by "+".
func groupsOf(d *chain.Data, name string) ([]string, error) {
	if values := d.Label(name); values != nil {
		return values, nil
	}
	first, rest, joined := strings.Cut(name, "+")
	if !joined {
		return builtInGroups(d, name)
	}
	left, err := groupsOf(d, strings.TrimSpace(first))
	if err != nil {
		return nil, err
	}
	right, err := groupsOf(d, strings.TrimSpace(rest))
	if err != nil {
		return nil, err
	}
	both := make([]string, len(left))
	for row := range both {
		both[row] = left[row] + "/" + right[row]
	}
	return both, nil
}

func builtInGroups(d *chain.Data, name string) ([]string, error) {
	switch {
	case name == "firm_ids" && d.Firm != nil:
		return d.Firm, nil
	case name == "product_ids" && d.Product != nil:
		return d.Product, nil
	case name == "market_ids":
		groups := make([]string, 0, d.Rows())
		for _, m := range d.Markets {
			groups = append(groups, slices.Repeat([]string{m.Name}, m.End-m.Start)...)
		}
		return groups, nil
	}
	names := []string{"market_ids"}
	for _, l := range d.Labels {
		names = append(names, l.Name)
	}
	return nil, suggest.Unknown("label", name, names)
}

// dummies returns an indicator for each group of a label but the first in sorted order.
func dummies(d *chain.Data, name string) ([]regress.Column, error) {
	groups, err := groupsOf(d, name)
	if err != nil {
		return nil, err
	}
	levels := slices.Compact(slices.Sorted(slices.Values(groups)))
	if len(levels) > maxDummies {
		return nil, fmt.Errorf("%s has %d groups, too many to report as dummies: list it under absorb", name, len(levels))
	}
	var columns []regress.Column
	for _, level := range levels[1:] {
		values := make([]float64, len(groups))
		for row, g := range groups {
			if g == level {
				values[row] = 1
			}
		}
		columns = append(columns, regress.Column{Name: name + "_" + level, Values: values})
	}
	return columns, nil
}

const maxDummies = 500

// perMarket returns a column that holds f of each row's market.
func perMarket(d *chain.Data, f func(t int) float64) []float64 {
	values := make([]float64, d.Rows())
	for t, m := range d.Markets {
		vec.Fill(values[m.Start:m.End], f(t))
	}
	return values
}

// logProducts is log J, the congestion term of section 3.3.
func logProducts(d *chain.Data) []float64 {
	return perMarket(d, func(t int) float64 { return math.Log(float64(d.Markets[t].End - d.Markets[t].Start)) })
}

func repeat(value float64, n int) []float64 { return slices.Repeat([]float64{value}, n) }

// rowOf returns row k of a matrix with the given number of columns.
func rowOf(matrix []float64, k, columns int) []float64 { return matrix[k*columns : (k+1)*columns] }
