package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/dgp/chaingame"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/estimators/lineardemand"
	"github.com/pricelab/pricelab/estimators/listml"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/estimators/searchml"
	"github.com/pricelab/pricelab/sim"
)

// seed is the command line's default.
const seed = 1

// A study is one estimator on samples of one size, with other settings at their defaults.
type study struct {
	model     sim.Model
	estimator sim.Estimator
	n         int
	set       map[string]string
}

// newStudy finds the model and its estimator by their names, which must exist.
func newStudy(model, estimator string, n int) study {
	for m, estimators := range map[sim.Model][]sim.Estimator{
		clearinghouse.Model{}: mixture.All(),
		chain.Model{}:         demand.All(),
		chaingame.Model{}:     {lineardemand.OLS{}},
		search.Model{}:        {indirect.Estimator{}, searchml.Simulated{}},
		searchlist.Model{}:    {listml.MLE{}},
	} {
		for _, e := range estimators {
			if m.Describe().Name == model && e.Describe().Name == estimator {
				return study{model: m, estimator: e, n: n}
			}
		}
	}
	panic("bench: " + model + " has no estimator named " + estimator)
}

func (s study) params() (sim.Params, error) {
	return sim.Resolve(slices.Concat(s.model.Describe().Params, s.estimator.Describe().Options), s.set)
}

func (s study) draw(count int) ([]sim.Sample, error) {
	p, err := s.params()
	if err != nil {
		return nil, err
	}
	simulate, err := s.model.Prepare(p)
	if err != nil {
		return nil, err
	}
	samples := make([]sim.Sample, count)
	for i := range samples {
		if samples[i], err = simulate(s.n, sim.Stream(seed, "bench", strconv.Itoa(i))); err != nil {
			return nil, err
		}
	}
	return samples, nil
}

// fit returns the CPU seconds a fit, and the fits. Speed means nothing if a fit fails, so that is an error.
func (s study) fit(ctx context.Context, samples []sim.Sample) (float64, []sim.Fit, error) {
	p, err := s.params()
	if err != nil {
		return 0, nil, err
	}
	known, err := p.ForEstimators(s.model.Describe().Params, nil)
	if err != nil {
		return 0, nil, err
	}
	fits := make([]sim.Fit, len(samples))
	seconds, err := onOneCore(func() (err error) {
		for i, sample := range samples {
			in := sim.Inputs{Params: known, Rand: sim.Stream(seed, "fit", strconv.Itoa(i))}
			if fits[i], err = usable(s.estimator.Estimate(ctx, sample.Data, in)); err != nil {
				return fmt.Errorf("sample %d: %w", i+1, err)
			}
		}
		return nil
	})
	return seconds / float64(len(samples)), fits, err
}

func usable(fit sim.Fit, err error) (sim.Fit, error) {
	if err == nil && !fit.Status.Usable() {
		err = fmt.Errorf("the fit ended as %s: %s", fit.Status, fit.Message)
	}
	return fit, err
}
