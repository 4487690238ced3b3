package anetal

import (
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/analysis/pricedata"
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
		options := sim.FitOptions{Seed: e.Seed, Workers: e.Workers, Bootstrap: sim.Bootstrap{Resamples: 200}}
		return k.Distributions(ctx, options, pricedata.NamedFit{Name: "two-step", Fit: fit})
	})
	if err != nil {
		return o, err
	}
	// The figure prints no numbers. The text claims that every fitted curve stays in its band.
	inside := 0.0
	for _, panel := range figure.Panels {
		band, leaves := panel.Series[0], make([]bool, len(panel.Series[1].Y))
		for g, fitted := range panel.Series[1].Y {
			leaves[g] = math.Max(band.Low[g]-fitted, fitted-band.High[g]) > 0.005
		}
		if !slices.Contains(leaves, true) {
			inside++
		}
	}
	o.Add(k.judge(exhibit.At("Values of N whose fitted F stays in the band", "Count", 10, 0).Exact(inside)))
	o.Text, o.Figures = append(o.Text, "The paper shows the panel for N = 8."), []results.Figure{figure}
	return o, nil
}
