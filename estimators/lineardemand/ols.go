// Package lineardemand estimates the three-market game of package chaingame.
//
// It takes prices to be set independently of the errors in quantities, as in an
// experiment. Errors may differ in variance, and be correlated within a period.
package lineardemand

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/chaingame"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// OLS fits the four stores' demands in one regression, with errors clustered by
// period. Theta and the gains from national pricing get delta-method errors.
type OLS struct{}

// Describe implements sim.Estimator.
func (OLS) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{
		Name:    "ols",
		Doc:     "least squares of quantities on prices, and the gains from national pricing that follow",
		Reports: func(sim.Params) []string { return chaingame.EstimandNames() },
	}
}

// Estimate implements sim.Estimator. data is a chaingame.Data.
func (OLS) Estimate(_ context.Context, data sim.Data, _ sim.Inputs) (sim.Fit, error) {
	periods, ok := data.(chaingame.Data)
	if !ok {
		return sim.Fit{}, fmt.Errorf("ols needs chaingame.Data, not %T", data)
	}
	if len(periods) < 3 {
		return sim.Fit{}, fmt.Errorf("%d periods cannot give lines and their errors: at least 3 are needed", len(periods))
	}
	r, err := regress.Fit(stack(periods))
	if err != nil {
		return sim.Fit{}, fmt.Errorf("%w (each monopoly price, and the gap between the two shared-market prices, must vary)", err)
	}
	names := chaingame.EstimandNames()
	estimands := func(coefficients, out []float64) { copy(out, game(coefficients).Estimands()) }
	jacobian := minimize.Jacobian(estimands, r.Coefficients, len(names), 0)
	se := linalg.StandardErrors(linalg.Sandwich(jacobian, r.Covariance, len(names), len(r.Coefficients)), len(names))
	reach := stats.StudentQuantile(0.975, float64(len(periods)-1))
	g := game(r.Coefficients)
	fit := sim.Fit{Detail: g}
	for i, value := range g.Estimands() {
		fit.Estimates = append(fit.Estimates, sim.Estimate{Name: names[i], Value: value, SE: se[i], Lower: value - reach*se[i], Upper: value + reach*se[i]})
	}
	if err := g.Check(); err != nil {
		fit.Status, fit.Message = results.Rejected, "the estimates lie outside the model: "+err.Error()
		// The formula for the gains runs smoothly through theta = 0, but profit has
		// no peak where demand slopes up.
		for i := len(r.Coefficients); i < len(names) && (min(g.BetaA1, g.BetaB2) <= 0 || math.Abs(g.Theta) >= 1); i++ {
			fit.Estimates[i] = sim.Estimate{Name: names[i], Value: math.NaN(), Status: results.Failed, Note: "estimated demand does not slope down"}
		}
	}
	return fit, nil
}

// stack lays equations 23 and 25 out as one regression. In the shared market the slope
// is one, so quantity + price = alpha + k·(rival's price − own), with k = θ/(1 − θ).
func stack(periods chaingame.Data) regress.Model {
	const stores = len(chaingame.Stores{})
	rows := stores * len(periods)
	m := regress.Model{Y: make([]float64, 0, rows), Clusters: make([]int, 0, rows)}
	for _, name := range chaingame.ParamNames() {
		m.X = append(m.X, regress.Column{Name: name, Values: make([]float64, rows)})
	}
	for t, period := range periods {
		p, q := period.Price, period.Quantity
		gap := p[chaingame.B3] - p[chaingame.A3]
		for _, equation := range [stores]struct {
			y float64
			x [7]float64
		}{
			{q[chaingame.A1], [7]float64{0: 1, 1: -p[chaingame.A1]}},
			{q[chaingame.B2], [7]float64{2: 1, 3: -p[chaingame.B2]}},
			{q[chaingame.A3] + p[chaingame.A3], [7]float64{4: 1, 6: gap}},
			{q[chaingame.B3] + p[chaingame.B3], [7]float64{5: 1, 6: -gap}},
		} {
			for k, x := range equation.x {
				m.X[k].Values[len(m.Y)] = x
			}
			m.Y, m.Clusters = append(m.Y, equation.y), append(m.Clusters, t)
		}
	}
	return m
}

func game(coefficients []float64) chaingame.Game {
	g := chaingame.FromValues(coefficients)
	g.Theta /= 1 + g.Theta // the last coefficient is k
	return g
}
