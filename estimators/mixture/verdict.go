package mixture

import (
	"fmt"
	"math"
	"strings"

	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// RejectBelow is the p-value under which a fit is labelled rejected.
const RejectBelow = 0.01

// A Test is a specification test: a Hypothesis, with its chi-square Statistic, DF and P.
type Test = pricefit.Test

// Tests tests the form of F(p | N) and, for mle, that listings are binomial. two-step has none.
func (r *Result) Tests() ([]Test, error) {
	prices, err := r.fit.TestPrices()
	if err != nil {
		return nil, err
	}
	if r.fit.Spec.Mixing != pricefit.Binomial {
		return []Test{prices}, nil
	}
	listings, err := r.fit.TestListings()
	if err != nil {
		return []Test{prices}, err
	}
	return []Test{prices, listings}, nil
}

// Reject labels a fit that fails a test. An estimate that has a label keeps it.
func Reject(r *sim.Fit, found []Test) {
	var failed []string
	for _, f := range found {
		if f.P < RejectBelow {
			failed = append(failed, fmt.Sprintf("that %s (p = %.2g)", f.Hypothesis, f.P))
		} else if math.IsNaN(f.P) {
			r.Warnings = append(r.Warnings, "there are too few markets to test that "+f.Hypothesis)
		}
	}
	if failed == nil {
		return
	}
	why := "the data deny " + strings.Join(failed, ", and ") + ", so its estimates and errors do not describe this market"
	if r.Status == results.OK {
		r.Status, r.Message = results.Rejected, why
	} else {
		r.Warnings = append(r.Warnings, "rejected: "+why)
	}
	for i := range r.Estimates {
		if e := &r.Estimates[i]; e.Status == results.OK {
			e.Status = results.Rejected
		} else if e.Status == results.AtBound || e.Status == results.NotIdentified {
			e.Note += "; the model is also rejected"
		}
	}
}
