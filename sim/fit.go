package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/results"
)

// FitOptions control the fit of one data set. The zero value fits once, without a bootstrap.
type FitOptions struct {
	Seed      uint64
	Workers   int // 0 means every core
	Bootstrap Bootstrap
	// FitTimeout, if not zero, stops any one fit or resample that takes longer.
	FitTimeout time.Duration
	// Trace, if not nil, receives the optimisers' steps on the full sample,
	// one estimator after another.
	Trace io.Writer
	// Progress, if not nil, is told of the resamples done, one call at a time.
	Progress func(Progress)
}

// A Result is a fit as the harness records it: every estimate has a status, and
// a missing number is NaN.
type Result struct {
	Estimator string
	Fit
	// Draws has a row for each resample, in the order of Estimates.
	// A failed resample's row is nil, and one failed estimate within a row is NaN.
	// Draws from fewer than n clusters are rescaled to the spread at n.
	Draws [][]float64
	// FailedResamples counts the nil rows of Draws.
	FailedResamples int

	// resampled says what the bootstrap did for each of Estimates. It may be nil.
	resampled []resampled
	// starting is the time that a Starter took before the fit.
	starting time.Duration
}

// FitAll fits each estimator to one data set, and bootstraps it on every core.
// known, from [Resolve], becomes Inputs.Params, and oracle estimators get latent, which may be nil.
// A fit that fails is a Result with that status;
// the error is for bad options, or the end of ctx.
func FitAll(ctx context.Context, data, latent Data, estimators []Estimator, known Params, opt FitOptions) ([]Result, error) {
	if err := cmp.Or(opt.Bootstrap.check(), CheckWorkers(opt.Workers)); err != nil {
		return nil, err
	}
	if opt.Bootstrap.Warp {
		return nil, fault.Invalidf("the warp-speed bootstrap pools many replications, so it cannot serve one data set")
	}
	f := fitter{
		pool: parallel.NewPool(opt.Workers), key: rootKey(opt.Seed).with("fit"), known: known,
		bootstrap: opt.Bootstrap, limit: opt.FitTimeout, trace: opt.Trace,
	}
	if opt.Progress != nil && opt.Bootstrap.Resamples > 0 {
		m := startMeter(opt.Progress, "bootstrap", 0, len(estimators)*opt.Bootstrap.Resamples)
		defer m.stop()
		f.resamplesDone = m
	}
	return f.fitAll(ctx, Sample{Data: data, Latent: latent}, estimators)
}

// A fitter holds what the fits on one data set share.
type fitter struct {
	pool          parallel.Pool
	key           key
	known         Params
	bootstrap     Bootstrap
	limit         time.Duration
	trace         io.Writer
	resamplesDone *meter // may be nil
}

func (f fitter) fitAll(ctx context.Context, s Sample, estimators []Estimator) ([]Result, error) {
	outer := f.pool
	if f.trace != nil {
		outer = parallel.NewPool(1) // keeps the traces apart
	}
	out := make([]Result, len(estimators))
	err := outer.Each(ctx, len(out), func(ctx context.Context, i int) (err error) {
		out[i], err = f.fit(ctx, s, describe(estimators[i]))
		return err
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

// A method is an estimator with its description, which is asked for only once.
type method struct {
	Estimator
	EstimatorInfo
}

func describe(e Estimator) method { return method{e, e.Describe()} }

// fit estimates and bootstraps. Its only error is the end of ctx.
func (f fitter) fit(ctx context.Context, s Sample, m method) (Result, error) {
	f.known = f.known.withDefaultsOf(m.Options)
	data := s.Data
	if m.Oracle {
		data = s.Latent
	}
	if f.trace != nil {
		_, _ = fmt.Fprintf(f.trace, "== %s\n", m.Name)
	}
	raw, starting, err := startAndGuard(ctx, f.limit, m.Estimator, func(ctx context.Context) (Fit, error) {
		if m.Oracle && data == nil {
			return Fit{}, errors.New("needs latent data, which only a simulator has")
		}
		return m.Estimate(ctx, data, Inputs{Params: f.known, Rand: f.key.with("estimator", m.Name).rand(), Trace: f.trace})
	})
	if ctx.Err() != nil {
		return Result{}, ctx.Err()
	}
	if err == nil && len(raw.Estimates) == 0 {
		if raw.Status.Usable() {
			raw.Status = results.Failed
		}
		if raw.Message == "" {
			raw.Message = "returned no estimates"
		}
	}
	if err != nil {
		raw = Fit{Status: statusOf(err), Message: err.Error()}
		f.tracePanic(err)
	}
	r := Result{Estimator: m.Name, Fit: normalize(raw), starting: starting}
	if len(r.Estimates) == 0 && m.Reports != nil {
		for _, name := range m.Reports(f.known) {
			r.Estimates = append(r.Estimates, missing(name, r.Status))
		}
	}
	if f.bootstrap.draws() > 0 {
		err := f.resample(ctx, data, m, &raw, &r)
		return r, err
	}
	return r, nil
}

func (f fitter) tracePanic(err error) {
	if p, ok := errors.AsType[*panicError](err); ok && f.trace != nil {
		_, _ = fmt.Fprintf(f.trace, "%v\n%s", p, p.stack)
	}
}

func missing(name string, status results.Status) Estimate {
	nan := math.NaN()
	return Estimate{Name: name, Value: nan, SE: nan, Lower: nan, Upper: nan, Status: status}
}

// normalize returns a copy of fit in which every estimate has a status and every
// missing number is NaN.
func normalize(fit Fit) Fit {
	if fit.Status == "" {
		fit.Status = results.OK
	}
	fit.Warnings = slices.Clip(fit.Warnings)
	fit.Estimates = slices.Clone(fit.Estimates)
	for i := range fit.Estimates {
		e := &fit.Estimates[i]
		// A fit that failed as a whole leaves no estimate standing, only fixed values.
		if e.Status == "" || e.Status == results.OK || !fit.Status.Usable() && e.Status.Usable() && e.Status != results.Fixed {
			e.Status = fit.Status
		}
		e.normalizeNumbers()
	}
	return fit
}

func (e *Estimate) normalizeNumbers() {
	nan := math.NaN()
	if !vec.Finite(e.Value) {
		// An estimator may decline to give a value for what is not identified.
		if e.Status.Usable() && e.Status != results.NotIdentified {
			e.Status = results.NotFinite
			if e.Note == "" {
				e.Note = fmt.Sprintf("the estimate is %v", e.Value)
			}
		}
		e.Value, e.SE = nan, nan
	}
	if !vec.Finite(e.SE) || e.SE <= 0 || e.Status == results.Fixed {
		e.SE = nan
	}
	if e.Lower == 0 && e.Upper == 0 {
		e.Lower, e.Upper = e.Value-results.Z95*e.SE, e.Value+results.Z95*e.SE
	}
	if ordered := e.Lower <= e.Upper; !ordered || e.Status == results.Fixed {
		e.Lower, e.Upper = nan, nan
	}
}

// informative reports whether e is a number that the data chose.
func (e Estimate) informative() bool {
	return e.Status.Usable() && e.Status != results.Fixed && vec.Finite(e.Value)
}
