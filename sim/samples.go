package sim

import (
	"context"
	"time"

	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/results"
)

// SampleOptions say how [Samples] draws. Neither changes a sample.
type SampleOptions struct {
	Workers int // 0 means every core
	// Timeout, unless zero, stops any one draw that takes longer.
	Timeout time.Duration
}

// noEstimator fills the place that a design has for one.
type noEstimator struct{ Estimator }

func (noEstimator) Describe() EstimatorInfo { return EstimatorInfo{Name: "none"} }

func (e Experiment) withAnEstimator() Experiment {
	if len(e.Estimators) == 0 {
		e.Estimators = []Estimator{noEstimator{}}
	}
	return e
}

// SampleDesign is [Experiment.Design] for an experiment that may have no estimators.
func SampleDesign(ctx context.Context, e Experiment) (results.Design, error) {
	return e.withAnEstimator().Design(ctx)
}

// A Drawn is one replication's sample, or why the simulator gave none.
type Drawn struct {
	Cell        int // a place in the design's Cells
	Replication int // from 1
	Sample      Sample
	Err         error
}

// Samples draws the samples that Run fits, e.Reps of each cell, and fits nothing: e needs no estimators.
// Workers call visit concurrently, in no fixed order. Its first error ends the work.
func Samples(ctx context.Context, e Experiment, opt SampleOptions, visit func(Drawn) error) error {
	p, err := newPlan(e.withAnEstimator())
	if err != nil {
		return err
	}
	count := len(p.cells) * e.Reps
	if err := p.checkMemory(e.Model.Describe(), opt.Workers, count); err != nil {
		return err
	}
	if err := p.prepare(ctx, opt.Workers); err != nil {
		return err
	}
	workers := parallel.NewPool(opt.Workers)
	return workers.Each(ctx, count, func(ctx context.Context, i int) error {
		d := Drawn{Cell: i / e.Reps, Replication: i%e.Reps + 1}
		d.Sample, d.Err = p.draw(ctx, d.Cell, p.fitter(d.Cell, d.Replication, workers, opt.Timeout))
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return visit(d)
	})
}
