package li2011

import (
	"context"
	"slices"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var figure5Target = liTarget("figure-5", "Figure 5: histograms of the areas' elasticities", "S.d. over areas", figure5)

// areaShares is a histogram of values between low and high, as shares of their number.
func areaShares(name string, mark results.Mark, values []float64, low, high float64) results.Series {
	const bins = 14
	s := results.Series{Name: name, Mark: mark, X: make([]float64, bins), Y: make([]float64, bins)}
	width := (high - low) / bins
	for b := range s.X {
		s.X[b] = low + (float64(b)+0.5)*width
	}
	for _, v := range values {
		s.Y[max(0, min(bins-1, int((v-low)/width)))] += 1 / float64(len(values))
	}
	return s
}

func figure5(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "The figure prints no numbers, so the cells are its standard deviations from Table 6. "+
		"Separate fits add sampling error to the true spread, and a pooled fit hides some of it.")
	w, err := liWorld(ctx, e)
	if err != nil {
		return o, err
	}
	pooled, err := liFitted(ctx, e, &o, "rc-micro")
	if err != nil {
		return o, err
	}
	separate, err := liFitted(ctx, e, &o, "by-market")
	if err != nil {
		return o, err
	}
	panels := make([]results.Panel, 4)
	for k, r := range liElasticities[:2] {
		truth := areaElasticities(w.Economy, r.name)
		fitted := [][]float64{areaElasticities(pooled.Economy, r.name), areaElasticities(separate.Economy, r.name)}
		all := slices.Concat(truth, fitted[0], fitted[1])
		low, high := slices.Min(all), slices.Max(all)
		for f, column := range []int{3, 1} {
			o.Add(exhibit.At(r.row, liColumns[column].name, r.printed[column][1], 3).StandIn(stats.SD(fitted[f])))
			panels[2*f+k] = results.Panel{
				Title: liColumns[column].name, XLabel: r.row + " elasticity", YLabel: "share of areas",
				Series: []results.Series{
					areaShares(liColumns[column].estimator, results.Bars, fitted[f], low, high),
					areaShares("truth", results.LinePoints, truth, low, high),
				},
			}
		}
	}
	o.Figures = []results.Figure{{Name: "elasticities", Title: "Each area's mean elasticity", Panels: panels}}
	return o, nil
}
