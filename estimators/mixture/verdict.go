package mixture

import (
	"fmt"
	"math"
	"strings"

	"github.com/pricelab/pricelab/estimators/internal/cellfit"
	"github.com/pricelab/pricelab/internal/num/wald"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// RejectBelow is the level at which a fit is labelled rejected. Its tests share it evenly.
const RejectBelow = 0.01

// The hypotheses that are tested.
const (
	OfPrices   = "prices follow F(p | N)"
	OfListings = "listings are binomial"
)

// A Test is a specification test.
type Test struct {
	Hypothesis string
	Statistic  float64
	DF         int
	// P is NaN if there are too few independent units to test, and TooFew then names them.
	P      float64
	TooFew string
	// Rejects says whether the test labels its fit rejected.
	Rejects bool
}

// test tests the form of F(p | N) and, for mle, that listings are binomial.
func (p *problem) test(fit *cellfit.Result) []Test {
	hypotheses, run := []string{OfPrices}, []func() (wald.Test, error){fit.TestPrices}
	if p.name == mle {
		hypotheses, run = append(hypotheses, OfListings), append(run, fit.TestListings)
	}
	var tests []Test
	for i, hypothesis := range hypotheses {
		found, err := run[i]()
		if err != nil {
			p.warnf("could not test that %s: %v", hypothesis, err)
			continue
		}
		t := Test{Hypothesis: hypothesis, Statistic: found.Statistic, DF: found.DF, P: found.P}
		t.Rejects = t.P < RejectBelow/float64(len(hypotheses))
		if math.IsNaN(t.P) {
			t.TooFew = "markets"
			if p.sample.Clusters < len(p.sample.Markets) {
				t.TooFew = "clusters"
			}
		}
		tests = append(tests, t)
	}
	return tests
}

// Reject labels a fit that fails one of the tests. An estimate that has a label keeps it.
// The estimators apply their own tests. two-step and sieve have none, and can be given iterated's.
func Reject(fit *sim.Fit, tests []Test) {
	var failed []string
	for _, t := range tests {
		if t.Rejects {
			failed = append(failed, fmt.Sprintf("that %s (p = %.2g)", t.Hypothesis, t.P))
		} else if t.TooFew != "" {
			fit.Warnings = append(fit.Warnings,
				fmt.Sprintf("there are too few %s to test that %s", t.TooFew, t.Hypothesis))
		}
	}
	if failed == nil {
		return
	}
	why := "the data deny " + strings.Join(failed, ", and ") + ", so its estimates and errors do not describe this market"
	if fit.Status == "" || fit.Status == results.OK {
		fit.Status, fit.Message = results.Rejected, why
	} else {
		fit.Warnings = append(fit.Warnings, "rejected: "+why)
	}
	for i := range fit.Estimates {
		e := &fit.Estimates[i]
		switch e.Status {
		case "", results.OK:
			e.Status = results.Rejected
		case results.AtBound, results.NotIdentified:
			e.Note += "; the model is also rejected"
		default:
		}
	}
}
