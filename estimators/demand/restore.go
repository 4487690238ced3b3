package demand

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

// Restore rebuilds the demand system of saved estimates, by inverting the data's shares at
// them. params are the options of the fit. A fit by market saves only its means over
// areas, so it is run again, and the data returned lacks any area that fails.
func Restore(ctx context.Context, data sim.Data, estimator string, params sim.Params, estimates []sim.Estimate) (*chain.Data, chain.Demand, error) {
	e, err := named(estimator)
	if err != nil {
		return nil, nil, err
	}
	d, p, err := newPlan(e, data, params)
	if err != nil {
		return nil, nil, err
	}
	if err := CheckData(d); err != nil {
		return nil, nil, err
	}
	if p.policyMonths = 0; p.Pooling == byMarket {
		out, err := estimateByArea(ctx, d, p)
		if err != nil {
			return nil, nil, err
		}
		result := out.Detail.(*Result)
		return result.Data, result.demand, nil
	}
	m, err := newModel(d, p)
	if err != nil {
		return nil, nil, err
	}
	s, err := restoreCoefficients(m, estimates)
	if err != nil {
		return nil, nil, err
	}
	g, err := newGMM(m)
	if err != nil {
		return nil, nil, err
	}
	s.delta = slices.Clone(g.logit)
	for t := 0; t < len(d.Markets) && len(s.theta) > 0; t++ {
		if ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		delta := s.delta[d.Markets[t].Start:d.Markets[t].End]
		if err := g.solveShares(t, s.theta, delta); err != nil {
			return nil, nil, err
		}
		vec.Add(delta, delta, g.market.step)
	}
	return d, s.consumers, nil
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
	switch {
	case m.plan.nonlinearPrice():
	case m.plan.utility == logit.Linear:
		needed = append(needed, priceName)
	default:
		needed = append(needed, "alpha")
	}
	for _, name := range needed {
		if _, ok := s.means[name]; !ok {
			return nil, fmt.Errorf("the estimates have no value of %s", name)
		}
	}
	return s, nil
}
