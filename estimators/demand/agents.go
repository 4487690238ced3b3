package demand

import (
	"cmp"
	"fmt"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/quasi"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

const (
	defaultDraws = 2000 // section 4.1
	maxDraws     = 1_000_000
)

// chooseAgents gives each market its agents: its own, or Sobol draws with incomes
// from its lognormal distribution. Supplied agents without nodes get Sobol nodes.
func (m *model) chooseAgents(nodes int) error {
	p := m.plan
	m.agents = make([]*chain.Agents, len(m.data.Markets))
	if !p.heterogeneous {
		return m.representativeAgents()
	}
	draws := map[int][][]float64{}
	sobol := func(n int) [][]float64 {
		if draws[n] == nil {
			draws[n] = quasi.Normal(n, nodes+1, sim.Stream(p.Seed, "demand", "agents"))
		}
		return draws[n]
	}
	completed := map[*chain.Agents]*chain.Agents{}
	for t, market := range m.data.Markets {
		a := market.Agents
		switch {
		case a == nil || p.Draws > 0:
			if m.generated == nil {
				// The first and best dimension of the draws goes to income.
				n := cmp.Or(p.Draws, defaultDraws)
				m.generated, m.incomeDraws = &chain.Agents{Weights: repeat(1/float64(n), n), Nodes: sobol(n)[1:]}, sobol(n)[0]
			}
			a = m.generated
		case len(a.Weights) == 0:
			return fmt.Errorf("market %s has no agents", market.Name)
		case len(a.Nodes) == 0 && nodes > 0:
			if completed[a] == nil {
				withNodes := *a
				withNodes.Nodes = sobol(len(a.Weights))[1:]
				completed[a] = &withNodes
			}
			a = completed[a]
		case len(a.Nodes) < nodes:
			return fmt.Errorf("%d random coefficients need a column of nodes each, but the agents of market %s have %d: add columns, or generate agents with draws", nodes, market.Name, len(a.Nodes))
		}
		m.agents[t] = a
	}
	return nil
}

// agentsOf returns market t's agents. Generated ones get their incomes only now, so that
// a model holds no more for having more markets.
func (m *model) agentsOf(t int) *chain.Agents {
	a, income := m.agents[t], m.data.Markets[t].Income
	if a != m.generated || income == (chain.Lognormal{}) {
		return a
	}
	drawn := *a
	drawn.Income = incomesAt(income, m.incomeDraws)
	return &drawn
}

// incomesAt returns the incomes at standard normal draws, or nil if the distribution is unknown.
func incomesAt(income chain.Lognormal, normals []float64) []float64 {
	if income == (chain.Lognormal{}) {
		return nil
	}
	incomes := make([]float64, len(normals))
	vec.Affine(incomes, income.Sigma, normals, income.Mu)
	vec.Exp(incomes, incomes)
	return incomes
}

// representativeAgents gives the plain logit its one agent a market, who has the mean income.
func (m *model) representativeAgents() error {
	for t := range m.agents {
		m.agents[t] = &chain.Agents{Weights: []float64{1}}
	}
	if m.plan.utility == logit.Linear {
		return nil
	}
	incomes, err := m.meanIncomes()
	for t := range incomes {
		m.agents[t].Income = incomes[t : t+1]
	}
	return err
}

// meanIncomes returns each market's mean annual income.
func (m *model) meanIncomes() ([]float64, error) {
	means := make([]float64, len(m.data.Markets))
	for t, market := range m.data.Markets {
		switch a := market.Agents; {
		case a != nil && len(a.Income) > 0 && len(a.Income) == len(a.Weights):
			means[t] = stats.WeightedMean(a.Income, a.Weights)
		case market.Income != chain.Lognormal{}:
			means[t] = market.Income.Mean()
		default:
			return nil, errNoIncome(market)
		}
		if !(means[t] > 0) || !vec.Finite(means[t]) {
			return nil, fmt.Errorf("the mean income of market %s is %g: incomes must be in money, not in logs or deviations", market.Name, means[t])
		}
	}
	return means, nil
}

func errNoIncome(market chain.Market) error {
	return fmt.Errorf("market %s has no incomes: give its agents an income column, or its products log_income_mean and log_income_sd", market.Name)
}
