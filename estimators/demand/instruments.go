package demand

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/internal/instruments"
	"github.com/pricelab/pricelab/internal/num/regress"
)

// exogenousTerms returns the listed characteristics from which instruments may be built.
func (m *model) exogenousTerms() []feature {
	return slices.DeleteFunc(slices.Clone(m.linear), func(f feature) bool { return !m.buildsInstruments(f) })
}

func (m *model) buildsInstruments(f feature) bool {
	return !f.movesWithPrice() && !m.isEndogenous(f) && variesWithinMarkets(m.data, f.Values)
}

// addExcluded adds the listed instruments, and then the named sets, less what is collinear in those.
func (b *basis) addExcluded(m *model, listed, sets []string) error {
	supplied, err := features(m.data, listed)
	if err != nil {
		return fmt.Errorf("instruments: %w", err)
	}
	b.reserve(len(supplied), m.data.Rows())
	for _, f := range supplied {
		switch {
		case f.movesWithPrice() && m.isEndogenous(f):
			return fmt.Errorf("%s cannot instrument for itself: use ols, or exogenous = [\"prices\"], to treat "+
				"price as "+
				"exogenous", f.formula)
		case m.isEndogenous(f):
			return fmt.Errorf("%s is endogenous, so it cannot be an instrument", f.formula)
		case m.plan.lenient:
			_, err = b.try(f.Column, nil)
		default:
			_, err = b.add(f.Column)
		}
		if err != nil {
			return fmt.Errorf("instruments: %w", err)
		}
	}
	var all []regress.Column
	for _, set := range sets {
		built, err := m.instrumentSet(set, columnsOf(supplied))
		if err != nil {
			return fmt.Errorf("the %s instruments: %w", set, err)
		}
		all = append(all, built...)
	}
	if err := b.tryAll(all); err != nil {
		return fmt.Errorf("instruments: %w", err)
	}
	return nil
}

func (m *model) instrumentSet(set string, supplied []regress.Column) ([]regress.Column, error) {
	d, varying := m.data, columnsOf(m.exogenousTerms())
	switch set {
	case "squares":
		return m.squares()
	case "income":
		incomes, err := m.meanIncomes()
		if err != nil {
			return nil, err
		}
		return instruments.Income(d, incomes, supplied), nil
	case "nest_count", "nest_sums":
		return m.nestInstruments(set, slices.Concat(varying, supplied))
	}
	if d.Firm == nil {
		return nil, errors.New("they tell a firm's products from its rivals', so they need a firm_ids column")
	}
	switch set {
	case "sums":
		return instruments.Sums(d, varying), nil
	case "distances":
		return instruments.Distances(d, varying), nil
	}
	compared, err := m.differentiated()
	if set == "differentiation_local" {
		return instruments.Local(d, compared), err
	}
	return instruments.Quadratic(d, compared, set == "differentiation_interacted"), err
}

// randomTerms returns the spec's terms with random coefficients that are free of price, and exogenous.
func (m *model) randomTerms() ([]feature, error) {
	var texts []string
	for _, r := range m.plan.Random {
		texts = append(texts, r.Name)
	}
	all, err := features(m.data, texts)
	return slices.DeleteFunc(all, func(f feature) bool { return f.movesWithPrice() || m.isEndogenous(f) }), err
}

func (m *model) squares() ([]regress.Column, error) {
	random, err := m.randomTerms()
	var built []regress.Column
	for _, f := range random {
		built = append(built, instruments.Squares(m.data, f.Name, f.Values)...)
	}
	return built, err
}

func (m *model) nestInstruments(set string, summed []regress.Column) ([]regress.Column, error) {
	switch {
	case m.nests == nil && m.plan.unnested:
		return nil, nil
	case m.nests == nil:
		return nil, errors.New("they need nests: name the column with nests in the spec")
	case set == "nest_count":
		return []regress.Column{instruments.NestCount(m.data, m.nests.of)}, nil
	}
	return instruments.NestSums(m.data, m.nests.of, summed), nil
}

// differentiated returns the characteristics of the differentiation instruments.
func (m *model) differentiated() ([]regress.Column, error) {
	if len(m.plan.Differentiate) > 0 {
		listed, err := features(m.data, m.plan.Differentiate)
		if k := slices.IndexFunc(listed, m.isEndogenous); k >= 0 {
			return nil, fmt.Errorf("%s is endogenous, so gaps in it are no instruments", listed[k].formula)
		}
		return columnsOf(listed), err
	}
	all := m.exogenousTerms()
	random, err := m.randomTerms()
	for _, f := range random {
		if m.buildsInstruments(f) && indexOfFeature(all, f.Name) < 0 {
			all = append(all, f)
		}
	}
	if len(all) == 0 && err == nil {
		err = errors.New("no characteristic of the model varies within a market: list some under differentiate")
	}
	return columnsOf(all), err
}

func variesWithinMarkets(d *chain.Data, x []float64) bool {
	return slices.ContainsFunc(d.Markets, func(m chain.Market) bool {
		return slices.Min(x[m.Start:m.End]) != slices.Max(x[m.Start:m.End])
	})
}
