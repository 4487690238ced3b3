package demand

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A system is a model at given values: all that the supply side needs of a fit.
type system struct {
	*model
	theta, delta []float64
	// means holds the linear coefficients by name.
	means map[string]float64
}

func (f *fit) system() *system {
	s := &system{model: f.model, theta: slices.Clone(f.theta), delta: f.meanUtilities(), means: map[string]float64{}}
	for a, r := range f.design.concentrated {
		s.means[r.Name] = f.beta[a]
	}
	for _, r := range f.design.searched {
		s.means[r.Name] = f.theta[r.parameter]
	}
	return s
}

// consumers is a chain.Demand.
func (s *system) consumers(t int) chain.Consumers {
	pop, _ := s.population(t) // the fit has built it already
	return s.consumersOf(t, pop)
}

// demandOf is the demand of the markets that have a system, numbered without the others.
func demandOf(systems []*system) chain.Demand {
	var kept []int
	for t, s := range systems {
		if s != nil {
			kept = append(kept, t)
		}
	}
	return func(t int) chain.Consumers { return systems[kept[t]].consumers(kept[t]) }
}

func (s *system) consumersOf(t int, pop *population) chain.Consumers {
	d, market := s.data, s.data.Markets[t]
	rows := func(column []float64) []float64 { return column[market.Start:market.End] }
	agents, k := len(pop.weights), len(s.characteristics)
	coefs := make([]float64, (k+1)*agents)
	s.coefficients(coefs, pop, s.theta, market.End-market.Start)
	c := chain.Consumers{Delta: slices.Clone(rows(s.delta)), Weights: pop.weights, Income: pop.budget, Alpha: rowOf(coefs, k, agents)}
	c.Tastes = make([]chain.Taste, 0, k+len(s.means))

	nests := s.nests.in(market.Start, market.End, s.theta)
	c.Nests, c.Rho = nests.Of, nests.Rho

	// Move the part of the price term that is in mean utility over to the agents.
	if !s.plan.nonlinearPrice() && s.plan.Utility != logPrice {
		alpha := s.plan.priceSign() * s.means[s.plan.priceCoefficient()]
		terms := make([]float64, len(c.Delta))
		s.plan.utility.PriceTerms(terms, rows(d.Price), pop.budget, nil)
		vec.Axpy(c.Delta, -alpha, terms)
		vec.Fill(c.Alpha, alpha)
	}
	for a, x := range s.characteristics {
		if x.Name == priceName {
			vec.Sub(c.Alpha, c.Alpha, rowOf(coefs, a, agents))
		} else {
			s.addTaste(&c, market, x, rowOf(coefs, a, agents))
		}
	}
	for _, x := range s.tastes {
		if _, estimated := s.means[x.Name]; estimated && indexOfFeature(s.characteristics, x.Name) < 0 {
			s.addTaste(&c, market, x, nil)
		}
	}
	switch rho := s.means["congestion"]; s.plan.Congestion {
	case "log":
		c.Congestion = func(products int) float64 { return logit.LogCongestion(rho, products) }
	case "bounded":
		c.Congestion = func(products int) float64 {
			value, _ := logit.BoundedCongestion(s.theta[s.inUtility-1], products)
			return value
		}
	}
	return c
}

// addTaste adds the coefficient on a feature. deviation is nil if all agents agree on it.
func (s *system) addTaste(c *chain.Consumers, market chain.Market, x feature, deviation []float64) {
	mean, estimated := s.means[x.Name]
	values := x.Values[market.Start:market.End]
	if !x.movesWithPrice() {
		if !estimated && len(s.plan.Absorb)+len(s.plan.Dummies) > 0 && !s.isLognormal(x.Name) {
			mean = math.NaN() // it may be part of the fixed effects
		}
		c.Tastes = append(c.Tastes, chain.Taste{Name: x.Name, Formula: x.formula, X: values, Mean: mean,
			Deviation: deviation})
		return
	}
	coefficient := repeat(mean, len(c.Weights))
	if deviation != nil {
		vec.Add(coefficient, coefficient, deviation)
	}
	vec.Axpy(c.Delta, -mean, values)
	c.PriceTastes = append(c.PriceTastes, chain.PriceTaste{
		Formula: x.formula, Power: x.form.Power, Logs: x.form.Logs,
		Factor: x.factor[market.Start:market.End], Coefficient: coefficient,
	})
}

// demand is the fit's chain.Demand with parameter a, of theta and then beta, moved by
// step, and delta moved with it so that the shares stay.
func (f *fit) demand(a int, step float64) chain.Demand {
	s := f.system()
	if a < s.inUtility {
		s.theta[a] += step
		vec.Axpy(s.delta, step, rowOf(f.slope, a, len(s.delta)))
	} else {
		s.means[f.names()[a]] += step
	}
	return func(t int) chain.Consumers { return s.consumersOf(t, f.pops[t]) }
}
