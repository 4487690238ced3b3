// Package mixture estimates the clearinghouse model from listed prices, which are a
// mixture over the unobserved number of firms N. Its estimators differ in how they
// weight N.
//
// They take a *clearinghouse.Data, and use its markets with two listings or more.
// Prices identify only fee/shoppers and loyals/shoppers, and say almost nothing of
// conversion, so shoppers and conversion are held fixed and reported as such.
package mixture

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/sim"
)

type estimator struct {
	name, doc string
	mixing    pricefit.Mixing
}

// Oracle uses the true N. Where N is not observed it is infeasible, and shows the floor.
func Oracle() sim.Estimator {
	return estimator{"oracle", "Maximum likelihood with the true number of firms N", pricefit.Observed}
}

// Naive takes the number of listings for N.
func Naive() sim.Estimator {
	return estimator{"naive", "Takes the number of listings for N", pricefit.Naive}
}

// TwoStep is the papers' estimator: weights on N from a nonparametric first step,
// then the likelihood of each price on its own. Its errors need a bootstrap.
func TwoStep() sim.Estimator {
	return estimator{"two-step", "The papers' method: nonparametric weights on N, then each price's likelihood", pricefit.PerPrice}
}

// Iterated estimates Pr(N | A) freely, together with the parameters. It is
// consistent whatever makes firms list.
func Iterated() sim.Estimator {
	return estimator{"iterated", "Maximum likelihood with the listing matrix G left free", pricefit.Free}
}

// MLE is efficient if firms list as the model says.
func MLE() sim.Estimator {
	return estimator{"mle", "Maximum likelihood with binomial listing, as in the model", pricefit.Binomial}
}

// All returns the five estimators.
func All() []sim.Estimator { return []sim.Estimator{Oracle(), Naive(), TwoStep(), Iterated(), MLE()} }

// Describe implements sim.Estimator.
func (e estimator) Describe() sim.EstimatorInfo {
	info := sim.EstimatorInfo{
		Name: e.name, Doc: e.doc, Oracle: e.mixing == pricefit.Observed,
		Options: []sim.Param{freeConversion},
		Reports: func(sim.Params) []string { return reported },
	}
	if e.mixing == pricefit.PerPrice {
		info.Options = append(info.Options, firstStepOptions...)
	}
	return info
}

// Estimate implements sim.Estimator.
func (e estimator) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	if err, failed := data.(error); failed { // a resample that could not be prepared
		return sim.Fit{}, err
	}
	source, ok := data.(interface{ Listings() *clearinghouse.Data })
	if !ok {
		return sim.Fit{}, fmt.Errorf("%s needs clearinghouse data, not %T", e.name, data)
	}
	sample, err := pricefit.NewSample(source.Listings())
	if err != nil {
		return sim.Fit{}, err
	}
	p := problem{sample: sample, top: sample.Top(), params: in.Params}
	if err := p.specify(ctx, e.mixing); err != nil {
		return sim.Fit{}, err
	}
	var result *pricefit.Result
	if in.Start != nil && in.Start.Detail != nil {
		result, err = pricefit.Refit(ctx, sample, p.spec, in.Start.Detail.(*Result).Params)
	} else {
		result, err = pricefit.Fit(ctx, sample, p.spec, in.Trace)
	}
	if err != nil {
		return sim.Fit{}, err
	}
	fit := p.report(result, in.Start == nil)
	fit.Detail = &Result{result.Design(), e.name, result.LogLikelihood, sample, p.spec.FirstStep, result}
	fit.Simulate = func(rng *rand.Rand) (sim.Data, error) {
		sampler, err := result.Design().Sampler()
		if err != nil {
			return nil, err
		}
		return sampler.Draw(len(sample.Markets), rng), nil
	}
	return fit, nil
}
