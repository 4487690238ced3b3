package demand

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/suggest"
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

// A population is a market's agents as the model uses them.
type population struct {
	weights []float64
	budget  []float64 // nil under linear utility
	// variables holds what each parameter multiplies, for each agent.
	variables [][]float64
	// groups has a row for each group of the micro moments: one for a member, else zero.
	groups []float64
}

func (m *model) population(t int) (*population, error) {
	a, market := m.agentsOf(t), m.data.Markets[t]
	n := len(a.Weights)
	pop := &population{weights: a.Weights}
	if (m.plan.utility == logit.LogIncome || len(m.plan.Tiers) > 0) && len(a.Income) != n {
		return nil, errNoIncome(market)
	}
	if m.plan.utility == logit.LogIncome {
		pop.budget = make([]float64, n)
		for i, y := range a.Income {
			pop.budget[i] = y / m.plan.IncomePeriods
		}
	}
	for _, p := range m.parameters {
		var v []float64
		switch p.variable {
		case one, crowding:
			v = repeat(1, n)
		case node:
			v = a.Nodes[p.index]
		case tier:
			v = inTier(a.Income, m.plan.Tiers, p.index)
		case demographic:
			var err error
			if v, err = m.demographic(t, p.column); err != nil {
				return nil, err
			}
		}
		if len(v) != n || !vec.AllFinite(v) {
			return nil, fmt.Errorf("an agent of market %s has no finite value for %s to multiply", market.Name, p.name)
		}
		pop.variables = append(pop.variables, v)
	}
	return pop, nil
}

// demographic returns a variable of market t's agents. Incomes serve as "income" and "log_income".
func (m *model) demographic(t int, name string) ([]float64, error) {
	a := m.agentsOf(t)
	var names []string
	for _, c := range a.Demographics {
		if c.Name == name {
			return c.Values, nil
		}
		names = append(names, c.Name)
	}
	if a.Income != nil {
		switch names = append(names, "income", "log_income"); name {
		case "income":
			return a.Income, nil
		case "log_income":
			logs := slices.Clone(a.Income)
			vec.Log(logs, logs)
			return logs, nil
		}
	}
	if m.agents[t] == m.generated {
		return nil, fmt.Errorf("generated agents have no %s: supply agents with that column (--agents), and leave draws unset", name)
	}
	return nil, fmt.Errorf("agents of market %s: %w", m.data.Markets[t].Name, suggest.Unknown("demographic", name, names))
}

func inTier(incomes, cutoffs []float64, r int) []float64 {
	from, below := math.Inf(-1), math.Inf(1)
	if r > 0 {
		from = cutoffs[r-1]
	}
	if r < len(cutoffs) {
		below = cutoffs[r]
	}
	return between(incomes, from, below)
}

func between(values []float64, from, below float64) []float64 {
	member := make([]float64, len(values))
	for i, v := range values {
		if v >= from && v < below {
			member[i] = 1
		}
	}
	return member
}

// populations returns each market's population, having checked that it can buy the market's shares.
func (m *model) populations() ([]*population, error) {
	type source struct {
		agents *chain.Agents
		income chain.Lognormal
	}
	built := map[source]*population{}
	out := make([]*population, len(m.agents))
	for t, a := range m.agents {
		from := source{a, m.data.Markets[t].Income}
		if built[from] == nil {
			var err error
			if built[from], err = m.population(t); err != nil {
				return nil, err
			}
		}
		out[t] = built[from]
		if err := m.checkBuyers(t, out[t]); err != nil {
			return nil, err
		}
	}
	for k, p := range m.parameters {
		if !slices.ContainsFunc(out, func(pop *population) bool { return vec.MaxAbs(pop.variables[k]) > 0 }) {
			return nil, fmt.Errorf("%s applies to no agent: its tier is empty, or its column of the agents is zero", p.name)
		}
	}
	return out, nil
}

func (m *model) checkBuyers(t int, pop *population) error {
	d, market := m.data, m.data.Markets[t]
	sold, agents := vec.Sum(d.Share[market.Start:market.End]), vec.Sum(pop.weights)
	if !(agents > sold) || !vec.Finite(agents) {
		return fmt.Errorf("the agents' weights in market %s sum to %.4g, but its shares sum to %.4g: weights should sum to one", market.Name, agents, sold)
	}
	if pop.budget == nil {
		return nil
	}
	poorest := slices.Min(pop.budget)
	if !(poorest > 0) || !vec.AllFinite(pop.budget) {
		return fmt.Errorf("an agent of market %s has an income that is not positive and finite: log-income utility needs incomes in money", market.Name)
	}
	for row := market.Start; row < market.End; row++ {
		if d.Price[row] < poorest {
			continue
		}
		able := 0.0
		for i, y := range pop.budget {
			if y > d.Price[row] {
				able += pop.weights[i]
			}
		}
		if able <= d.Share[row] {
			return fmt.Errorf("%s has a share of %.3g, but only %.3g of the agents can afford its price of %g: put prices and incomes in one unit, and check income_periods",
				place(d, market, row), d.Share[row], able, d.Price[row])
		}
	}
	return nil
}
