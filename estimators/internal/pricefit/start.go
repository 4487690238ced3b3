package pricefit

import (
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// startMargins are the starts' distances from cost up to the lowest price, as shares of
// the prices' range. The freer the weights on N, the more ways there are to assign the
// wrong N to each jump in the density, and the more starts it takes.
func startMargins(mixing Mixing) []float64 {
	switch mixing {
	case Observed, Naive:
		return []float64{0.1}
	case Free:
		return []float64{0.1, 0.3, 0.05, 0.18}
	default:
		return []float64{0.1, 0.3}
	}
}

// start climbs from each guess at the widest ramp, and returns the best point found.
func (s searcher) start() ([]float64, error) {
	s.width = widestRamp * s.spread
	s.scalePrior(s.earlyPrior())
	defer s.scalePrior(1)
	var best minimize.Result
	for i, margin := range startMargins(s.Mixing) {
		z, err := s.guess(margin)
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

// guess returns a point, from the prices' range alone, at which p₀ with the most firms is
// near the lowest price. With a small fee that needs LoyalRatio to equal the margin.
func (l *likelihood) guess(margin float64) ([]float64, error) {
	for _, margin := range []float64{margin, 3, 30, 1e3} { // a fixed fee may need a wider one
		p := l.Held
		if slices.Contains(l.Free, Cost) {
			p.Cost = max(l.low-p.ClickFee/p.Conversion-margin*l.spread, 0)
		}
		p.Loyals, p.Fee = p.Shoppers, p.MaxFee(l.MinFirms)/50
		if e, err := p.Equilibrium(l.MaxFirms); err == nil {
			p.Loyals *= (l.low - e.ClickCost) / l.spread / e.LoyalRatio
		}
		if z := l.point(p); l.params(z).Check(l.MinFirms) == nil {
			return z, nil
		}
	}
	lower, upper := l.bounds()
	vec.Add(lower, lower, upper)
	vec.Scale(lower, 0.5, lower)
	if err := l.params(lower).Check(l.MinFirms); err != nil {
		return nil, fmt.Errorf("no equilibrium fits these prices at the fixed values: %w", err)
	}
	return lower, nil
}
