// Package mixture estimates the clearinghouse model from listed prices, which are a
// mixture over the unobserved number of firms N. Its estimators differ in how they
// weight N.
//
// They take a *clearinghouse.Data, and use its markets with two listings or more.
// Prices identify only fee/shoppers and loyals/shoppers, and say almost nothing of
// conversion, so shoppers and conversion are held fixed and reported as such.
//
// For [Oracle], [Iterated] and [MLE] max_firms is only an upper bound. For them and [Sieve]
// a rounded price is an interval. Set max_firms to clearinghouse.MaxFirms if it is unknown.
// A fit's Detail is a *[Result].
package mixture

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/sim"
)

// The estimators' names.
const (
	oracle   = "oracle"
	naive    = "naive"
	twoStep  = "two-step"
	sieved   = "sieve"
	iterated = "iterated"
	mle      = "mle"
	mleAtMax = "mle-at-max-firms"
)

// revisions counts the changes to each estimator's numbers.
var revisions = map[string]int{oracle: 2, naive: 1, twoStep: 1, sieved: 1, iterated: 2, mle: 2}

type estimator struct{ name, doc string }

// Oracle uses the true N. Where N is not observed it is infeasible, and shows the floor.
func Oracle() sim.Estimator {
	return estimator{oracle, "Maximum likelihood with the true number of firms N"}
}

// Naive takes the number of listings for N.
func Naive() sim.Estimator { return estimator{naive, "Takes the number of listings for N"} }

// TwoStep is the papers' estimator: weights on N from a nonparametric first step,
// then the likelihood of each price on its own. Its errors need a bootstrap.
func TwoStep() sim.Estimator {
	return estimator{twoStep, "The papers' method: nonparametric weights on N, then each price's likelihood"}
}

// Sieve is a two-step estimator that converges where the papers' stalls. Its first step
// is a latent-class fit that knows no model of prices. Its errors need a bootstrap.
func Sieve() sim.Estimator {
	return estimator{sieved, "Weights on N from latent classes with no price model, then each market's likelihood"}
}

// Iterated estimates Pr(N | A) freely, together with the parameters. It is
// consistent whatever makes firms list.
func Iterated() sim.Estimator {
	return estimator{iterated, "Maximum likelihood with the listing matrix G left free"}
}

// MLE is efficient if firms list as the model says.
func MLE() sim.Estimator {
	return estimator{mle, "Maximum likelihood with binomial listing, as in the model"}
}

// MLEAtMaxFirms is [MLE]'s estimate alone, where every N up to max_firms is known to be common, as the papers
// assume. It is several times quicker, and biased if that is false. It has no intervals and no tests.
func MLEAtMaxFirms() sim.Estimator {
	return estimator{mleAtMax, "The estimate of mle alone, presuming that every N up to max_firms is common"}
}

// All returns the six estimators that the commands offer.
func All() []sim.Estimator {
	return []sim.Estimator{Oracle(), Naive(), TwoStep(), Iterated(), MLE(), Sieve()}
}

// fromPapers reports whether the estimator is one of the papers' own two.
func (e estimator) fromPapers() bool { return e.name == naive || e.name == twoStep }

// Describe implements sim.Estimator.
func (e estimator) Describe() sim.EstimatorInfo {
	info := sim.EstimatorInfo{
		Name: e.name, Doc: e.doc, Oracle: e.name == oracle,
		Options: []sim.Param{freeConversion, topMass},
		Reports: e.reports, Revision: revisions[e.name],
	}
	if e.name == twoStep {
		info.Options = append(info.Options, firstStepOptions...)
	}
	return info
}

// reports names the estimands, as clearinghouse.Params.Estimands does.
func (e estimator) reports(known sim.Params) []string {
	names := []string{
		"fee", "reservation", "cost", "loyals", "shoppers", "conversion",
		"shopper_share", "merger_shoppers", "merger_loyals", "merger_overall",
	}
	if wantsTopMass(known) && !e.fromPapers() {
		names = append(names, topShare)
	}
	return slices.Clip(names)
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
	p, err := newProblem(e, source.Listings(), in)
	if err != nil {
		return sim.Fit{}, err
	}
	solve := p.fitCells
	if e.fromPapers() {
		solve = p.fitAsPapers
	} else if e.name == mleAtMax {
		solve = p.fitAtMaxFirms
	}
	result, err := solve(ctx)
	if err != nil {
		return sim.Fit{}, err
	}
	fit := p.report(result)
	fit.Simulate = func(rng *rand.Rand) (sim.Data, error) {
		sampler, err := result.Sampler()
		if err != nil {
			return nil, err
		}
		return sampler.Draw(len(result.Sample.Markets), rng), nil
	}
	return fit, nil
}
