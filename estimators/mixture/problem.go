package mixture

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/firststep"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/sim"
)

var freeConversion = sim.Param{
	Name: "free_conversion", Kind: sim.Switch, Default: "false",
	Doc: "estimate conversion too, although prices say almost nothing of it",
}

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
	{Name: "pool", Kind: sim.Integer, Default: "0", Doc: "pool markets with this many listings or more; 0 pools until no bin is thin"},
	{Name: "instrument_cutoffs", Kind: sim.Reals, Doc: "percentiles that cut the instrument, one fewer than the bins; by default they crowd the lower tail"},
	{Name: "strict", Kind: sim.Switch, Default: "false", Doc: "fail if B is singular, where the default uses its pseudo-inverse"},
}

// A problem is one estimator's settings applied to one sample.
type problem struct {
	sample   *pricefit.Sample
	top      pricefit.Top
	params   sim.Params
	spec     pricefit.Spec
	warnings []string
}

func (p *problem) warnf(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

// specify decides what is held and what is free. A parameter has a value in p.params
// only if it is known or the user fixed it.
func (p *problem) specify(ctx context.Context, mixing pricefit.Mixing) error {
	held, err := clearinghouse.ParamsFrom(p.params)
	if err != nil {
		return err
	}
	if !p.params.Has("reservation") {
		held.Reservation = p.top.Value
	}
	if p.params.Has("fee") && held.Fee == 0 {
		return errors.New("fee cannot be fixed at 0: the likelihood needs 0 < fee")
	}
	p.spec = pricefit.Spec{Held: held, MinFirms: p.params.Int("min_firms"), MaxFirms: p.params.Int("max_firms"), Mixing: mixing}
	for _, c := range []pricefit.Coordinate{pricefit.Cost, pricefit.Loyals, pricefit.Fee} {
		if !p.params.Has(c.String()) {
			p.spec.Free = append(p.spec.Free, c)
		}
	}
	if p.params.Bool(freeConversion.Name) {
		p.spec.Free = append(p.spec.Free, pricefit.Conversion)
		p.warnf("conversion is free, but prices say almost nothing of it, and fee and cost move with it: fix it from click data if you can")
	}
	if err := p.spec.Check(p.sample); err != nil {
		return err
	}
	if mixing == pricefit.PerPrice {
		p.spec.FirstStep, err = p.firstStep(ctx)
	}
	return err
}

func (p *problem) firstStep(ctx context.Context) (*firststep.Estimate, error) {
	matrices, err := firststep.Build(p.sample.Markets, firststep.Options{
		MinFirms: p.spec.MinFirms, MaxFirms: p.spec.MaxFirms, Pool: p.params.Int("pool"),
		Cutoffs: p.params.Floats("instrument_cutoffs"), LowPrice: p.params.Text("moment") == "low-price",
	})
	if err != nil {
		return nil, err
	}
	step, err := matrices.Solve(ctx, firststep.Method(p.params.Text("first_step")))
	if err != nil {
		return nil, err
	}
	if step.Rank < step.Len() {
		problem := fmt.Sprintf("the rank condition fails: B has rank %d of %d", step.Rank, step.Len())
		if empty := slices.Index(step.Markets, 0); empty >= 0 {
			problem += fmt.Sprintf(", and no market has %s listings", step.Label(empty))
		}
		if p.params.Bool("strict") {
			return nil, errors.New(problem)
		}
		p.warnf("%s, so G is not identified: lower pool, or use iterated", problem)
	}
	return step, nil
}
