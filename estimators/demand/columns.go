package demand

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/internal/instruments"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/regress"
)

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
	both, names := make([]string, len(left)), map[[2]string]string{}
	for row := range both {
		pair := [2]string{left[row], right[row]}
		if both[row] = names[pair]; both[row] == "" {
			both[row] = left[row] + "/" + right[row]
			names[pair] = both[row]
		}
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

// logProducts is log J, the congestion term of section 3.3.
func logProducts(d *chain.Data) []float64 {
	return instruments.PerMarket(d, func(t int) float64 {
		return math.Log(float64(d.Markets[t].End - d.Markets[t].Start))
	})
}

func repeat(value float64, n int) []float64 { return slices.Repeat([]float64{value}, n) }

// rowOf returns row k of a matrix with the given number of columns.
func rowOf(matrix []float64, k, columns int) []float64 { return matrix[k*columns : (k+1)*columns] }
