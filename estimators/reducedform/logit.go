// Package reducedform holds the descriptive estimators that Sullivan (2024) sets beside the search
// model: multinomial logits (Table O.6) and linear probability regressions (Tables O.2 and O.3).
//
// None estimates the model's parameters consistently, since all ignore search, state dependence and
// persistent tastes. They use the efforts after first purchases, and cluster their errors.
package reducedform

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// maxEffects keeps the Hessian small.
const maxEffects = 600

// Logit is a multinomial logit over stores, with utility q_ft − α·p_ft. It reports alpha, and the mean
// over choices of the chosen store's own-price elasticity, as a positive number.
type Logit struct {
	// FirstVisit explains the first store visited in each effort, and not the store of each purchase.
	FirstVisit bool
}

// Describe implements sim.Estimator.
func (l Logit) Describe() sim.EstimatorInfo {
	info := sim.EstimatorInfo{
		Name: "logit-purchase", Doc: "multinomial logit of the store of purchase on price",
		Options: []sim.Param{{
			Name: "logit_effects", Kind: sim.Text, Default: "store", Choices: []string{"store", "none"},
			Doc: "fixed effects for each store (and period, if the file has one), or none",
		}},
		Reports: func(sim.Params) []string { return []string{"alpha", "logit_elasticity"} },
	}
	if l.FirstVisit {
		info.Name, info.Doc = "logit-first-visit", "multinomial logit of the first store visited on price"
	}
	return info
}

// A choice is one observation.
type choice struct {
	consumer, store int
	prices          []float64
	effects         []int // each store's place among the parameters
}

// The places of stores without a free effect.
const (
	base        = -1
	neverChosen = -2 // its effect is minus infinity
)

// A logit holds the choices, and the state of the last evaluation. Parameter 0 is α times unit.
type logit struct {
	choices    []choice
	parameters int
	unit       float64
	chances    []float64
	hessian    []float64
}

// Estimate implements sim.Estimator.
func (l Logit) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	panel, err := searchfit.Panel(data)
	if err != nil {
		return sim.Fit{}, err
	}
	m, err := l.prepare(panel, in.Params.Text("logit_effects") == "store")
	if err != nil {
		return sim.Fit{}, err
	}
	best, err := minimize.Run(ctx, minimize.Problem{Func: m.loss, Hessian: func(_, hess []float64) { copy(hess, m.hessian) }},
		make([]float64, m.parameters), minimize.Options{Trace: in.Trace})
	if err != nil {
		return sim.Fit{}, err
	}
	fit, err := m.report(best.X, len(panel.Consumers))
	if !best.Converged() {
		fit.Status, fit.Message = results.NotConverged, string(best.Status)
	}
	return fit, err
}

func (l Logit) prepare(panel *search.Panel, withEffects bool) (*logit, error) {
	n := len(panel.Stores)
	m := &logit{parameters: 1, unit: search.MeanPrice(panel.MeanPrices()), chances: make([]float64, n)}
	periods, unseen := map[int][]int{}, base
	if withEffects {
		unseen = neverChosen
	}
	for i := range panel.Consumers {
		for _, e := range panel.Consumers[i].Efforts {
			store := e.Purchase
			if l.FirstVisit {
				store = int(e.Visits[0])
			}
			if store == search.NoPurchase {
				continue
			}
			effects := periods[e.Period]
			if effects == nil {
				effects = slices.Repeat([]int{unseen}, n)
				effects[store], periods[e.Period] = base, effects
			}
			if effects[store] == neverChosen {
				effects[store] = m.parameters
				m.parameters++
			}
			m.choices = append(m.choices, choice{i, store, e.Prices, effects})
		}
	}
	if len(m.choices) == 0 {
		return nil, errors.New("there is no purchase after a first one")
	}
	if m.parameters > maxEffects {
		return nil, fmt.Errorf("%d periods give %d fixed effects, and the limit is %d: use longer periods", len(periods), m.parameters-1, maxEffects)
	}
	return m, nil
}

// predict fills m.chances, and returns the expected price in units.
func (m *logit) predict(c *choice, x []float64) float64 {
	for f, price := range c.prices {
		m.chances[f] = -x[0] * (price - c.prices[c.store]) / m.unit
		if k := c.effects[f]; k == neverChosen {
			m.chances[f] = math.Inf(-1)
		} else if k != base {
			m.chances[f] += x[k]
		}
	}
	vec.Exp(m.chances, m.chances)
	vec.Scale(m.chances, 1/vec.Sum(m.chances), m.chances)
	return vec.Dot(m.chances, c.prices) / m.unit
}

// addGradient adds the gradient of one choice's loss, after predict.
func (m *logit) addGradient(gradient []float64, c *choice, expected float64) {
	gradient[0] += c.prices[c.store]/m.unit - expected
	for f, k := range c.effects {
		if k >= 0 {
			if gradient[k] += m.chances[f]; f == c.store {
				gradient[k]--
			}
		}
	}
}

// loss is minus the log-likelihood.
func (m *logit) loss(x, gradient []float64) float64 {
	p, loss := m.parameters, 0.0
	m.hessian = make([]float64, p*p)
	for i := range m.choices {
		c := &m.choices[i]
		expected := m.predict(c, x)
		loss -= math.Log(m.chances[c.store])
		if gradient != nil {
			m.addGradient(gradient, c, expected)
		}
		for f, k := range c.effects {
			gap := c.prices[f]/m.unit - expected
			m.hessian[0] += m.chances[f] * gap * gap
			if k < 0 {
				continue
			}
			m.hessian[k] -= m.chances[f] * gap
			m.hessian[k*p] = m.hessian[k]
			m.hessian[k*p+k] += m.chances[f]
			for g, j := range c.effects {
				if j >= 0 {
					m.hessian[k*p+j] -= m.chances[f] * m.chances[g]
				}
			}
		}
	}
	return loss
}

// report gives both estimates errors from each consumer's influence on them.
func (m *logit) report(x []float64, consumers int) (sim.Fit, error) {
	p, n := m.parameters, float64(len(m.choices))
	loss := m.loss(x, nil)
	inverse, err := linalg.InversePositive(m.hessian, p)
	if err != nil || inverse[0] > 1e12 || loss < 1e-3 {
		return sim.Fit{}, errors.New("prices do not vary enough between choices, or predict them perfectly")
	}
	// The elasticity is α·p·(1 − chance) at the chosen store. slopes is the gradient of its mean.
	each, slopes := make([]float64, len(m.choices)), make([]float64, p)
	own := make([]float64, p)
	for i := range m.choices {
		c := &m.choices[i]
		clear(own)
		m.addGradient(own, c, m.predict(c, x))
		price, chance := c.prices[c.store]/m.unit, m.chances[c.store]
		each[i] = x[0] * price * (1 - chance)
		slopes[0] += price * (1 - chance) / n
		vec.Axpy(slopes, x[0]*price*chance/n, own)
	}
	elasticity, through := vec.Sum(each)/n, linalg.Product(inverse, slopes, p, p, 1)
	onAlpha, onElasticity := make([]float64, consumers), make([]float64, consumers)
	for i := range m.choices {
		c := &m.choices[i]
		clear(own)
		m.addGradient(own, c, m.predict(c, x))
		onAlpha[c.consumer] -= vec.Dot(inverse[:p], own) / m.unit
		onElasticity[c.consumer] += (each[i]-elasticity)/n - vec.Dot(through, own)
	}
	return sim.Fit{Estimates: []sim.Estimate{
		{Name: "alpha", Value: x[0] / m.unit, SE: linalg.Norm(onAlpha)},
		{Name: "logit_elasticity", Value: elasticity, SE: linalg.Norm(onElasticity)},
	}}, nil
}
