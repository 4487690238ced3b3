package main

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

// clearinghouseFit has both sides fit the same samples of Table B1's design. estimator is the peer's name for ours.
func clearinghouseFit(ours sim.Estimator, estimator string) func(context.Context, *bench) (*trial, error) {
	return func(ctx context.Context, b *bench) (*trial, error) {
		s := study{model: clearinghouse.Model{}, estimator: ours, n: 1229}
		samples, err := s.draw(b.samples)
		if err != nil {
			return nil, err
		}
		p, err := s.params()
		if err != nil {
			return nil, err
		}
		truth, err := clearinghouse.ParamsFrom(p)
		if err != nil {
			return nil, err
		}
		markets, logLiks := make([][]clearinghouse.Market, len(samples)), make([]float64, len(samples))
		for i, sample := range samples {
			markets[i] = sample.Latent.(*clearinghouse.Data).Markets
			if logLiks[i], err = logLikelihood(truth, markets[i]); err != nil {
				return nil, err
			}
		}
		path, err := b.request(markets)
		return &trial{
			args: []string{estimator, path},
			ours: func() (outcome, error) {
				seconds, fits, err := s.fit(ctx, samples)
				if err == nil && estimator == "two-step" {
					// The default first step is not the peer's, and the two have different biases on this design.
					alike := s
					alike.set = map[string]string{"first_step": "eigen", "moment": "price"}
					_, fits, err = alike.fit(ctx, samples)
				}
				values := answers{"log_likelihood": logLiks}
				for _, fit := range fits {
					for _, e := range fit.Estimates {
						values[e.Name] = append(values[e.Name], e.Value)
					}
				}
				return outcome{seconds, values}, err
			},
			compare: func(ours, theirs answers) (string, error) { return compareEstimates(truth, ours, theirs) },
		}, err
	}
}

// logLikelihood is the log density of the prices, given each market's true number of firms.
func logLikelihood(truth clearinghouse.Params, markets []clearinghouse.Market) (float64, error) {
	total := 0.0
	for _, m := range markets {
		e, err := truth.Equilibrium(m.Firms)
		if err != nil {
			return 0, err
		}
		for _, price := range m.Prices {
			total += math.Log(e.Density(price))
		}
	}
	return total, nil
}

// compareEstimates asks for the same likelihood, but not the same estimates: the
// peer takes the largest N as reached, smooths more and never restarts. The median gap between the two sides must
// be no more than the peer's own error.
func compareEstimates(truth clearinghouse.Params, ours, theirs answers) (string, error) {
	note, err := within(tolerance{name: "log_likelihood", limit: 1e-9})(ours, theirs)
	if err != nil {
		return "", err
	}
	note += " at the truth; RMSE of pricelab and the peer, and their median gap:"
	for _, p := range []struct {
		name                string
		truth, scale, shift float64 // the last two undo the peer's normalisation
	}{
		{"cost", truth.Cost, 1, -truth.ClickFee / truth.Conversion},
		{"loyals", truth.Loyals, truth.Shoppers, 0},
		{"fee", truth.Fee, truth.Shoppers * truth.Conversion, 0},
	} {
		n := len(ours[p.name])
		if n == 0 || len(theirs[p.name]) != n {
			return "", fmt.Errorf("%s has %d estimates, and %d from the peer", p.name, n, len(theirs[p.name]))
		}
		mine, other, gaps := make([]float64, n), make([]float64, n), make([]float64, n)
		vec.Affine(mine, 1, ours[p.name], -p.truth)
		vec.Affine(other, p.scale, theirs[p.name], p.shift-p.truth)
		vec.Sub(gaps, mine, other)
		rmse := func(errors []float64) float64 { return math.Sqrt(vec.Dot(errors, errors) / float64(n)) }
		gap := stats.Median(gaps)
		if !(math.Abs(gap) <= rmse(other)) {
			return "", fmt.Errorf("the median gap in %s is %.3g, and the peer's RMSE only %.3g", p.name, gap, rmse(other))
		}
		note += fmt.Sprintf(" %s %.3g, %.3g, %.2g;", p.name, rmse(mine), rmse(other), gap)
	}
	return note[:len(note)-1], nil
}
