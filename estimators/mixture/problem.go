package mixture

import (
	"context"
	"errors"
	"fmt"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/cellfit"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

var freeConversion = sim.Param{
	Name: "free_conversion", Kind: sim.Switch, Default: "false",
	Doc: "estimate conversion too, although prices say almost nothing of it",
}

var topMass = sim.Param{
	Name: "top_mass", Kind: sim.Switch,
	Doc: "if true, estimate a share of listed prices at the reservation price itself (not naive or two-step)",
}

// topShare names the estimate of that share.
const topShare = "top_share"

func wantsTopMass(p sim.Params) bool { return p.Has(topMass.Name) && p.Bool(topMass.Name) }

// A problem is one estimator's settings applied to one sample.
type problem struct {
	estimator
	in sim.Inputs
	// full is the full sample's fit if this sample is a resample, and otherwise nil.
	full     *Result
	sample   *pricefit.Sample
	top      pricefit.Top
	spec     pricefit.Spec
	warnings []string
}

func (p *problem) warnf(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

// newProblem decides what is held and what is free. A parameter has a value in
// in.Params only if it is known or the user fixed it.
func newProblem(e estimator, data *clearinghouse.Data, in sim.Inputs) (*problem, error) {
	sample, err := pricefit.NewSample(data)
	if err != nil {
		return nil, err
	}
	p := &problem{estimator: e, in: in, sample: sample, top: sample.Top()}
	if in.Start != nil {
		p.full, _ = in.Start.Detail.(*Result)
	}
	if wantsTopMass(in.Params) && !e.fromPapers() && p.top.Heaped() {
		// The heap is at the reservation price, so only rounding hides that.
		p.top.Value, p.top.SE = sample.High, sample.Tick/roundingErrors
		p.top.Lower, p.top.Upper = sample.High-sample.Tick/2, sample.High+sample.Tick/2
	}
	held, err := clearinghouse.ParamsFrom(in.Params)
	if err != nil {
		return nil, err
	}
	if !in.Params.Has("reservation") {
		held.Reservation = p.top.Value
	}
	if in.Params.Has("fee") && held.Fee == 0 {
		return nil, errors.New("fee cannot be fixed at 0: the likelihood needs 0 < fee")
	}
	p.spec = pricefit.Spec{Held: held, MinFirms: in.Params.Int("min_firms"), MaxFirms: in.Params.Int("max_firms")}
	for _, c := range []pricefit.Coordinate{pricefit.Cost, pricefit.Loyals, pricefit.Fee} {
		if !in.Params.Has(c.String()) {
			p.spec.Free = append(p.spec.Free, c)
		}
	}
	if in.Params.Bool(freeConversion.Name) {
		p.spec.Free = append(p.spec.Free, pricefit.Conversion)
		p.warnf("conversion is free, but prices say almost nothing of it, and fee and cost move with it: fix it from click data if you can")
	}
	return p, p.spec.Check(sample)
}

// roundingErrors is how many standard deviations of a rounding error make a step of the grid: √12.
const roundingErrors = 3.4641

// newResult describes a fit with the given Pr(A = a, N = n | A ≥ 2), as joint[n][a].
func (p *problem) newResult(params clearinghouse.Params, joint [][]float64) *Result {
	d := clearinghouse.Design{Params: params, MinFirms: p.spec.MinFirms, MaxFirms: len(joint) - 1,
		Rounding: p.sample.Tick}
	for n := d.MinFirms; n <= d.MaxFirms; n++ {
		share := vec.Sum(joint[n])
		d.FirmWeights = append(d.FirmWeights, share)
		if share == 0 {
			joint[n][n] = 1
		}
	}
	d.Listings = func(a, n int) float64 { return joint[n][a] }
	return &Result{Design: d, Estimator: p.name, Sample: p.sample}
}

// chooseMaxFirms sets the largest N, which a first step cannot find and a second must be told. It is least or more.
func (p *problem) chooseMaxFirms(ctx context.Context, least int) error {
	if p.full != nil {
		p.spec.MaxFirms = max(p.full.MaxFirms, least)
		return nil
	}
	stated := p.spec.MaxFirms
	chosen, better, err := cellfit.ChooseMaxFirms(ctx, p.sample, p.cellSpec(cellfit.Free))
	p.spec.MaxFirms = max(chosen, least)
	if p.spec.MaxFirms != stated {
		p.warnf("its estimates take the largest number of firms as known, and use %d, which the prices suggest",
			p.spec.MaxFirms)
	}
	if better != chosen {
		p.warnf("it presumes that some markets have max_firms = %d, but %d fits better, and a wrong value biases it: "+
			"prefer iterated or mle", chosen, better)
	}
	return err
}
