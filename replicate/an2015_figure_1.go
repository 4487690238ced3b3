package replicate

import (
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/models/clearinghousecmd"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() {
	register(target{
		name: "an2015-figure-1", model: "clearinghouse", paper: an2015, stub: "Claim", readsData: true,
		title: "Figure 1: price distributions", compute: an2015Figure1,
	})
}

func an2015Figure1(ctx context.Context, e *env) (outcome, error) {
	k, err := loadKelkoo(ctx, e, true)
	if err != nil {
		return outcome{}, err
	}
	o := k.outcome()
	figure, err := stored(ctx, e, "an2015-figure-1", func(ctx context.Context) (results.Figure, error) {
		fit, err := k.paperFit(ctx, "distance")
		if err != nil {
			return results.Figure{}, err
		}
		options := sim.FitOptions{Seed: e.Seed, Workers: e.Workers, Bootstrap: sim.Bootstrap{Resamples: 200}}
		return k.Distributions(ctx, options, clearinghousecmd.NamedFit{Name: "two-step", Fit: fit})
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
	o.add(k.judge(at("Values of N whose fitted F stays in the band", "Count", 10, 0).exact(inside)))
	o.text, o.figures = append(o.text, "The paper shows the panel for N = 8."), []results.Figure{figure}
	return o, nil
}
