package pricedata

import (
	"context"
	"fmt"
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/sim"
)

// marketsOf returns those of a simulated sample or of a user's file.
func marketsOf(data sim.Data) []clearinghouse.Market {
	return data.(interface{ Listings() *clearinghouse.Data }).Listings().Markets
}

// calibrate adds the distribution of the number of firms and the rounding of prices.
// Neither is saved with the estimates, so it fits the data again.
func calibrate(ctx context.Context, saved analysis.Saved, data analysis.Dataset, c *analysis.Calibration) error {
	estimators, err := analysis.Model{Estimators: mixture.All()}.FindEstimators([]string{saved.Estimator})
	if err != nil {
		return fmt.Errorf("%s gives no distribution of the number of firms to simulate from", saved.Estimator)
	}
	fits, err := sim.FitAll(ctx, data.Data, data.Latent, estimators, saved.Input.Params, sim.FitOptions{Seed: 1})
	if err != nil {
		return err
	}
	fit, ok := fits[0].Detail.(*mixture.Result)
	if !ok {
		return fmt.Errorf("%s no longer fits the data (%s): estimate again", saved.Estimator, fits[0].Message)
	}
	markets := marketsOf(data.Data)
	c.Set["min_firms"], c.Set["max_firms"] = strconv.Itoa(fit.MinFirms), strconv.Itoa(fit.MaxFirms)
	c.SetNumbers("firm_weights", fit.FirmDistribution(markets)...)
	c.SetNumbers("rounding", fit.Rounding)
	c.N = 0
	for _, m := range markets {
		if len(m.Prices) > 1 {
			c.N++
		}
	}
	if clusters := data.Data.(sim.Clustered).Clusters(); clusters < c.N {
		c.Warnings = append(c.Warnings, fmt.Sprintf("the data's %d markets fall into %d clusters, but simulated markets are "+
			"independent, so the experiment flatters the estimator's precision", c.N, clusters))
	}
	return nil
}
