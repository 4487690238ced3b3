package demand

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A model is the nonlinear part of utility (equation 14): which parameters there are,
// and what each multiplies. It does not change once built.
type model struct {
	data *chain.Data
	plan *plan
	// characteristics are the columns whose coefficients vary between agents.
	characteristics []feature
	// linear holds the spec's terms of mean utility but the constant and price, and endogenous
	// those that it calls so.
	linear, endogenous []feature
	// tastes is linear, with the price term if that is log price.
	tastes []feature
	// parameters describes theta. The first onPrice of them multiply the price term f(p, y).
	parameters []parameter
	onPrice    int
	// inUtility counts the parameters that move the agents' choices. The rest are linear coefficients.
	inUtility int
	// exponentials lists the lognormal coefficients, by their parameters mu.
	exponentials []parameter
	// nests is nil if there are none.
	nests *nesting
	// leftOut names what the spec limits and this estimator's model lacks.
	leftOut []string
	// agents has an entry for each market, to be read through agentsOf. Markets may share one.
	agents []*chain.Agents
	// generated is the entry of every market whose agents are Sobol draws, and incomeDraws
	// their standard normal draws for income.
	generated   *chain.Agents
	incomeDraws []float64
}

// A parameter multiplies one characteristic and one variable of the agent.
type parameter struct {
	name string
	// on indexes characteristics. Their count stands for the price term.
	on       int
	variable variable
	index    int    // of the node, tier or nest
	column   string // of the demographic
	// start is read only if it was stated.
	start        float64
	stated       bool
	lower, upper float64
	// sign is that of a lognormal coefficient, and zero for any other.
	sign float64
	// deviation marks a standard deviation, whose sign means nothing in the model.
	deviation bool
}

type variable int

const (
	one variable = iota
	node
	demographic
	tier
	crowding // gamma, of the bounded congestion term
	nest     // a rho, which multiplies nothing
	linear   // a coefficient of mean utility or of costs, which leaves delta as it is
)

func newModel(d *chain.Data, p *plan) (*model, error) {
	m := &model{data: d, plan: p}
	if err := m.readTerms(); err != nil {
		return nil, err
	}
	nodes := 0
	if p.heterogeneous {
		if err := m.addPriceCoefficients(); err != nil {
			return nil, err
		}
		var err error
		if nodes, err = m.addRandomCoefficients(); err != nil {
			return nil, err
		}
	}
	if err := m.addNests(); err != nil {
		return nil, err
	}
	if p.Congestion == "bounded" {
		if m.isLognormal(constantName) {
			return nil, errors.New("bounded congestion does not go with a lognormal constant")
		}
		on, err := m.characteristicIndex(constantName)
		if err != nil {
			return nil, err
		}
		m.parameters = append(m.parameters, parameter{name: "congestion_gamma", on: on, variable: crowding})
	}
	slices.SortStableFunc(m.parameters, func(a, b parameter) int { return min(a.on, 0) - min(b.on, 0) })
	for k := range m.parameters {
		if m.parameters[k].on == onPriceTerm {
			m.parameters[k].on = len(m.characteristics)
			m.onPrice++
		}
		if p := m.parameters[k]; p.sign != 0 && p.variable == one {
			m.exponentials = append(m.exponentials, p)
		}
	}
	m.inUtility = len(m.parameters)
	m.addLinearParameters()
	if err := m.applyLimits(); err != nil {
		return nil, err
	}
	return m, m.chooseAgents(nodes)
}

// onPriceTerm marks a parameter on the price term until the characteristics are counted.
const onPriceTerm = -1

// addPriceCoefficients adds the alphas of equation 5.
func (m *model) addPriceCoefficients() error {
	p := m.plan
	if !p.nonlinearPrice() || p.NoMeanPrice || p.lognormalPrice() {
		return nil
	}
	tiers := len(p.Tiers) + 1
	if len(p.Alpha) > 1 && tiers > 1 && len(p.Alpha) != tiers {
		return fmt.Errorf("alpha has %d starting values, but there are %d income tiers", len(p.Alpha), tiers)
	}
	for r := range tiers {
		alpha := parameter{name: "alpha", on: onPriceTerm, index: r, stated: len(p.Alpha) > 0}
		if tiers > 1 {
			alpha.name, alpha.variable = fmt.Sprintf("alpha_%d", r+1), tier
		}
		if len(p.Alpha) == tiers {
			alpha.start = p.Alpha[r]
		} else if alpha.stated {
			alpha.start = stats.Mean(p.Alpha)
		}
		m.parameters = append(m.parameters, alpha)
	}
	return nil
}

// addRandomCoefficients adds the Cholesky root and then the demographic coefficients,
// and returns the number of nodes that they use.
func (m *model) addRandomCoefficients() (int, error) {
	var drawn []string
	var interactions []parameter
	for _, r := range m.plan.Random {
		on, err := m.characteristicIndex(r.Name)
		if err != nil {
			return 0, fmt.Errorf("random coefficient: %w", err)
		}
		name, base := parseTerm(m.data, r.Name).Name(), parameter{on: on}
		if r.Distribution == lognormal {
			if indexOfFeature(m.linear, name) >= 0 {
				return 0, fmt.Errorf("the coefficient on %s is lognormal, so it has no linear part: take it out of "+
					"linear", r.Name)
			}
			base.sign = 1
			if on != onPriceTerm && m.characteristics[on].movesWithPrice() {
				base.sign = -1
			}
			m.parameters = append(m.parameters, base.called("mu_"+name, one, nil))
		}
		for _, other := range sortedKeys(r.Correlated) {
			loading := base.called("sigma_"+name+"_"+parseTerm(m.data, other).Name(), node, new(r.Correlated[other]))
			loading.index = slices.Index(drawn, other)
			m.parameters = append(m.parameters, loading)
		}
		if r.drawn() {
			sigma := base.called("sigma_"+name, node, r.Sigma)
			sigma.index, sigma.deviation = len(drawn), true
			m.parameters, drawn = append(m.parameters, sigma), append(drawn, r.Name)
		}
		for _, column := range sortedKeys(r.Demographics) {
			trait := parseDemographic(m.data.Markets[0].Agents, column).Name()
			pi := base.called("pi_"+name+"_"+trait, demographic, new(r.Demographics[column]))
			pi.column = column
			interactions = append(interactions, pi)
		}
	}
	m.parameters = append(m.parameters, interactions...)
	return len(drawn), nil
}

// called returns p with a name, a variable and, unless it is nil, a start.
func (p parameter) called(name string, v variable, start *float64) parameter {
	p.name, p.variable = name, v
	if start != nil {
		p.start, p.stated = *start, true
	}
	return p
}

func (m *model) characteristicIndex(text string) (int, error) {
	if text == priceName && m.plan.utility == logit.LogIncome {
		return onPriceTerm, nil
	}
	if text == priceName {
		text = m.plan.priceFormula()
	}
	f, err := newFeature(m.data, text)
	if k := indexOfFeature(m.characteristics, f.Name); k >= 0 || err != nil {
		return k, err
	}
	m.characteristics = append(m.characteristics, f)
	return len(m.characteristics) - 1, nil
}

// isLognormal reports whether the coefficient on the named feature is.
func (m *model) isLognormal(name string) bool {
	mu := m.indexOf("mu_" + name)
	return mu >= 0 && m.parameters[mu].sign != 0
}

// coefficients fills row k of dst with each agent's departure from the mean coefficient
// on characteristic k, and the last row with their coefficient on the price term.
func (m *model) coefficients(dst []float64, pop *population, theta []float64, products int) {
	clear(dst)
	for k, p := range m.parameters[:m.inUtility] {
		value := theta[k]
		if p.variable == crowding {
			value, _ = logit.BoundedCongestion(value, products)
		}
		if p.variable != nest {
			vec.Axpy(rowOf(dst, p.on, len(pop.weights)), value, pop.variables[k])
		}
	}
	for _, mu := range m.exponentials {
		row := rowOf(dst, mu.on, len(pop.weights))
		vec.Exp(row, row)
		vec.Scale(row, mu.sign, row)
	}
}
