package mixture

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/cellfit"
	"github.com/pricelab/pricelab/estimators/internal/sieve"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func (p *problem) cellSpec(mixing cellfit.Mixing) cellfit.Spec {
	return cellfit.Spec{
		Spec: p.spec, Mixing: mixing, FixedTop: p.in.Params.Has("reservation"),
		TopMass: wantsTopMass(p.in.Params) && !p.fromPapers(),
	}
}

// fitCells fits oracle, sieve, iterated or mle.
func (p *problem) fitCells(ctx context.Context) (*Result, error) {
	mixings := map[string]cellfit.Mixing{oracle: cellfit.Observed, sieved: cellfit.Free, iterated: cellfit.Free,
		mle: cellfit.Binomial}
	var classes *Classes
	if p.name == sieved {
		var err error
		if classes, err = p.findClasses(ctx); err != nil {
			return nil, err
		}
	}
	spec := p.cellSpec(mixings[p.name])
	if classes != nil {
		spec.FirstStep = func(listings, firms int) float64 { return classes.Weight(listings, firms, spec.MaxFirms) }
	}
	fit, err := p.maximise(ctx, spec)
	if err != nil {
		return nil, err
	}
	r := p.cellResult(fit)
	r.Classes, r.cells, r.plausible = classes, fit, fit.Plausible()
	if p.in.Start != nil || p.name == sieved { // its likelihood leaves out the noise of the first step
		return r, nil
	}
	region := fit.Region()
	for _, theta := range region {
		r.Region = append(r.Region, theta.Params)
	}
	r.intervals = p.ranges(region)
	r.Tests = p.test(fit)
	return r, nil
}

// fitAtMaxFirms fits MLEAtMaxFirms.
func (p *problem) fitAtMaxFirms(ctx context.Context) (*Result, error) {
	if p.spec.MaxFirms == clearinghouse.MaxFirms {
		return nil, fmt.Errorf("%s needs the true max_firms, under %d: if it is unknown, use mle", p.name,
			clearinghouse.MaxFirms)
	}
	fit, err := cellfit.FitReached(ctx, p.sample, p.cellSpec(cellfit.Binomial), p.in.Trace)
	if err != nil {
		return nil, err
	}
	p.warnf("it presumes that every N up to max_firms = %d is common, and is biased if not: mle does not",
		p.spec.MaxFirms)
	return p.cellResult(fit), nil
}

func (p *problem) cellResult(fit *cellfit.Result) *Result {
	r := p.newResult(fit.Params, fit.Joint())
	r.TopShare, r.LogLikelihood = fit.TopShare, fit.LogLikelihood
	r.atBound, r.stopped = fit.AtBound, fit.Stopped
	return r
}

func (p *problem) findClasses(ctx context.Context) (*Classes, error) {
	if err := p.chooseMaxFirms(ctx, p.sample.MostListings); err != nil {
		return nil, err
	}
	if p.full != nil && p.full.Classes != nil {
		return p.full.Classes.Repeat(ctx, p.sample.Markets)
	}
	return sieve.Fit(ctx, p.sample.Markets, p.spec.MinFirms, p.spec.MaxFirms)
}

// maximise searches afresh, or for a resample from the full sample's estimate and a few
// other plausible points. Without those, every resample would stay on one peak.
func (p *problem) maximise(ctx context.Context, spec cellfit.Spec) (*cellfit.Result, error) {
	const otherStarts = 3
	if p.full == nil || p.full.cells == nil {
		return cellfit.Fit(ctx, p.sample, spec, p.in.Trace)
	}
	starts := []cellfit.Theta{p.full.cells.Theta}
	if others := p.full.plausible; p.in.Rand != nil {
		for _, i := range p.in.Rand.Perm(len(others))[:min(otherStarts, len(others))] {
			starts = append(starts, others[i].Theta)
		}
	}
	return cellfit.Refit(ctx, p.sample, spec, p.full.cells, starts...)
}

// ranges gives each estimand its range over a confidence region as an interval. The
// error is that of a normal interval of the same width.
func (p *problem) ranges(region []cellfit.Theta) map[string]sim.Estimate {
	names := p.reports(p.in.Params)
	intervals := map[string]sim.Estimate{}
	for _, name := range names {
		intervals[name] = sim.Estimate{Lower: math.Inf(1), Upper: math.Inf(-1)}
	}
	for _, theta := range region {
		values := estimands(theta)
		for name, e := range intervals {
			intervals[name] = sim.Estimate{Lower: min(e.Lower, values(name)), Upper: max(e.Upper, values(name))}
		}
	}
	for name, e := range intervals {
		e.SE = (e.Upper - e.Lower) / (2 * results.Z95)
		if (name == "fee" || name == "loyals") && e.Upper > vagueFactor*vagueFactor*e.Lower {
			e.Status, e.Note = results.NotIdentified, vagueNote
		}
		intervals[name] = e
		if !(e.SE > 0) { // it was not searched for
			delete(intervals, name)
		}
	}
	return intervals
}
