package clearinghouse

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// Prices are the averages of the journal paper's Table V. Where no firm lists,
// all are the reservation price.
type Prices struct {
	Listed   float64 // of listed prices
	Minimum  float64 // of the lowest listed price, given that there is one
	Loyals   float64 // paid by loyals
	Shoppers float64 // paid by shoppers
	Overall  float64 // paid by all who buy
}

// Prices returns the equilibrium's average prices.
func (e Equilibrium) Prices() Prices {
	r, n := e.Reservation, float64(e.Firms)
	if e.Listing == 0 {
		return Prices{r, r, r, r, r}
	}
	loyals, shoppers := e.discount(1), e.discount(n)
	anyListed := -math.Expm1(n * math.Log1p(-e.Listing))
	loyalShare := n * e.LoyalRatio / (1 + n*e.LoyalRatio)
	return Prices{
		Listed:   r - loyals/e.Listing,
		Minimum:  r - shoppers/anyListed,
		Loyals:   r - loyals,
		Shoppers: r - shoppers,
		Overall:  r - loyalShare*loyals - (1-loyalShare)*shoppers,
	}
}

// legendreNodes and legendreWeights integrate over [0, 1].
var legendreNodes, legendreWeights = func() (x, w []float64) {
	x, w = make([]float64, 12), make([]float64, 12)
	quad.Legendre{}.FixedLocations(x, w, 0, 1)
	return x, w
}()

// discount is how far, on average, the best of k firms' prices lies below r. None
// of them beats p with probability winChance(p)^(k/(N−1)). The integral runs over
// the log of winChance, in which the integrand is smooth for any parameters.
func (e Equilibrium) discount(k float64) float64 {
	const panelWidth, negligible = 2, 40
	power := k * e.exponent()
	from := math.Log(e.winChance(e.Reservation))
	if e.LoyalRatio > 0 {
		from = max(from, math.Log(min(e.LoyalRatio, 1))-negligible)
	}
	panels := math.Ceil(-from / panelWidth)
	width, total := -from/panels, 0.0
	for panel := range int(panels) {
		for i, x := range legendreNodes {
			t := from + width*(float64(panel)+x)
			total += legendreWeights[i] * (e.Reservation - e.priceWinning(math.Exp(t))) * math.Exp(power*t)
		}
	}
	return total * width * power
}

// Change returns 100·(p − q)/base for each average.
func (p Prices) Change(q, base Prices) Prices {
	return Prices{
		Listed:   100 * (p.Listed - q.Listed) / base.Listed,
		Minimum:  100 * (p.Minimum - q.Minimum) / base.Minimum,
		Loyals:   100 * (p.Loyals - q.Loyals) / base.Loyals,
		Shoppers: 100 * (p.Shoppers - q.Shoppers) / base.Shoppers,
		Overall:  100 * (p.Overall - q.Overall) / base.Overall,
	}
}

// Merger returns the change in each average when n firms become n − 1, as a
// percentage of its level before the merger. If the fees are too high for the
// firms to list, they charge the reservation price.
func (p Params) Merger(n int) (Prices, error) {
	if n < 2 {
		return Prices{}, fmt.Errorf("a merger needs two firms, not %d", n)
	}
	if err := p.Check(1); err != nil {
		return Prices{}, err
	}
	if p.Fee == 0 && p.Loyals == 0 {
		return Prices{}, p.Check(n)
	}
	before, after := p.solve(n).Prices(), p.solve(n-1).Prices()
	return after.Change(before, before), nil
}
