package anetal

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var an2015Figure1Target = exhibit.Target{
	Name: "an2015-figure-1", Model: "clearinghouse", Paper: an2015, Stub: "Claim", ReadsData: true,
	Title: "Figure 1: price distributions", Compute: an2015Figure1,
}

func an2015Figure1(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	k, err := loadKelkoo(ctx, e, true)
	if err != nil {
		return exhibit.Outcome{}, err
	}
	o := k.outcome()
	figure, err := exhibit.Stored(ctx, e, "an2015-figure-1", func(ctx context.Context) (results.Figure, error) {
		fit, err := k.paperFit(ctx, "distance")
		if err != nil {
			return results.Figure{}, err
		}
		return k.Distributions(ctx, k.fitOptions(e, 200), fit, fit)
	})
	if err != nil {
		return o, err
	}
	sieved, err := exhibit.Stored(ctx, e, "an2015-figure-1-sieve", func(ctx context.Context) (results.Figure, error) {
		return k.sieveFigure(ctx, e)
	})
	if err != nil {
		return o, err
	}
	o.Add(k.judge(curvesInside(figure)))
	o.Text = append(o.Text, fmt.Sprintf("The paper shows the panel for N = 8. The first figure follows its method, "+
		"and the bands there are %.2f high on average. The second takes F(p | N) from the first step of sieve, and "+
		"its bands are %.2f high.", meanBand(figure), meanBand(sieved)))
	o.Figures = []results.Figure{figure, sieved}
	return o, nil
}

// curvesInside judges the text's claim that every fitted curve stays in its band. The figure prints no numbers.
func curvesInside(figure results.Figure) exhibit.Cell {
	const unseen = 0.005 // a gap too small to show in print
	const noise = 0.05   // of a band's height: the Monte Carlo error of its edge, from 200 resamples
	// closest is the least distance from a curve to where it would leave its band, in those errors.
	inside, closest := 0.0, math.Inf(1)
	for _, panel := range figure.Panels {
		band, stays := panel.Series[0], true
		for g, fitted := range panel.Series[1].Y {
			stays = stays && !(max(band.Low[g]-fitted, fitted-band.High[g]) > unseen)
			edgeError := noise * (band.High[g] - band.Low[g])
			if band.Low[g] > 0 {
				closest = min(closest, (fitted-band.Low[g]+unseen)/edgeError)
			}
			if band.High[g] < 1 {
				closest = min(closest, (band.High[g]-fitted+unseen)/edgeError)
			}
		}
		if stays {
			inside++
		}
	}
	c := exhibit.At("Values of N whose fitted F stays in the band", "Count", 10, 0).Exact(inside)
	// The verdict turns with the sign of closest, so the margin is as many deviations from zero as that is.
	return c.Varying(math.Abs((c.Tolerance - math.Abs(c.Computed-c.Published)) / closest))
}

// sieveFigure is Figure 1 by sieve's first step and second.
func (k *kelkoo) sieveFigure(ctx context.Context, e *exhibit.Env) (results.Figure, error) {
	r, err := pricedata.Variant{Estimator: mixture.Sieve()}.Fit(ctx, k.File, k.settings, sim.FitOptions{Workers: 1})
	if err != nil {
		return results.Figure{}, err
	}
	fit, ok := r.Detail.(*mixture.Result)
	if !ok {
		return results.Figure{}, fmt.Errorf("the sieve fit failed: %s", r.Message)
	}
	options := sim.FitOptions{Seed: e.Seed, Workers: e.Workers, Bootstrap: sim.Bootstrap{Resamples: 200}}
	figure, err := k.Distributions(ctx, options, fit, fit)
	figure.Name, figure.Title = figure.Name+"-sieve", figure.Title+", by sieve"
	return figure, err
}

// meanBand is the height of the bands, averaged over panels and prices.
func meanBand(figure results.Figure) float64 {
	var heights stats.Moments
	for _, panel := range figure.Panels {
		band := panel.Series[0]
		for g := range band.Low {
			heights.Add(band.High[g] - band.Low[g])
		}
	}
	return heights.Mean()
}
