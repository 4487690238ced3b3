package anetal

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var an2015SpecificationTestsTarget = exhibit.Target{
	Name: "an2015-specification-tests", Model: "clearinghouse", Paper: an2015,
	Title: "Size and power of the specification tests", Compute: specificationTests,
}

// A departure changes Table B1's design, or the prices that it gives.
type departure struct {
	label, truth string
	design       func(*clearinghouse.Design)
	distort      func(prices []float64, rng *rand.Rand)
}

var departures = []departure{
	{label: "Table B1's design", truth: "both hold"},
	{label: "rounded to whole pounds", truth: "both hold", design: func(d *clearinghouse.Design) { d.Rounding = 1 }},
	{label: "each firm lists with chance 1/2", truth: "F holds", design: func(d *clearinghouse.Design) {
		d.Listings = func(a, n int) float64 { return clearinghouse.Equilibrium{Firms: n, Listing: 0.5}.ListingsChance(a) }
	}},
	{label: "each market's prices shift, SD £2", truth: "F fails", distort: func(prices []float64, rng *rand.Rand) {
		shift := 2 * rng.NormFloat64()
		for i := range prices {
			prices[i] += shift
		}
	}},
	{label: "3% of prices sit at r", truth: "F fails", distort: func(prices []float64, rng *rand.Rand) {
		for i := range prices {
			if rng.Float64() < 0.03 {
				prices[i] = workingPaperEstimates.Reservation
			}
		}
	}},
}

var specificationTestNames = []string{"F, on iterated", "F, on mle", "binomial, on mle"}

func specificationTests(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	reps := e.Reps(40, 2000)
	t := results.Table{
		Name: "rejections", Title: "Percentage of samples rejected (simulated)", Columns: []string{"design", "truth"}, Groups: []string{"", ""},
		Notes: []string{fmt.Sprintf("%d samples of 1,229 markets a line. The Monte Carlo error of a true 5%% is "+
			"%.1f points. A fit is labelled rejected at 1%%, which mle's two tests share.",
			reps, 100*math.Sqrt(0.05*0.95/float64(reps)))},
	}
	for _, name := range specificationTestNames {
		t.Columns, t.Groups = append(t.Columns, "at 5%", "at 1%", "failed"), append(t.Groups, name, name, name)
	}
	for k, d := range departures {
		samples, err := exhibit.StoredEach(ctx, e, fmt.Sprintf("specification-tests-cells-%d-%d", k, reps), reps,
			func(ctx context.Context, i int) ([3]float64, error) {
				return d.pValues(ctx, sim.Stream(e.Seed, "specification tests", d.label, strconv.Itoa(i)))
			})
		if err != nil {
			return exhibit.Outcome{}, err
		}
		row := []any{d.label, d.truth}
		for test := range specificationTestNames {
			var at5, at1 float64
			failed := 0
			for _, p := range samples {
				switch {
				case math.IsNaN(p[test]):
					failed++
				case p[test] < 0.01:
					at5, at1 = at5+1, at1+1
				case p[test] < 0.05:
					at5++
				}
			}
			ended := float64(reps-failed) / 100
			row = append(row, results.Rounded{Value: at5 / ended, Decimals: 1}, results.Rounded{Value: at1 / ended, Decimals: 1}, failed)
		}
		t.Add(row...)
	}
	return exhibit.Outcome{Simulated: true, Tables: []results.Table{t}, Text: []string{
		"The journal paper proposes tests of F(p | N) and of the binomial g(A | N), and runs neither. These are the tests that estimate applies. " +
			"The mle fit assumes both, so its test of F also reacts when only the binomial fails.",
	}}, nil
}

// pValues tests one sample. A test whose fit fails is NaN.
func (d departure) pValues(ctx context.Context, rng *rand.Rand) ([3]float64, error) {
	p := [3]float64{math.NaN(), math.NaN(), math.NaN()}
	design := clearinghouse.Design{Params: workingPaperEstimates, MinFirms: 2, MaxFirms: 15}
	if d.design != nil {
		d.design(&design)
	}
	sampler, err := design.Sampler()
	if err != nil {
		return p, err
	}
	settings, err := pricedata.Settings(nil)
	if err != nil {
		return p, err
	}
	data := sampler.Draw(b1Markets, rng).WithoutFirms()
	for _, m := range data.Markets {
		if d.distort != nil {
			d.distort(m.Prices, rng)
		}
	}
	for i, estimator := range []sim.Estimator{mixture.Iterated(), mixture.MLE()} {
		fit, err := estimator.Estimate(ctx, data, sim.Inputs{Params: settings})
		if result, ok := fit.Detail.(*mixture.Result); ok && err == nil && fit.Status.Usable() {
			for _, test := range result.Tests {
				if test.Hypothesis == mixture.OfListings {
					p[2] = test.P
				} else {
					p[i] = test.P
				}
			}
		}
	}
	return p, ctx.Err()
}
