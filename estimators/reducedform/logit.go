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

	// predict sets these.
	chances  []float64
	expected float64 // the expected price, in units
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
	chances    []float64 // those of every choice
	chosen     []float64 // the chance of each choice made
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
	m := &logit{parameters: 1, unit: search.MeanPrice(panel.MeanPrices())}
	m.choices = make([]choice, 0, panel.Efforts())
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
			m.choices = append(m.choices, choice{consumer: i, store: store, prices: e.Prices, effects: effects})
		}
	}
	if len(m.choices) == 0 {
		return nil, errors.New("there is no purchase after a first one")
	}
	if m.parameters > maxEffects {
		return nil, fmt.Errorf("%d periods give %d fixed effects, and the limit is %d: use longer periods", len(periods), m.parameters-1, maxEffects)
	}
	m.chances, m.chosen = make([]float64, len(m.choices)*n), make([]float64, len(m.choices))
	for i := range m.choices {
		m.choices[i].chances = m.chances[i*n:][:n]
	}
	return m, nil
}

// predict sets every choice's chances and expected price.
func (m *logit) predict(x []float64) {
	alpha := x[0] / m.unit
	for i := range m.choices {
		c := &m.choices[i]
		for f, price := range c.prices {
			c.chances[f] = -alpha * (price - c.prices[c.store])
			if k := c.effects[f]; k == neverChosen {
				c.chances[f] = math.Inf(-1)
			} else if k != base {
				c.chances[f] += x[k]
			}
		}
	}
	vec.Exp(m.chances, m.chances)
	for i := range m.choices {
		c := &m.choices[i]
		total, paid := 0.0, 0.0
		for f, odds := range c.chances {
			total += odds
			paid += odds * c.prices[f]
		}
		perTotal := 1 / total
		for f := range c.chances {
			c.chances[f] *= perTotal
		}
		c.expected, m.chosen[i] = paid*perTotal/m.unit, c.chances[c.store]
	}
}

// addGradient adds factor times the gradient of one choice's loss, after predict.
func (m *logit) addGradient(gradient []float64, factor float64, c *choice) {
	gradient[0] += factor * (c.prices[c.store]/m.unit - c.expected)
	for f, k := range c.effects {
		if k >= 0 {
			gradient[k] += factor * c.chances[f]
		}
	}
	if k := c.effects[c.store]; k >= 0 {
		gradient[k] -= factor
	}
}

// loss is minus the log-likelihood.
func (m *logit) loss(x, gradient []float64) float64 {
	p, perUnit := m.parameters, 1/m.unit
	hessian := make([]float64, p*p)
	m.predict(x)
	for i := range m.choices {
		c := &m.choices[i]
		if gradient != nil {
			m.addGradient(gradient, 1, c)
		}
		for f, k := range c.effects {
			chance, gap := c.chances[f], c.prices[f]*perUnit-c.expected
			hessian[0] += chance * gap * gap
			if k < 0 {
				continue
			}
			row := hessian[k*p:][:p]
			row[0] -= chance * gap
			row[k] += chance
			for g, j := range c.effects {
				if j >= 0 {
					row[j] -= chance * c.chances[g]
				}
			}
		}
	}
	for k := range p {
		hessian[k] = hessian[k*p]
	}
	m.hessian = hessian
	vec.Log(m.chosen, m.chosen)
	return -vec.Sum(m.chosen)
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
		price, chance := c.prices[c.store]/m.unit, c.chances[c.store]
		each[i] = x[0] * price * (1 - chance)
		slopes[0] += price * (1 - chance) / n
		m.addGradient(slopes, x[0]*price*chance/n, c)
	}
	elasticity, through := vec.Sum(each)/n, linalg.Product(inverse, slopes, p, p, 1)
	onAlpha, onElasticity := make([]float64, consumers), make([]float64, consumers)
	for i := range m.choices {
		c := &m.choices[i]
		clear(own)
		m.addGradient(own, 1, c)
		onAlpha[c.consumer] -= vec.Dot(inverse[:p], own) / m.unit
		onElasticity[c.consumer] += (each[i]-elasticity)/n - vec.Dot(through, own)
	}
	return sim.Fit{Estimates: []sim.Estimate{
		{Name: "alpha", Value: x[0] / m.unit, SE: linalg.Norm(onAlpha)},
		{Name: "logit_elasticity", Value: elasticity, SE: linalg.Norm(onElasticity)},
	}}, nil
}
