package demand

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/term"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A feature is a term of the spec, such as "sugar", "log(hpwt)" or "prices*sugar", with its
// value in each row. Its Name is that of its coefficient.
type feature struct {
	regress.Column
	formula string
	// A term that has price in it is factor·form(price). Otherwise factor is nil.
	form   logit.PriceForm
	factor []float64
	// slope is each row's derivative in its price, or nil if the feature does not move with price.
	slope []float64
}

func (f feature) movesWithPrice() bool { return f.slope != nil }

// at returns the given derivative of a term in price, at other prices.
func (f feature) at(order int, prices []float64) []float64 {
	values := make([]float64, len(prices))
	for row, price := range prices {
		values[row] = f.factor[row] * f.form.Derivative(order, price)
	}
	return values
}

func parseTerm(d *chain.Data, text string) term.Term {
	return term.Parse(text, func(name string) bool { return d.Column(name) != nil })
}

// newFeature evaluates a term.
func newFeature(d *chain.Data, text string) (feature, error) {
	t, column := parseTerm(d, text), func(name string) ([]float64, error) { return columnOf(d, name) }
	values, err := t.Values(d.Rows(), column)
	if err != nil {
		return feature{}, err
	}
	for _, m := range d.Markets {
		if j := slices.IndexFunc(values[m.Start:m.End], func(v float64) bool { return !vec.Finite(v) }); j >= 0 {
			return feature{}, fmt.Errorf("%s has no finite value in column %s", place(d, m, m.Start+j), text)
		}
	}
	f := feature{Column: regress.Column{Name: t.Name(), Values: values}, formula: text}
	rest, power, logs := t.Without(priceName)
	if power == 0 && logs == 0 {
		return f, nil
	}
	f.form = logit.PriceForm{Power: power, Logs: logs}
	f.factor, err = rest.Values(d.Rows(), column)
	if f.slope = f.factor; err == nil && f.form != (logit.PriceForm{Power: 1}) {
		f.slope = f.at(1, d.Price)
	}
	return f, err
}

// columnOf returns the named column, which may be the price or the constant.
func columnOf(d *chain.Data, name string) ([]float64, error) {
	switch name {
	case priceName:
		return d.Price, nil
	case constantName:
		return repeat(1, d.Rows()), nil
	}
	if values := d.Column(name); values != nil {
		return values, nil
	}
	names := []string{constantName, priceName}
	for _, c := range d.Columns {
		names = append(names, c.Name)
	}
	return nil, suggest.Unknown("column", name, names)
}

// features returns the terms, or the columns that a pattern matches, in the patterns' order.
func features(d *chain.Data, patterns []string) ([]feature, error) {
	var all []feature
	for _, pattern := range patterns {
		texts := []string{pattern}
		if prefix, ok := strings.CutSuffix(pattern, "*"); ok {
			texts = nil
			for _, c := range d.Columns {
				if strings.HasPrefix(c.Name, prefix) {
					texts = append(texts, c.Name)
				}
			}
			if texts == nil {
				return nil, fmt.Errorf("no column matches %s", pattern)
			}
		}
		for _, text := range texts {
			f, err := newFeature(d, text)
			if err != nil {
				return nil, err
			}
			all = append(all, f)
		}
	}
	return all, nil
}

func indexOfFeature(all []feature, name string) int {
	return slices.IndexFunc(all, func(f feature) bool { return f.Name == name })
}

func columnsOf(all []feature) []regress.Column {
	columns := make([]regress.Column, len(all))
	for k, f := range all {
		columns[k] = f.Column
	}
	return columns
}

// priceFeature is price as the plain logit sees it: under log-income utility, the
// price term of an agent with the market's mean income.
func (m *model) priceFeature() (feature, error) {
	d := m.data
	if m.plan.utility == logit.Linear {
		return newFeature(d, m.plan.priceFormula())
	}
	incomes, err := m.meanIncomes()
	if err != nil {
		return feature{}, err
	}
	values, slope := make([]float64, d.Rows()), make([]float64, d.Rows())
	for t, market := range d.Markets {
		budget, prices := []float64{incomes[t] / m.plan.IncomePeriods}, d.Price[market.Start:market.End]
		barred := logit.LogIncome.PriceTerms(values[market.Start:market.End], prices, budget, nil)
		if len(barred) > 0 {
			row := market.Start + barred[0]
			return feature{}, fmt.Errorf("%s costs %g, but the mean budget there is %.4g (income over "+
				"income_periods = %g): "+
				"put prices and incomes in one unit", place(d, market, row), d.Price[row], budget[0],
				m.plan.IncomePeriods)
		}
		for j, price := range prices {
			slope[market.Start+j] = 1 / (price - budget[0])
		}
	}
	return feature{Column: regress.Column{Name: m.plan.priceCoefficient(), Values: values}, slope: slope}, nil
}

// readTerms reads the spec's linear terms, and what it says is endogenous.
func (m *model) readTerms() error {
	p := m.plan
	listed, err := features(m.data, p.Linear)
	if err != nil {
		return err
	}
	m.linear = slices.DeleteFunc(listed, func(f feature) bool {
		return f.Name == priceName || f.Name == constantName || p.Utility == logPrice && f.Name == p.priceCoefficient()
	})
	if m.tastes = m.linear; p.Utility == logPrice {
		price, err := m.priceFeature()
		if err != nil {
			return err
		}
		m.tastes = append([]feature{price}, m.linear...)
	}
	m.endogenous, err = features(m.data, p.Endogenous)
	if err != nil {
		return fmt.Errorf("endogenous: %w", err)
	}
	for _, f := range m.endogenous {
		isRandom := slices.ContainsFunc(p.Random, func(r Random) bool {
			return parseTerm(m.data, r.Name).Name() == f.Name
		})
		if !f.movesWithPrice() && !isRandom && indexOfFeature(m.linear, f.Name) < 0 {
			return fmt.Errorf("%s is listed as endogenous, but is not in the model: add it to linear", f.formula)
		}
	}
	return nil
}

// isEndogenous reports whether a feature needs instruments. A term does if any of its columns does.
func (m *model) isEndogenous(f feature) bool {
	if f.movesWithPrice() && !m.plan.exogenousPrice() {
		return true
	}
	columns := parseTerm(m.data, f.formula).Columns()
	return !m.plan.leastSquares && slices.ContainsFunc(m.endogenous, func(e feature) bool {
		return e.Name == f.Name || slices.Contains(columns, e.Name)
	})
}
