package mixture

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/cellfit"
	"github.com/pricelab/pricelab/estimators/internal/firststep"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var firstStepOptions = []sim.Param{
	{
		Name: "first_step", Kind: sim.Text, Default: string(firststep.Distance),
		Choices: []string{string(firststep.Distance), string(firststep.Eigen)},
		Doc:     "G by constrained minimum distance (journal) or from eigenvectors (2012)",
	},
	{
		Name: "moment", Kind: sim.Text, Default: "low-price", Choices: []string{"low-price", "price"},
		Doc: "what H averages: whether a price is in the lowest quarter, or the price (the papers)",
	},
	{
		Name: "pool", Kind: sim.Integer, Default: "0", Max: clearinghouse.MaxFirms,
		Doc: "pool markets with this many listings or more; 0 pools until no bin is thin",
	},
	{Name: "instrument_cutoffs", Kind: sim.Reals,
		Doc: "percentiles that cut the instrument, one fewer than the bins; by default they crowd the lower tail"},
	{Name: "strict", Kind: sim.Switch, Default: "false",
		Doc: "fail if B is singular, where the default uses its pseudo-inverse"},
}

// fitAsPapers fits naive or two-step.
func (p *problem) fitAsPapers(ctx context.Context) (r *Result, err error) {
	p.warnOfPapersLimits()
	if p.name == twoStep {
		if err := p.takeFirstStep(ctx); err != nil {
			return nil, err
		}
	}
	var fit *pricefit.Result
	if p.full != nil {
		fit, err = pricefit.Refit(ctx, p.sample, p.spec, p.full.Params)
	} else {
		fit, err = pricefit.Fit(ctx, p.sample, p.spec, p.in.Trace)
	}
	if err != nil {
		return nil, err
	}
	r = p.newResult(fit.Params, fit.Joint())
	r.LogLikelihood, r.FirstStep, r.atBound, r.stopped = fit.LogLikelihood, p.spec.FirstStep, fit.AtBound, fit.Stopped
	if r.FirstStep != nil && r.FirstStep.Stopped != "" {
		r.stopped = "first step: " + r.FirstStep.Stopped
	}
	if p.name == twoStep || p.in.Start != nil {
		return r, nil
	}
	r.intervals = p.waldIntervals(fit)
	// The tests need the likelihood of cells, which has its peak nearby.
	cells, err := cellfit.Refit(ctx, p.sample, p.cellSpec(cellfit.Naive), nil, cellfit.Theta{Params: fit.Params})
	if err != nil {
		p.warnf("the model could not be tested: %v", err)
		return r, ctx.Err()
	}
	r.Tests = p.test(cells)
	return r, nil
}

func (p *problem) warnOfPapersLimits() {
	if wantsTopMass(p.in.Params) {
		p.warnf("it follows the papers, so it takes no account of top_mass")
	}
	const fewSteps = 50
	if steps := p.sample.Range() / p.sample.Tick; steps < fewSteps {
		p.warnf("it follows the papers in taking prices as exact, but they span only %.0f steps of their grid: "+
			"prefer iterated or mle", steps)
	}
}

func (p *problem) takeFirstStep(ctx context.Context) error {
	options := p.in.Params
	if p.spec.MaxFirms == clearinghouse.MaxFirms {
		least := max(p.sample.MostListings, options.Int("pool"),
			p.spec.MinFirms+max(1, len(options.Floats("instrument_cutoffs"))))
		if err := p.chooseMaxFirms(ctx, min(least, clearinghouse.MaxFirms)); err != nil {
			return err
		}
	}
	matrices, err := firststep.Build(p.sample.Markets, firststep.Options{
		MinFirms: p.spec.MinFirms, MaxFirms: p.spec.MaxFirms, Pool: options.Int("pool"),
		Cutoffs: options.Floats("instrument_cutoffs"), LowPrice: options.Text("moment") == "low-price",
	})
	if err != nil {
		return err
	}
	step, err := matrices.Solve(ctx, firststep.Method(options.Text("first_step")))
	if err != nil {
		return err
	}
	p.spec.FirstStep = step
	if step.Rank == step.Len() {
		return nil
	}
	problem := fmt.Sprintf("the rank condition fails: B has rank %d of %d", step.Rank, step.Len())
	if empty := slices.Index(step.Markets, 0); empty >= 0 {
		problem += fmt.Sprintf(", and no market has %s listings", step.Label(empty))
	}
	if options.Bool("strict") {
		return errors.New(problem)
	}
	p.warnf("%s, so G is not identified: lower pool, or use iterated", problem)
	return nil
}

// waldIntervals gives each estimand an error by the delta method, and an interval around it.
func (p *problem) waldIntervals(fit *pricefit.Result) map[string]sim.Estimate {
	names := p.reports(p.in.Params)
	values := estimands(cellfit.Theta{Params: fit.Params})
	errs, err := fit.StandardErrors(len(names), func(at clearinghouse.Params, out []float64) {
		moved := estimands(cellfit.Theta{Params: at})
		for i, name := range names {
			out[i] = moved(name)
		}
	})
	intervals := map[string]sim.Estimate{}
	for i, name := range names {
		switch {
		case name == "reservation":
		case err != nil:
			intervals[name] = sim.Estimate{Status: results.NotIdentified, Note: err.Error()}
		case errs[i] > 0:
			intervals[name] = p.waldInterval(name, values(name), errs[i])
		}
	}
	return intervals
}

func (p *problem) waldInterval(name string, value, se float64) sim.Estimate {
	half := se * stats.StudentQuantile(0.975, float64(p.sample.Clusters-1))
	e := sim.Estimate{SE: se, Lower: value - half, Upper: value + half}
	switch name {
	case "cost":
		e.Lower = max(e.Lower, 0)
		if se > p.sample.Low {
			e.Status, e.Note = results.NotIdentified, "its error exceeds its whole range"
		}
	case "shopper_share":
		e.Lower, e.Upper = max(e.Lower, 0), min(e.Upper, 1)
	case "fee", "loyals":
		// These are searched in logs, where the likelihood is nearer to quadratic.
		if factor := math.Exp(half / value); factor < vagueFactor {
			e.Lower, e.Upper = value/factor, value*factor
		} else {
			e.Lower, e.Status, e.Note = 0, results.NotIdentified, vagueNote
		}
	}
	return e
}
