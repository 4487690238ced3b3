// Package indirect fits the search model by indirect inference (Sullivan 2024, sections O.4 and O.5).
//
// It chooses the parameters under which simulated panels, with the data's consumers and prices, give
// the same auxiliary regressions as the data: first under identity weights, then under approximately
// optimal ones. One set of shocks serves a whole fit, and the objective that is finally minimised is
// smooth, with analytic derivatives. Starting values come from the data alone.
package indirect

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

const (
	// maxShocks keeps the simulation under 2 GB.
	maxShocks = 200_000_000
	// maxStatistics keeps the weighting matrix small. It is reached at 23 stores.
	maxStatistics = 700
)

// Estimator is indirect inference. The Detail of its fits is a *Result.
type Estimator struct{}

// Describe implements sim.Estimator.
func (Estimator) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{
		Name: "indirect", Doc: "indirect inference on stacked auxiliary regressions, the paper's estimator", Scheme: sim.Parametric,
		Options: append(slices.Clone(searchfit.Options),
			sim.Param{Name: "simulates", Symbol: "H", Kind: sim.Integer, Default: "0", Doc: "simulated histories for each consumer; 0 means 10, or up to 50 in a small sample"},
			sim.Param{Name: "statistics", Kind: sim.Text, Default: "extended", Choices: []string{"extended", "appendix"}, Doc: "the regressions that the appendix names, with or without ours for short panels"},
			sim.Param{Name: "weighting", Kind: sim.Text, Default: "optimal", Choices: []string{"optimal", "identity"}, Doc: "whether to take the second step"},
			sim.Param{Name: "score_variance", Symbol: "V", Kind: sim.Text, Default: "model", Choices: []string{"model", "sample"}, Doc: "estimate V from the simulated histories, or from the data as the paper does"},
			sim.Param{Name: "ridge", Symbol: "ϵ", Default: "0.1", Doc: "added to the diagonal of the scores' variance in the weighting matrix"},
		),
	}
}

// Estimate implements sim.Estimator.
func (Estimator) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	ridge := in.Params.Float("ridge")
	if ridge <= 0 {
		return sim.Fit{}, fmt.Errorf("ridge is %g: it must be positive, because the statistics are linearly dependent", ridge)
	}
	d, xx, err := newDistance(data, in)
	if err != nil {
		return sim.Fit{}, err
	}
	var start []float64
	if in.Start != nil {
		start = d.space.Free(in.Start.Detail.(*Result).Preferences)
	} else if start, err = d.space.Start(ctx, in.Trace); err != nil {
		return sim.Fit{}, err
	}
	if in.Params.Text("weighting") == "optimal" {
		// A resample's preliminary estimate is the full sample's.
		preliminary := start
		if in.Start == nil {
			if preliminary, err = d.approach(ctx, start); err != nil {
				return sim.Fit{}, err
			}
		}
		if d.weight, err = optimalWeight(d.variance(preliminary), xx, len(d.target), ridge*float64(d.space.Panel.Clusters())/4); err != nil {
			return sim.Fit{}, err
		}
		// Identity weights neglect rare visits, and may leave their parameters far out on a plateau.
		for j, x := range preliminary {
			if math.Abs(x-start[j]) < 2*d.space.Scale[j] {
				start[j] = x
			}
		}
	}
	best, err := d.minimum(ctx, start)
	if err != nil {
		return sim.Fit{}, err
	}
	if in.Start != nil || !best.Converged() {
		fit := d.space.Report(best, nil, nil)
		fit.Detail = &Result{Preferences: d.space.Preferences(best.X)}
		return fit, nil
	}
	return infer(d, best, xx)
}

// newDistance returns the objective under identity weights, and the data's X′WX.
func newDistance(data sim.Data, in sim.Inputs) (*distance, []float64, error) {
	space, err := searchfit.NewSpace(data, in.Params)
	if err != nil {
		return nil, nil, err
	}
	panel, copies := space.Panel, in.Params.Int("simulates")
	if copies == 0 { // enough histories in all for precise derivatives
		copies = min(max(20_000/panel.Clusters(), 10), 50)
	}
	if most := maxShocks / (panel.Efforts() * (2*len(panel.Stores) + 1)); copies < 2 || copies > most {
		return nil, nil, fmt.Errorf("simulates is %d: for this panel it must be 2 to %d", copies, most)
	}
	s := newStatistics(panel, in.Params.Text("statistics") == "extended")
	if len(s.names) > maxStatistics {
		return nil, nil, fmt.Errorf("%d stores give %d auxiliary statistics, and the limit is %d: use sml, or join small stores", len(panel.Stores), len(s.names), maxStatistics)
	}
	sums := observedSums(panel, s)
	s.keepComputable(sums)
	d := &distance{binding: newBinding(space, s, copies, in.Rand), weight: linalg.Identity(len(s.names)), trace: in.Trace}
	d.fromSample = in.Params.Text("score_variance") == "sample"
	vec.Scale(d.weight, float64(panel.Clusters()), d.weight)
	d.target, _ = s.solve(sums)
	xx, _ := s.normal(sums)
	return d, xx, nil
}

// optimalWeight returns n·Γ(V + ϵI)⁻¹Γ. As Γ is 2X′WX/n, and variance is nV/4, ridge must be nϵ/4.
func optimalWeight(variance, xx []float64, m int, ridge float64) ([]float64, error) {
	for a := range m {
		variance[a*m+a] += ridge
	}
	inverse, err := linalg.InversePositive(variance, m)
	if err != nil {
		return nil, fmt.Errorf("forming the weighting matrix (a larger ridge may help): %w", err)
	}
	return linalg.Sandwich(xx, inverse, m, m), nil
}
