package li2011

import (
	"context"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var figure4Target = liTarget("figure-4", "Figure 4: price dispersion in chains A, B and D", "Chain", figure4)

func figure4(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "The cells are medians over the models whose whole life is in the data. The paper's 80% "+
		"is an input: chains switch when they expect to have sold that much.")
	w, err := liWorld(ctx, e)
	if err != nil {
		return o, err
	}
	figure := results.Figure{Name: "dispersion", Title: "Price dispersion across stores", Caption: "Each point is one model in one month."}
	for _, firm := range w.Data.Firms() {
		points := results.Series{Mark: results.Points}
		var switches []float64
		for _, l := range modelLives(w.Data, firm) {
			switches = append(switches, l.soldAtOnePrice())
			for t, price := range l.price {
				points.X, points.Y = append(points.X, l.sold[t]), append(points.Y, l.spread[t]/price)
			}
		}
		figure.Panels = append(figure.Panels, results.Panel{
			Title: "Chain " + firm, XLabel: "cumulative share of lifetime sales", YLabel: "coefficient of variation",
			XRules: []float64{0.8}, YRules: []float64{0}, Series: []results.Series{points},
		})
		if firm != "D" {
			o.Add(exhibit.At(firm, liOnePrice, 80, 0).StandIn(stats.Median(switches)))
		}
	}
	o.Figures = []results.Figure{figure}
	return o, nil
}
