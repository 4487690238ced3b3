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
	for a, b := range f.beta {
		s.means[f.design.x[a].Name] = b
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

	// Move the part of the price term that is in mean utility over to the agents.
	if !s.plan.nonlinearPrice() {
		alpha := s.means["alpha"]
		if s.plan.utility == logit.Linear {
			alpha = -s.means[priceName]
		}
		terms := make([]float64, len(c.Delta))
		s.plan.utility.PriceTerms(terms, rows(d.Price), pop.budget, nil)
		vec.Axpy(c.Delta, -alpha, terms)
		vec.Fill(c.Alpha, alpha)
	}
	for a, x := range s.characteristics {
		if x.Name == priceName {
			vec.Sub(c.Alpha, c.Alpha, rowOf(coefs, a, agents))
			continue
		}
		mean, estimated := s.means[x.Name]
		if !estimated && len(s.plan.Absorb) > 0 {
			mean = math.NaN() // it may be part of the fixed effects
		}
		c.Tastes = append(c.Tastes, chain.Taste{Name: x.Name, X: rows(x.Values), Mean: mean, Deviation: rowOf(coefs, a, agents)})
	}
	switch rho := s.means["congestion"]; s.plan.Congestion {
	case "log":
		c.Congestion = func(products int) float64 { return logit.LogCongestion(rho, products) }
	case "bounded":
		c.Congestion = func(products int) float64 {
			value, _ := logit.BoundedCongestion(s.theta[len(s.theta)-1], products)
			return value
		}
	}
	for _, x := range d.Columns {
		mean, estimated := s.means[x.Name]
		if estimated && !slices.ContainsFunc(c.Tastes, func(t chain.Taste) bool { return t.Name == x.Name }) {
			c.Tastes = append(c.Tastes, chain.Taste{Name: x.Name, X: rows(x.Values), Mean: mean})
		}
	}
	return c
}

// demand is the fit's chain.Demand with parameter a, of theta and then beta, moved by
// step, and delta moved with it so that the shares stay.
func (f *fit) demand(a int, step float64) chain.Demand {
	s := f.system()
	if a < len(s.theta) {
		s.theta[a] += step
		vec.Axpy(s.delta, step, rowOf(f.slope, a, len(s.delta)))
	} else {
		s.means[f.design.x[a-len(s.theta)].Name] += step
	}
	return func(t int) chain.Consumers { return s.consumersOf(t, f.pops[t]) }
}
