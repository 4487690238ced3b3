package gamedata

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chaingame"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/sim"
)

// calibrate matches the noise in quantities, and the spread of prices, to the data's.
func calibrate(_ context.Context, saved analysis.Saved, data analysis.Dataset, c *analysis.Calibration) error {
	var values []float64
	for _, name := range chaingame.ParamNames() {
		i := slices.IndexFunc(saved.Estimates, func(e sim.Estimate) bool { return e.Name == name })
		if i < 0 {
			return fmt.Errorf("the %s estimates lack %s", saved.Estimator, name)
		}
		values = append(values, saved.Estimates[i].Value)
	}
	game := chaingame.FromValues(values)
	if err := game.Check(); err != nil {
		return err
	}
	var residuals stats.Moments
	var prices [stores]stats.Moments
	for _, period := range data.Data.(chaingame.Data) {
		for store, quantity := range game.Demand(period.Price) {
			residuals.Add(period.Quantity[store] - quantity)
			prices[store].Add(period.Price[store])
		}
	}
	// A price that is even within a fraction s of p has the variance (s·p)²/3.
	var spread stats.Moments
	for store, centre := range game.Solve(chaingame.Policies{}).Price {
		spread.Add(math.Sqrt(3) * prices[store].SD() / centre)
	}
	c.SetNumbers("noise", residuals.SD())
	c.SetNumbers("price_spread", min(spread.Mean(), 1))
	return nil
}
