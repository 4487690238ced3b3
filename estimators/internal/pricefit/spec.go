package pricefit

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/firststep"
)

// A Coordinate is a parameter that the likelihood search can move.
type Coordinate int

// The coordinates. The reservation price is not one: see Top.
const (
	Cost Coordinate = iota
	Loyals
	Fee
	Conversion
)

func (c Coordinate) String() string { return [...]string{"cost", "loyals", "fee", "conversion"}[c] }

// A Spec is a likelihood to maximise.
type Spec struct {
	// Held gives every parameter that is not in Free, the reservation price included.
	// Its values of the others must be valid; zero will do for all but Conversion.
	Held               clearinghouse.Params
	Free               []Coordinate // in rising order
	MinFirms, MaxFirms int
	// FirstStep gives the weights by which each price is mixed over N on its own.
	// If it is nil, N = A: equation 9 of the journal paper.
	FirstStep *firststep.Estimate
}

func (spec Spec) twoStep() bool { return spec.FirstStep != nil }

// Check reports a setting that contradicts the model or the sample.
func (spec Spec) Check(s *Sample) error {
	if err := spec.Held.Check(1); err != nil {
		return err
	}
	perSale := spec.Held.ClickFee / spec.Held.Conversion
	switch {
	case spec.MinFirms < 2 || spec.MaxFirms < spec.MinFirms || spec.MaxFirms > clearinghouse.MaxFirms:
		return fmt.Errorf("a fit needs 2 ≤ min_firms ≤ max_firms ≤ %d, but they are %d and %d", clearinghouse.MaxFirms, spec.MinFirms, spec.MaxFirms)
	case s.MostListings > spec.MaxFirms:
		return fmt.Errorf("a market has %d listings, more than max_firms = %d", s.MostListings, spec.MaxFirms)
	case spec.Held.Reservation < s.High-s.Tick/2:
		return fmt.Errorf("reservation is fixed at %g, below the highest price, %g", spec.Held.Reservation, s.High)
	case perSale >= s.Low:
		return fmt.Errorf("the lowest price, %g, does not cover the click fees of a sale, click_fee/conversion = %.4g: set both in the prices' currency", s.Low, perSale)
	case !slices.Contains(spec.Free, Cost) && spec.Held.Cost+perSale >= s.Low:
		return fmt.Errorf("cost is fixed at %g, so the lowest price, %g, would sell at a loss", spec.Held.Cost, s.Low)
	}
	return nil
}

// A Space maps search coordinates z, which range over a box, to parameters that
// meet Proposition 1's conditions and leave every price above the cost of a sale.
type Space struct {
	Spec
	Low, Spread float64 // the lowest price, and the prices' range
	// width is that of the ramp at p₀ just now, in the prices' units. It is 0 if there is none.
	width float64
}

// Params maps z to parameters. Conversion comes first, since cost's range depends
// on it, and fee last, since its range depends on both.
func (sp Space) Params(z []float64) clearinghouse.Params {
	p := sp.Held
	if i := slices.Index(sp.Free, Conversion); i >= 0 {
		p.Conversion = math.Exp(z[i])
	}
	for i, c := range sp.Free {
		switch c {
		case Cost:
			p.Cost = (p.ClickFee/p.Conversion - sp.Low) * math.Expm1(z[i])
		case Loyals:
			p.Loyals = p.Shoppers * math.Exp(z[i])
		case Fee:
			p.Fee = p.MaxFee(sp.MinFirms) / (1 + math.Exp(-z[i]))
		case Conversion:
		}
	}
	return p
}

// Point inverts Params, as nearly as the box allows.
func (sp Space) Point(p clearinghouse.Params) []float64 {
	lower, upper := sp.Bounds()
	z := make([]float64, len(sp.Free))
	for i, c := range sp.Free {
		switch c {
		case Cost:
			z[i] = math.Log(max(1-p.Cost/(sp.Low-p.ClickFee/p.Conversion), 1e-3*sp.Spread/sp.Low))
		case Loyals:
			z[i] = math.Log(p.Loyals / p.Shoppers)
		case Fee:
			z[i] = -math.Log(max(p.MaxFee(sp.MinFirms)/p.Fee-1, 0))
		case Conversion:
			z[i] = math.Log(p.Conversion)
		}
		z[i] = min(max(z[i], lower[i]), upper[i])
	}
	return z
}

// Bounds are the box. Its faces stand for cost = 0 or the lowest price, no loyals or
// no shoppers, every firm or none listing, and conversion 1 or too low to pay for clicks.
// Cost stays a ramp's width under the lowest price: the ramp lets that price fall below p₀,
// where the density grows without limit as its margin vanishes.
func (sp Space) Bounds() (lower, upper []float64) {
	for _, c := range sp.Free {
		lo, hi := [...]float64{min(math.Log(max(sp.width, 1e-4*sp.Spread)/sp.Low), -1), -7, -14,
			0}[c], [...]float64{0, 7, 7, 0}[c]
		if c == Conversion {
			lo = min(math.Log(max(2*sp.Held.ClickFee/min(sp.Low, sp.Spread), 1e-3)), math.Log(sp.Held.Conversion))
		}
		lower, upper = append(lower, lo), append(upper, hi)
	}
	return lower, upper
}
