package searchml

import (
	"context"

	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/sim"
)

// NoTastes fits the search model with γ = 0, by exact maximum likelihood. If consumers do have
// persistent tastes it mistakes them for state dependence. Its standard errors are clustered by
// consumer, and so allow for that misspecification, but not for the bias.
type NoTastes struct{}

// Describe implements sim.Estimator.
func (NoTastes) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{
		Name: "no-tastes", Doc: "the search model without persistent tastes, which it mistakes for state dependence",
		Options: searchfit.Options, Revision: 1,
	}
}

// Estimate implements sim.Estimator.
func (NoTastes) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	space, err := searchfit.NewSpace(data, in.Params)
	if err != nil {
		return sim.Fit{}, err
	}
	var tastes []int
	for k := space.Layout.Taste(0, 1); k < space.Layout.Len(); k++ { // every Γ, then σ² and λ
		tastes = append(tastes, k)
	}
	space = space.Holding(0, tastes...)
	x := make([]float64, space.Len())
	if in.Start != nil {
		x = space.Free(in.Start.Detail.(*Result).Preferences)
	}
	exact := searchfit.NewIntegral(space)
	best, err := exact.Maximize(ctx, x, tolerance, in.Trace)
	if err != nil || in.Start != nil || !best.Converged() {
		return report(space, best, searchfit.Errors{}, err)
	}
	curvature, err := space.Invert(exact.Hessian(best.X), best.AtBound)
	if err != nil {
		return sim.Fit{}, err
	}
	outer := exact.Outer(best.X)
	scores, err := space.Invert(outer, best.AtBound) // free of differencing error, so it shows exact flatness
	covariance := linalg.Sandwich(curvature.Matrix, outer, len(x), len(x))
	return report(space, best, searchfit.Errors{Covariance: covariance, Flat: scores.Flat}, err)
}
