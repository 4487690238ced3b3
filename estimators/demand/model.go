package demand

import (
	"fmt"
	"math"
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
	characteristics []chain.Column
	// parameters describes theta. The first onPrice of them multiply the price term f(p, y).
	parameters []parameter
	onPrice    int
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
	index    int    // of the node or tier
	column   string // of the demographic
	// start is NaN until the data gives one, unless it was stated.
	start  float64
	stated bool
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
)

func newModel(d *chain.Data, p *plan) (*model, error) {
	m := &model{data: d, plan: p}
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
	if p.Congestion == "bounded" {
		on, err := m.characteristicIndex(constantName)
		if err != nil {
			return nil, err
		}
		m.parameters = append(m.parameters, parameter{name: "congestion_gamma", on: on, variable: crowding, start: math.NaN()})
	}
	slices.SortStableFunc(m.parameters, func(a, b parameter) int { return min(a.on, 0) - min(b.on, 0) })
	for k := range m.parameters {
		if m.parameters[k].on == onPriceTerm {
			m.parameters[k].on = len(m.characteristics)
			m.onPrice++
		}
	}
	return m, m.chooseAgents(nodes)
}

// onPriceTerm marks a parameter on the price term until the characteristics are counted.
const onPriceTerm = -1

// addPriceCoefficients adds the alphas of equation 5.
func (m *model) addPriceCoefficients() error {
	p := m.plan
	if !p.nonlinearPrice() || p.NoMeanPrice {
		return nil
	}
	tiers := len(p.Tiers) + 1
	if len(p.Alpha) > 1 && tiers > 1 && len(p.Alpha) != tiers {
		return fmt.Errorf("alpha has %d starting values, but there are %d income tiers", len(p.Alpha), tiers)
	}
	for r := range tiers {
		alpha := parameter{name: "alpha", on: onPriceTerm, index: r, start: math.NaN(), stated: len(p.Alpha) > 0}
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
		for _, other := range sortedKeys(r.Correlated) {
			m.parameters = append(m.parameters, parameter{
				name: "sigma_" + r.Name + "_" + other, on: on, variable: node, index: slices.Index(drawn, other),
				start: r.Correlated[other], stated: true,
			})
		}
		if r.drawn() {
			sigma := parameter{name: "sigma_" + r.Name, on: on, variable: node, index: len(drawn), start: math.NaN(), deviation: true}
			if r.Sigma != nil {
				sigma.start, sigma.stated = *r.Sigma, true
			}
			m.parameters, drawn = append(m.parameters, sigma), append(drawn, r.Name)
		}
		for _, column := range sortedKeys(r.Demographics) {
			interactions = append(interactions, parameter{
				name: "pi_" + r.Name + "_" + column, on: on, variable: demographic, column: column,
				start: r.Demographics[column], stated: true,
			})
		}
	}
	m.parameters = append(m.parameters, interactions...)
	for _, p := range m.parameters {
		if p.stated && !vec.Finite(p.start) {
			return 0, fmt.Errorf("the starting value of %s is %g", p.name, p.start)
		}
	}
	return len(drawn), nil
}

func (m *model) characteristicIndex(name string) (int, error) {
	if name == priceName && m.plan.utility == logit.LogIncome {
		return onPriceTerm, nil
	}
	if k := slices.IndexFunc(m.characteristics, func(c chain.Column) bool { return c.Name == name }); k >= 0 {
		return k, nil
	}
	values, err := characteristic(m.data, name)
	m.characteristics = append(m.characteristics, chain.Column{Name: name, Values: values})
	return len(m.characteristics) - 1, err
}

// coefficients fills row k of dst with each agent's departure from the mean coefficient
// on characteristic k, and the last row with their coefficient on the price term.
func (m *model) coefficients(dst []float64, pop *population, theta []float64, products int) {
	clear(dst)
	for k, p := range m.parameters {
		value := theta[k]
		if p.variable == crowding {
			value, _ = logit.BoundedCongestion(value, products)
		}
		vec.Axpy(rowOf(dst, p.on, len(pop.weights)), value, pop.variables[k])
	}
}
