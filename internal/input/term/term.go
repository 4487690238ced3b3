// Package term reads the terms of a specification, such as "log(hpwt)", "prices*sugar" and
// "1/income": columns or their logarithms, multiplied and divided.
package term

import (
	"math"
	"slices"
	"strings"
)

// A Term is a product of factors. The zero value is the constant one.
type Term struct{ factors []factor }

type factor struct {
	column  string
	log     bool
	divides bool
}

// Parse reads a term. Text that isColumn accepts, or that is no well-formed term, is taken for
// the name of one column, so that the caller's message for an unknown column quotes it.
func Parse(text string, isColumn func(name string) bool) Term {
	whole := Term{[]factor{{column: text}}}
	if isColumn(text) {
		return whole
	}
	var t Term
	rest, divides := text, false
	for {
		end := strings.IndexAny(rest, "*/")
		if end < 0 {
			end = len(rest)
		}
		f := factor{column: strings.TrimSpace(rest[:end]), divides: divides}
		if inside, ok := strings.CutPrefix(f.column, "log("); ok && strings.HasSuffix(inside, ")") {
			f.column, f.log = strings.TrimSpace(strings.TrimSuffix(inside, ")")), true
		}
		if f.column == "" {
			return whole
		}
		if f.column != "1" || f.log {
			t.factors = append(t.factors, f)
		}
		if end == len(rest) {
			return t
		}
		rest, divides = rest[end+1:], rest[end] == '/'
	}
}

// Name spells the term with letters and underscores, for the name of an estimate: log_hpwt,
// prices_x_sugar, prices_over_size, inv_income.
func (t Term) Name() string {
	if len(t.factors) == 0 {
		return "constant"
	}
	var words []string
	for k, f := range t.factors {
		switch {
		case f.divides && k == 0:
			words = append(words, "inv")
		case f.divides:
			words = append(words, "over")
		case k > 0:
			words = append(words, "x")
		}
		if f.log {
			words = append(words, "log")
		}
		words = append(words, f.column)
	}
	return strings.Join(words, "_")
}

// Columns names the columns that the term uses, each once.
func (t Term) Columns() []string {
	var names []string
	for _, f := range t.factors {
		if !slices.Contains(names, f.column) {
			names = append(names, f.column)
		}
	}
	return names
}

// Without writes the term as rest · column^power · log(column)^logs.
func (t Term) Without(column string) (rest Term, power, logs int) {
	for _, f := range t.factors {
		exponent := 1
		if f.divides {
			exponent = -1
		}
		switch {
		case f.column != column:
			rest.factors = append(rest.factors, f)
		case f.log:
			logs += exponent
		default:
			power += exponent
		}
	}
	return rest, power, logs
}

// Values returns the term's n values, given its columns'. They may be a column's own slice.
func (t Term) Values(n int, column func(name string) ([]float64, error)) ([]float64, error) {
	if len(t.factors) == 1 && !t.factors[0].log && !t.factors[0].divides {
		return column(t.factors[0].column)
	}
	values := slices.Repeat([]float64{1}, n)
	for _, f := range t.factors {
		x, err := column(f.column)
		if err != nil {
			return nil, err
		}
		for k, v := range x[:min(n, len(x))] {
			if f.log {
				v = math.Log(v)
			}
			if f.divides {
				v = 1 / v
			}
			values[k] *= v
		}
	}
	return values, nil
}
