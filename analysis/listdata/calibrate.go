package listdata

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/sim"
)

// calibrate sets the preferences, and lists with the log's lengths and prices. The simulator's
// characteristics are standard normal, so each coefficient is scaled to move utility as much as in the log.
func calibrate(_ context.Context, saved analysis.Saved, dataset analysis.Dataset, c *analysis.Calibration) error {
	data := dataset.Data.(*searchlist.Data)
	if c.Set["first_visit"] != "optional" {
		data = data.Searched()
	}
	fit := sim.Fit{Estimates: saved.Estimates}
	constant, hasConstant := fit.Find("constant")
	_, hasSearchCost := fit.Find("kappa")
	if !hasConstant || !hasSearchCost || data.AlwaysBuys() {
		return errors.New("the simulator of search-list stands only for a fit by mle, with one constant and an outside good")
	}
	c.N = len(data.Lists)
	c.Set["characteristics"] = cmp.Or(strings.Join(data.Characteristics, "+"), "none")
	if data.Unordered {
		c.Set["visit_order"] = "unknown"
	}
	if !data.HasPositions() {
		c.SetNumbers("kappa_position", 0)
	}

	level := constant.Value
	var betas []float64
	for k, name := range data.Estimands(false)[1:][:len(data.Characteristics)] {
		beta, _ := fit.Find(name)
		column := moments(data, 1+k, func(x float64) float64 { return x })
		betas = append(betas, beta.Value*column.SD())
		level += beta.Value * column.Mean()
	}
	c.SetNumbers("constant", level)
	if len(betas) > 0 {
		c.SetNumbers("beta", betas...)
		c.Warnings = append(c.Warnings, "the simulated characteristics are independent and standard normal, "+
			"so their true coefficients are the estimates times the log's standard deviations, and the constant takes in their means")
	}
	return calibrateLists(data, c)
}

func calibrateLists(data *searchlist.Data, c *analysis.Calibration) error {
	logPrices := moments(data, 0, math.Log)
	if !(logPrices.SD() > 0) {
		return errors.New("the simulator of search-list draws positive prices, and the log has others")
	}
	c.SetNumbers("price", math.Exp(logPrices.Mean()))
	c.SetNumbers("price_sd", logPrices.SD())

	var lengths []float64
	ranked := true
	for _, l := range data.Lists {
		lengths = append(lengths, float64(len(l.Prices)))
		ranked = ranked && (l.Positions == nil || slices.Min(l.Positions) == 1 && slices.Max(l.Positions) == float64(len(l.Prices)))
	}
	// Simulated lengths are uniform: take the widest range within the log's that has its mean.
	mean := stats.Mean(lengths)
	reach := min(mean-slices.Min(lengths), slices.Max(lengths)-mean)
	c.SetNumbers("shortest", math.Round(mean-reach))
	c.SetNumbers("options", math.Round(mean+reach))
	if !ranked {
		c.Warnings = append(c.Warnings, "simulated positions run 1, 2, 3 and so on, but the log's do not: "+
			"--set kappa and kappa_position for that scale")
	}
	return nil
}

// moments are those of f over every row of one column, as List.Column numbers them.
func moments(data *searchlist.Data, column int, f func(float64) float64) (m stats.Moments) {
	for i := range data.Lists {
		for _, x := range data.Lists[i].Column(column) {
			m.Add(f(x))
		}
	}
	return m
}
