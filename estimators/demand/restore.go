package demand

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/sim"
)

// Restore rebuilds the demand system of saved estimates, by inverting the data's shares at
// them. params are the options of the fit. A fit by market saves only its means over
// areas, so it is run again, and the data returned lacks any area that fails.
func Restore(ctx context.Context, data sim.Data, estimator string, params sim.Params, estimates []sim.Estimate) (*chain.Data, chain.Demand, error) {
	d, p, err := savedPlan(data, estimator, params)
	if err != nil {
		return nil, nil, err
	}
	if p.Pooling == byMarket {
		out, err := estimateByArea(ctx, d, p)
		if err != nil {
			return nil, nil, err
		}
		result := out.Detail.(*Result)
		return result.Data, result.demand, nil
	}
	s, err := restoreSystem(ctx, d, p, estimates)
	if err != nil {
		return nil, nil, err
	}
	return d, s.consumers, nil
}

func savedPlan(data sim.Data, estimator string, params sim.Params) (*chain.Data, *plan, error) {
	e, err := named(estimator)
	if err != nil {
		return nil, nil, err
	}
	d, p, err := newPlan(e, data, params)
	if err != nil {
		return nil, nil, err
	}
	p.policyMonths = 0
	return d, p, CheckData(d)
}

func restoreSystem(ctx context.Context, d *chain.Data, p *plan, estimates []sim.Estimate) (*system, error) {
	m, err := newModel(d, p)
	if err != nil {
		return nil, err
	}
	s, err := restoreCoefficients(m, estimates)
	if err != nil {
		return nil, err
	}
	g, err := newGMM(m)
	if err != nil {
		return nil, err
	}
	s.delta = g.logit
	m.nests.nestShares(s.delta, 0, s.theta)
	return s, s.meetShares(ctx, everyMarket(d))
}

func everyMarket(d *chain.Data) []int {
	markets := make([]int, len(d.Markets))
	for t := range markets {
		markets[t] = t
	}
	return markets
}

// meetShares moves delta in the given markets until it gives their shares at theta.
func (s *system) meetShares(ctx context.Context, markets []int) error {
	if s.inUtility == 0 {
		return nil
	}
	w := market{model: s.model}
	for _, t := range markets {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		pop, err := s.population(t)
		if err != nil {
			return err
		}
		m := s.data.Markets[t]
		delta := s.delta[m.Start:m.End]
		w.load(t, pop, s.theta)
		if err := w.invert(delta); err != nil {
			return fmt.Errorf("market %s: %w", m.Name, err)
		}
		vec.Add(delta, delta, w.step)
	}
	return nil
}

func restoreCoefficients(m *model, estimates []sim.Estimate) (*system, error) {
	s := &system{model: m, means: map[string]float64{}}
	for _, e := range estimates {
		if !math.IsNaN(e.Value) {
			s.means[e.Name] = e.Value
		}
	}
	var needed []string
	for _, p := range m.parameters {
		needed, s.theta = append(needed, p.name), append(s.theta, s.means[p.name])
	}
	if !m.plan.nonlinearPrice() {
		needed = append(needed, m.plan.priceCoefficient())
	}
	for _, name := range needed {
		if _, ok := s.means[name]; !ok {
			return nil, fmt.Errorf("the estimates have no value of %s", name)
		}
	}
	for a, p := range m.parameters {
		if err := checkRho(p.name, s.theta[a]); p.variable == nest && err != nil {
			return nil, fault.Invalid(err)
		}
	}
	return s, nil
}
