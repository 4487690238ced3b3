package demand

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/term"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A population is a market's agents as the model uses them.
type population struct {
	weights []float64
	budget  []float64 // nil under linear utility
	// variables holds what each parameter multiplies, for each agent.
	variables [][]float64
	// groups has a row for each group of the micro moments: one for a member, else zero.
	groups []float64
	// values has a row for each of the spec's micro moments: its group's row times its demographic.
	values []float64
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
		case one, crowding, nest, linear:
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

// parseDemographic reads a term in the columns of some agents, which may be nil.
func parseDemographic(a *chain.Agents, text string) term.Term {
	return term.Parse(text, func(name string) bool {
		return a != nil && slices.ContainsFunc(a.Demographics, func(c chain.Column) bool { return c.Name == name })
	})
}

// demographic returns a term's value for each of market t's agents.
func (m *model) demographic(t int, text string) ([]float64, error) {
	a := m.agentsOf(t)
	column := func(name string) ([]float64, error) { return m.agentColumn(t, a, name) }
	return parseDemographic(a, text).Values(len(a.Weights), column)
}

// agentColumn returns a column of market t's agents. Incomes serve as "income" and "log_income".
func (m *model) agentColumn(t int, a *chain.Agents, name string) ([]float64, error) {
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
		return nil, fmt.Errorf("generated agents have no %s: supply agents with that column (--agents), and leave "+
			"draws unset", name)
	}
	return nil, fmt.Errorf("agents of market %s: %w", m.data.Markets[t].Name, suggest.Unknown("demographic",
		name, names))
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
			return nil, fmt.Errorf("%s applies to no agent: its tier is empty, or its column of the agents is zero",
				p.name)
		}
	}
	return out, nil
}

func (m *model) checkBuyers(t int, pop *population) error {
	d, market := m.data, m.data.Markets[t]
	sold, agents := vec.Sum(d.Share[market.Start:market.End]), vec.Sum(pop.weights)
	if !(agents > sold) || !vec.Finite(agents) {
		return fmt.Errorf("the agents' weights in market %s sum to %.4g, but its shares sum to %.4g: weights should "+
			"sum to one", market.Name, agents, sold)
	}
	if pop.budget == nil {
		return nil
	}
	poorest := slices.Min(pop.budget)
	if !(poorest > 0) || !vec.AllFinite(pop.budget) {
		return fmt.Errorf("an agent of market %s has an income that is not positive and finite: log-income utility "+
			"needs incomes in money", market.Name)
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
			return fmt.Errorf("%s has a share of %.3g, but only %.3g of the agents can afford its price of %g: put "+
				"prices and incomes in one unit, and check income_periods",
				place(d, market, row), d.Share[row], able, d.Price[row])
		}
	}
	return nil
}
