package searchdata

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/stats"
)

// calibrate sets the preferences, and a market with the panel's stores, prices and consumers.
func calibrate(_ context.Context, saved analysis.Saved, data analysis.Dataset, c *analysis.Calibration) error {
	panel := data.Data.(*search.Panel)
	prefs, _, err := FromEstimates(panel, saved.Estimates, nil)
	if err != nil {
		return err
	}
	delete(c.Set, "drop_store") // the panel and the estimates already lack them
	c.Set["stores"] = strings.Join(panel.Stores, "+")
	c.Set["outside_good"] = strconv.FormatBool(!prefs.MustBuy)
	c.SetNumbers("quality", prefs.Quality...)
	c.SetNumbers("kappa", prefs.Kappa...)
	c.SetNumbers("taste", slices.Concat(prefs.Taste...)...)

	consumers := float64(len(panel.Consumers))
	firsts := make([]float64, len(panel.Stores))
	var rich, efforts float64
	for _, consumer := range panel.Consumers {
		firsts[consumer.Initial] += 1 / consumers
		efforts += float64(len(consumer.Efforts)) / consumers
		if consumer.HighIncome {
			rich++
		}
	}
	c.SetNumbers("initial_shares", firsts...)
	c.SetNumbers("high_income", rich/consumers)
	c.SetNumbers("efforts", max(math.Round(efforts), 1))
	calibratePrices(panel, c)
	unlikeFirst := func(other search.Consumer) bool { return len(other.Efforts) != len(panel.Consumers[0].Efforts) }
	if slices.ContainsFunc(panel.Consumers, unlikeFirst) {
		c.Warnings = append(c.Warnings, "the data's consumers differ in their number of efforts, "+
			"but every simulated one makes "+c.Set["efforts"]+", the mean rounded")
	}
	return nil
}

// calibratePrices matches the simulator's prices to the panel's. It draws a level for each
// consumer, each store's first price around that, and later prices around the first.
func calibratePrices(panel *search.Panel, c *analysis.Calibration) {
	means := panel.MeanPrices()
	stores := float64(len(means))
	var levels, acrossStores, overTime stats.Moments
	for _, consumer := range panel.Consumers {
		var gaps stats.Moments
		for f, price := range consumer.InitialPrices {
			gaps.Add(price - means[f])
			for _, effort := range consumer.Efforts {
				overTime.Add(effort.Prices[f] - price)
			}
		}
		levels.Add(gaps.Mean())
		acrossStores.Add(gaps.Variance())
	}
	root := func(variance float64) float64 {
		if variance > 0 {
			return math.Sqrt(variance)
		}
		return 0
	}
	c.SetNumbers("prices", means...)
	c.SetNumbers("brand_sd", root(levels.Variance()-acrossStores.Mean()/stores))
	c.SetNumbers("store_sd", root(acrossStores.Mean()))
	c.SetNumbers("time_sd", root(overTime.Variance()))
}
