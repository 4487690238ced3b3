package pricedata

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// firmBins are a first step's bins of N.
type firmBins interface {
	Len() int
	Of(firms int) int
	Label(bin int) string
}

// Distributions draws the journal paper's Figure 1 for every bin of N: the nonparametric
// F(p | N) from the first step of source, which is a fit of sieve or two-step, in its pointwise
// bootstrap band, against each of the other fits' own.
func (f *File) Distributions(
	ctx context.Context, o sim.FitOptions, source *mixture.Result, fits ...*mixture.Result,
) (results.Figure, error) {
	grid := priceGrid(source.Sample)
	var bins firmBins
	var cdfs []float64
	switch {
	case source.Classes != nil:
		bins, cdfs = source.Classes, source.Classes.CDFs(grid)
	case source.FirstStep != nil:
		bins, cdfs = source.FirstStep, source.FirstStep.CDFs(source.Sample.Markets, grid)
	default:
		return results.Figure{}, fmt.Errorf("%s has no first step", source.Estimator)
	}
	draws := make([][]float64, o.Bootstrap.Resamples)
	err := parallel.ForEach(ctx, o.Workers, len(draws), func(ctx context.Context, k int) error {
		draws[k] = f.resampledCDFs(ctx, source, grid, o, k)
		return ctx.Err()
	})
	if err != nil {
		return results.Figure{}, err
	}
	draws = slices.DeleteFunc(draws, func(d []float64) bool { return d == nil })
	figure := results.Figure{
		Name: "figure-1", Title: "Price distributions given the number of firms",
		Caption: fmt.Sprintf("The nonparametric estimate is from the first step of %s, with its 95%% pointwise "+
			"band from %d resamples (%d more failed). ",
			source.Estimator, len(draws), o.Bootstrap.Resamples-len(draws)),
	}
	if source.Classes != nil {
		figure.Caption += "The band shows noise only: neighbouring classes also blur into each other, more so as N " +
			"grows. The tests judge the fit."
	} else {
		figure.Caption += "Both are cut off at 0 and 1. Where a resample gives N no weight it counts against the " +
			"band on both sides. A wide band makes staying inside it a weak test."
	}
	for bin := range bins.Len() {
		free := results.Series{Name: "nonparametric", Mark: results.Dashed, X: grid}
		for g := bin * len(grid); g < (bin+1)*len(grid); g++ {
			free.Y = append(free.Y, min(max(cdfs[g], 0), 1))
			if len(draws) > 0 {
				free.Low, free.High = append(free.Low, bandEdge(draws, g, 0.025)), append(free.High,
					bandEdge(draws, g, 0.975))
			}
		}
		panel := results.Panel{Title: "N = " + bins.Label(bin), XLabel: "price", YLabel: "F(p | N)",
			Series: []results.Series{free}}
		for _, fit := range fits {
			panel.Series = append(panel.Series,
				results.Series{Name: fit.Estimator, Mark: results.Line, X: grid, Y: fittedCDF(fit, bins, bin, grid)})
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure, nil
}

// resampledCDFs redoes homogenisation and the first step. It returns nil if they fail or run out of time.
func (f *File) resampledCDFs(
	ctx context.Context, source *mixture.Result, grid []float64, o sim.FitOptions, k int,
) []float64 {
	if o.FitTimeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, o.FitTimeout)
		defer cancel()
	}
	rng, clusters := sim.Stream(o.Seed, "price distributions", strconv.Itoa(k)), make([]int, f.Clusters())
	for i := range clusters {
		clusters[i] = rng.IntN(len(clusters))
	}
	data, err := f.resample(clusters)
	if err != nil {
		return nil
	}
	sample, err := mixture.NewSample(data)
	if err != nil {
		return nil
	}
	if source.Classes != nil {
		again, err := source.Classes.Repeat(ctx, sample.Markets)
		if err != nil {
			return nil
		}
		return again.CDFs(grid)
	}
	again, err := source.FirstStep.Repeat(ctx, sample.Markets)
	if err != nil {
		return nil
	}
	return again.CDFs(sample.Markets, grid)
}

func bandEdge(draws [][]float64, at int, p float64) float64 {
	values := make([]float64, len(draws))
	for k, d := range draws {
		values[k] = min(max(d[at], 0), 1)
		if math.IsNaN(d[at]) {
			values[k] = math.Round(p)
		}
	}
	return stats.DrawQuantile(values, p)
}

// fittedCDF averages equation 1 over a bin's values of N, with the fit's own weights on their prices.
func fittedCDF(fit *mixture.Result, bins firmBins, bin int, grid []float64) []float64 {
	cdf, total := make([]float64, len(grid)), 0.0
	_, byPrice := bins.(*mixture.Classes) // the papers' first step counts each market once
	for j, weight := range fit.FirmWeights {
		e, err := fit.Equilibrium(fit.MinFirms + j)
		if err != nil || bins.Of(e.Firms) != bin {
			continue
		}
		if byPrice {
			weight *= meanListings(fit, e.Firms)
		}
		weight = max(weight, 1e-12)
		total += weight
		for g, p := range grid {
			cdf[g] += weight * (1 - fit.TopShare) * e.CDF(p)
			if g == len(grid)-1 {
				cdf[g] += weight * fit.TopShare
			}
		}
	}
	vec.Scale(cdf, 1/total, cdf)
	return cdf
}

// meanListings is the fit's mean of A, given N and two listings or more.
func meanListings(fit *mixture.Result, firms int) float64 {
	sum, total := 0.0, 0.0
	for a := 2; a <= firms; a++ {
		sum += float64(a) * fit.Listings(a, firms)
		total += fit.Listings(a, firms)
	}
	return sum / total
}
