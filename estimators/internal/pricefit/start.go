package pricefit

import (
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// start climbs from each guess at the widest ramp, and returns the best point found.
func (s searcher) start() ([]float64, error) {
	s.width = widestRamp * s.Spread
	// These are the distances from cost up to the lowest price, as shares of the prices' range.
	margins := []float64{0.1}
	if s.twoStep() {
		margins = append(margins, 0.3)
	}
	var best minimize.Result
	for i, margin := range margins {
		z, err := s.Guess(margin, s.MaxFirms)
		if err != nil || len(z) == 0 {
			return z, err
		}
		fit, err := s.settle(z)
		if err != nil {
			return nil, err
		}
		if i == 0 || fit.F < best.F {
			best = fit
		}
	}
	return best.X, nil
}

// Guess returns a point, from the prices' range alone, at which p₀ with the given firms is
// near the lowest price. With a small fee that needs LoyalRatio to equal the margin.
func (sp Space) Guess(margin float64, firms int) ([]float64, error) {
	for _, margin := range []float64{margin, 3, 30, 1e3} { // a fixed fee may need a wider one
		p := sp.Held
		if slices.Contains(sp.Free, Cost) {
			p.Cost = max(sp.Low-p.ClickFee/p.Conversion-margin*sp.Spread, 0)
		}
		p.Loyals, p.Fee = p.Shoppers, p.MaxFee(sp.MinFirms)/50
		if e, err := p.Equilibrium(firms); err == nil {
			p.Loyals *= (sp.Low - e.ClickCost) / sp.Spread / e.LoyalRatio
		}
		if z := sp.Point(p); sp.Params(z).Check(sp.MinFirms) == nil {
			return z, nil
		}
	}
	lower, upper := sp.Bounds()
	vec.Add(lower, lower, upper)
	vec.Scale(lower, 0.5, lower)
	if err := sp.Params(lower).Check(sp.MinFirms); err != nil {
		return nil, fmt.Errorf("no equilibrium fits these prices at the fixed values: %w", err)
	}
	return lower, nil
}
