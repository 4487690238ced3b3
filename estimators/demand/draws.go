package demand

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A Sampler draws demand systems from the sampling distribution of a fit, so that what is
// computed from the fit can be given an interval. It is safe for concurrent use.
//
// A draw moves the coefficients by a normal error with the covariance behind their
// intervals, as far as their bounds, and then finds the mean utilities that give the data's shares again. If the fit
// generated its agents, a draw has others.
type Sampler struct {
	data  *chain.Data
	parts []samplerPart
}

// A samplerPart is one set of coefficients: the pooled ones, or one area's.
type samplerPart struct {
	*system
	markets []int
	errors  drawnErrors
	// redrawn holds the models with other generated agents, which the draws take in turn.
	redrawn []redrawing
}

// drawnErrors holds, by name, each coefficient's error in each draw.
type drawnErrors map[string][]float64

// A drawRequest asks a fit for drawnErrors.
type drawRequest struct {
	count int
	seed  uint64
}

// NewSampler prepares count draws around saved estimates. Its arguments are those of
// [Restore], and its draws are for the data that Restore returns. Covariances are not
// saved, so it fits the model again, starting from the estimates.
func NewSampler(ctx context.Context, data sim.Data, estimator string, params sim.Params, estimates []sim.Estimate,
	count int, seed uint64,
) (*Sampler, error) {
	d, p, err := savedPlan(data, estimator, params)
	if err != nil {
		return nil, err
	}
	p.draws = drawRequest{count, seed}
	if p.Pooling == byMarket {
		out, err := estimateByArea(ctx, d, p)
		if err != nil {
			return nil, err
		}
		return &Sampler{d, out.Detail.(*Result).parts}, nil
	}
	centre, err := restoreSystem(ctx, d, p, estimates)
	if err != nil {
		return nil, err
	}
	if p.OptimalInstruments == "" { // those depend on a first fit, which is not saved
		p.Starts, p.from = 1, centre.theta
	}
	f, err := fitPooled(ctx, d, p)
	if err != nil {
		return nil, err
	}
	if f.failure != "" {
		return nil, errors.New(f.failure)
	}
	drawn, err := f.drawErrors()
	return &Sampler{d, []samplerPart{{centre, everyMarket(d), drawn, f.redrawn}}}, err
}

// Draw returns the demand system of draw k, counting from zero.
func (s *Sampler) Draw(ctx context.Context, k int) (chain.Demand, error) {
	delta, systems := make([]float64, s.data.Rows()), make([]*system, len(s.data.Markets))
	for _, part := range s.parts {
		moved := &system{model: part.model, theta: slices.Clone(part.theta), delta: delta, means: map[string]float64{}}
		if len(part.redrawn) > 0 {
			moved.model = part.redrawn[k%len(part.redrawn)].model
		}
		for a, p := range part.parameters {
			moved.theta[a] += part.errors.of(p.name, k)
		}
		for name, mean := range part.means {
			moved.means[name] = mean + part.errors.of(name, k)
		}
		moved.clip(moved.theta)
		for a := moved.inUtility; a < len(moved.theta); a++ {
			moved.means[moved.parameters[a].name] = moved.theta[a]
		}
		for _, t := range part.markets {
			m := s.data.Markets[t]
			copy(delta[m.Start:m.End], part.delta[m.Start:m.End])
			systems[t] = moved
		}
		if err := moved.meetShares(ctx, part.markets); err != nil {
			return nil, err
		}
	}
	return demandOf(systems), nil
}

func (e drawnErrors) of(name string, k int) float64 {
	if e[name] == nil {
		return 0
	}
	return e[name][k]
}

// drawErrors gives each independent part of the sampling error a standard normal weight in
// each draw. A cluster's weights follow from its name, so areas that share it move together.
func (f *fit) drawErrors() (drawnErrors, error) {
	request := f.plan.draws
	if request.count == 0 {
		return nil, nil
	}
	influence, _, err := f.influence()
	if err != nil {
		return nil, err
	}
	drawn := drawnErrors{}
	var names []string
	var units, survey [][]float64
	for a, name := range f.names() {
		// Mean utility takes up the constant and the dummies, whatever the counterfactual.
		if a < len(f.theta) || name == f.plan.priceCoefficient() || name == "congestion" ||
			indexOfFeature(f.linear, name) >= 0 {
			own, surveyed := f.errorParts(rowOf(influence, a, len(f.residual)))
			names, units, survey = append(names, name), append(units, own), append(survey, surveyed)
			drawn[name] = make([]float64, request.count)
			for k := 0; len(f.redrawn) > 0 && k < request.count; k++ {
				drawn[name][k] = f.redrawn[k%len(f.redrawn)].shift(rowOf(influence, a, len(f.residual)))
			}
		}
	}
	weights := make([]float64, request.count)
	add := func(parts [][]float64, c int, factor float64, normal func() float64) {
		for k := range weights {
			weights[k] = factor * normal()
		}
		for a, name := range names {
			vec.Axpy(drawn[name], parts[a][c], weights)
		}
	}
	clusters := f.design.clusterNames
	widening := criticalValue(len(clusters)) / results.Z95
	rng := sim.Stream(request.seed, "rows", f.data.Markets[0].Name)
	for c := range units[0] {
		if clusters != nil {
			rng = sim.Stream(request.seed, "cluster", clusters[c])
		}
		factor := widening
		if f.jackknife != nil {
			factor *= math.Abs(f.jackknife[c])
		}
		add(units, c, factor, rng.NormFloat64)
	}
	for c := range survey[0] {
		add(survey, c, widening, sim.Stream(request.seed, "survey", fmt.Sprint(c)).NormFloat64)
	}
	return drawn, nil
}
