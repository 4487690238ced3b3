package demand

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A summary computes outcomes of a demand system. Those that fail are NaN.
type summary struct {
	of func(chain.Demand) ([]chain.Outcome, error)
	// step is the relative move of a coefficient from which to take a slope.
	step float64
}

// outcomes returns the mean elasticity and margin on d, and the policy game's outcomes over
// its first policyMonths periods.
func (f *fit) outcomes(ctx context.Context, d *chain.Data, policyMonths int, coefficients []estimand,
	influence []float64,
) []estimand {
	baseline, err := chain.NewBaseline(ctx, d, f.demand(0, 0), policyMonths)
	base := baseline.Outcomes
	means := summary{step: 1e-6, of: func(demand chain.Demand) ([]chain.Outcome, error) {
		return chain.Outcomes(ctx, d, demand, 0)
	}}
	// Prices are solved to a tolerance, which too short a step would magnify.
	gains := summary{step: 1e-4, of: func(demand chain.Demand) ([]chain.Outcome, error) {
		return baseline.NationalGains(ctx, demand)
	}}
	influences := map[string][]float64{}
	if f.failure == "" && f.plan.resample == nil {
		f.addInfluences(influences, means, base, coefficients, influence)
		f.addInfluences(influences, gains, base, coefficients, influence)
	}
	// Other agents also move an outcome directly, at the same coefficients.
	redrawn := map[string][]float64{}
	for _, r := range f.redrawn {
		for _, s := range []summary{means, gains} {
			moved, _ := s.of(r.demand())
			for _, o := range moved {
				redrawn[o.Name] = append(redrawn[o.Name], o.Value)
			}
		}
	}
	var out []estimand
	for _, outcome := range base {
		e := estimand{Estimate: outcomeEstimate(outcome, err)}
		if own := influences[outcome.Name]; own != nil {
			e.noise = f.noise(own)
			for k, value := range redrawn[outcome.Name] {
				e.noise.integration[k] += value - outcome.Value
			}
			e.noise.describe(&e.Estimate, 1)
		}
		out = append(out, e)
	}
	return out
}

// addInfluences is the delta method: it finds how the moments' errors move each outcome of
// s, by forward differences from base in the coefficients that move the response to price.
func (f *fit) addInfluences(dst map[string][]float64, s summary, base []chain.Outcome, coefficients []estimand,
	influence []float64,
) {
	rows, regressors := len(f.residual), slices.Concat(f.design.searched, f.design.concentrated)
	for a, c := range coefficients {
		if a >= f.inUtility && !regressors[a-f.inUtility].movesWithPrice() || f.isFixed(a) {
			continue
		}
		step := s.step * math.Abs(c.Value)
		if c.SE > math.Abs(c.Value) {
			step = s.step * min(c.SE, max(1, math.Abs(c.Value)))
		}
		step = cmp.Or(step, s.step)
		if a < f.inUtility && f.parameters[a].variable == nest && c.Value+step >= 1 {
			step = -step
		}
		moved, _ := s.of(f.demand(a, step)) // a failure is NaN, and so no error bar
		for _, o := range moved {
			before := base[slices.IndexFunc(base, func(b chain.Outcome) bool { return b.Name == o.Name })]
			if dst[o.Name] == nil {
				dst[o.Name] = make([]float64, rows)
			}
			vec.Axpy(dst[o.Name], (o.Value-before.Value)/step, rowOf(influence, a, rows))
		}
	}
}

func outcomeEstimate(o chain.Outcome, err error) sim.Estimate {
	e := sim.Estimate{Name: o.Name, Value: o.Value}
	if math.IsNaN(o.Value) && err != nil {
		e.Status, e.Note = results.Failed, err.Error()
	}
	return e
}
