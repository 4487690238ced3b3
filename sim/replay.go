package sim

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/parallel"
)

// ReplayOptions pick one replication of an experiment.
type ReplayOptions struct {
	Cell        int // a place in the design's Cells
	Replication int // from 1
	Workers     int
	FitTimeout  time.Duration
	// Sample, if not nil, is given the data before any fit starts, so that it can be
	// saved even if a fit never ends.
	Sample func(Sample) error
	// Trace, if not nil, receives the optimisers' steps, and the stack of any panic.
	Trace io.Writer
}

// Replay draws one replication's data and fits it, exactly as Run does.
func Replay(ctx context.Context, e Experiment, opt ReplayOptions) ([]Result, error) {
	p, err := newPlan(e)
	if err != nil {
		return nil, err
	}
	if opt.Cell < 0 || opt.Cell >= len(p.cells) || opt.Replication < 1 {
		return nil, fault.Invalidf("the experiment has no replication %d of cell %d", opt.Replication, opt.Cell)
	}
	if err := p.checkMemory(e.Model.Describe(), opt.Workers, 1); err != nil {
		return nil, err
	}
	if err := p.prepare(ctx, opt.Workers); err != nil {
		return nil, err
	}
	f := p.fitter(opt.Cell, opt.Replication, parallel.NewPool(opt.Workers), opt.FitTimeout)
	f.trace = opt.Trace
	sample, err := p.draw(ctx, opt.Cell, f)
	if err != nil {
		f.tracePanic(err)
		return nil, fmt.Errorf("simulator: %w", err)
	}
	if opt.Sample != nil {
		if err := opt.Sample(sample); err != nil {
			return nil, err
		}
	}
	fits, err := f.fitAll(ctx, sample, e.Estimators)
	for i := range fits {
		p.complete(&fits[i], opt.Cell, i, sample.Truth)
	}
	return fits, err
}
