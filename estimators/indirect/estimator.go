// Package indirect fits the search model by indirect inference (Sullivan 2024, sections O.4 and O.5).
//
// It chooses the parameters under which simulated panels, with the data's consumers and prices, give
// the same auxiliary regressions as the data: first under identity weights, then under approximately
// optimal ones. The statistics' derivatives come from the simulated histories' exact scores, and histories
// are added until the error in those is small. Starting values come from the data alone.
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
	// maxShocks keeps a batch of histories under 2 GB.
	maxShocks  = 200_000_000
	mostCopies = 10_000
	// maxStatistics keeps the weighting matrix small. It is reached at 23 stores.
	maxStatistics = 700
)

// Estimator is indirect inference. The Detail of its fits is a *Result.
type Estimator struct{}

// Describe implements sim.Estimator.
func (Estimator) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{
		Name: "indirect", Doc: "indirect inference on stacked auxiliary regressions, the paper's estimator",
		Scheme: sim.Parametric, Revision: 1,
		Options: append(slices.Clone(searchfit.Options),
			sim.Param{
				Name: "simulates", Symbol: "H", Kind: sim.Integer, Default: "0", Max: mostCopies,
				Doc: "simulated histories for each consumer, in each batch; 0 means 10, or up to 50 in a small sample",
			},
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
	} else if start, err = roughStart(ctx, d.space, in); err != nil {
		return sim.Fit{}, err
	}
	// A resample's preliminary estimate is the full sample's.
	preliminary, twoSteps := start, in.Params.Text("weighting") == "optimal"
	if twoSteps && in.Start == nil {
		if preliminary, err = d.firstStep(ctx, start); err != nil {
			return sim.Fit{}, err
		}
	}
	ridge *= float64(d.space.Panel.Clusters()) / 4
	if d.optimal, err = optimalWeight(d.variance(preliminary, d.copies), xx, len(d.target), ridge); err != nil {
		return sim.Fit{}, err
	}
	if twoSteps {
		d.weight = d.optimal
	}
	batches := 0
	if in.Start != nil {
		batches = 1
	}
	best, err := d.minimum(ctx, start, batches)
	if err != nil {
		return sim.Fit{}, err
	}
	if in.Start != nil || !best.Converged() {
		fit := d.space.Report(best.Result, searchfit.Errors{})
		fit.Detail = &Result{Preferences: d.space.Preferences(best.X)}
		return fit, nil
	}
	return infer(d, best, xx)
}

// newDistance returns the objective under identity weights, and the data's X′WX.
func newDistance(data sim.Data, in sim.Inputs) (*distance, []float64, error) {
	space, err := searchfit.NewTasteSpace(data, in.Params)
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
	d.seed = in.Rand.Uint64()
	d.fromSample = in.Params.Text("score_variance") == "sample"
	vec.Scale(d.weight, float64(panel.Clusters()), d.weight)
	d.target, _ = s.solve(sums, 1)
	xx, _ := s.normal(sums, 1)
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

// roughStart returns a rough maximum of the likelihood. A start that ignores persistent tastes is too far
// out in a long panel for simulated slopes to lead back.
func roughStart(ctx context.Context, space *searchfit.Space, in sim.Inputs) ([]float64, error) {
	x, err := space.Start(ctx, in.Trace)
	if err != nil || space.Preferences(x).TasteVariance == 0 {
		return x, err
	}
	near, err := searchfit.NewIntegral(space).Approach(ctx, x, in.Rand, in.Trace)
	return near.X, err
}

// firstStep returns the estimate under identity weights. Those neglect rare visits, and may leave their
// parameters far out on a plateau, so it stays within a util of the start.
func (d *distance) firstStep(ctx context.Context, start []float64) ([]float64, error) {
	x, err := d.approach(ctx, start)
	if err != nil {
		return nil, err
	}
	for j, scale := range d.space.Scale {
		if math.Abs(x[j]-start[j]) > scale {
			x[j] = start[j]
		}
	}
	return x, nil
}
