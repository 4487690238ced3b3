package pricefit

import (
	"math"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
)

// A shape is what the likelihood needs of the equilibrium with N firms. With x the
// distance below r and y the distance above the lowest price, in units of the range,
// clearinghouse.Equilibrium's density is
//
//	log f = level + (e−1)·log(mean(rent, x)) − (e+1)·log(mean(margin, y)),    e = 1/(N−1)
//
// where mean(v, x) = (exp(v) + x)/(exp(v) + 1), which keeps long products in range.
type shape struct {
	level, rent, margin, lowest float64
	// The ramp changes the total probability of k prices. The log of that change is
	// taken out by k·spill, which is part of level, and k²·crowding.
	crowding float64
}

// common is the part of the log-likelihood of so many prices that their values do not
// affect. It is linear in s, so it serves slopes too.
func (s *shape) common(prices int) float64 {
	return float64(prices) * (s.level - float64(prices)*s.crowding)
}

// leastLoyalRatio stands in for none, whose logarithm has no use.
const leastLoyalRatio = 1e-12

// mostFirms is the largest N that the likelihood gives any weight.
func (l *likelihood) mostFirms() int {
	last := l.chunks[len(l.chunks)-1]
	return last.first + last.rows - 1
}

// shapes fills l.at, and reports whether the equilibria exist.
func (l *likelihood) shapes(p clearinghouse.Params) bool {
	for n := l.MinFirms; n <= l.mostFirms(); n++ {
		var err error
		eq := &l.equilibria[n]
		if *eq, err = p.Equilibrium(n); err != nil {
			return false
		}
		e, loyal, margin := 1/float64(n-1), max(eq.LoyalRatio, leastLoyalRatio)*l.Spread, l.Low-eq.ClickCost
		l.masses[n] = newRampMass(eq, l.width, l.rampOffset(n))
		spill, crowding := l.masses[n].terms()
		l.at[n] = shape{
			level: math.Log(eq.DensityScale()) + (e-1)*math.Log(eq.Rent+loyal) - (e+1)*math.Log(margin+l.Spread) -
				spill,
			rent:     math.Log(eq.Rent / loyal),
			margin:   math.Log(margin / l.Spread),
			lowest:   eq.Lowest,
			crowding: crowding,
		}
	}
	return true
}

// differentiateShapes follows shapes, and fills l.slope.
func (l *likelihood) differentiateShapes(directions []Direction) {
	for n := l.MinFirms; n <= l.mostFirms(); n++ {
		eq := &l.equilibria[n]
		e, loyal, margin := 1/float64(n-1), max(eq.LoyalRatio, leastLoyalRatio)*l.Spread, l.Low-eq.ClickCost
		topMargin := eq.Reservation - eq.ClickCost
		for i, slope := range l.slope {
			t := directions[i].Tangent(eq)
			byScale := (t.LoyalRatio*topMargin-eq.LoyalRatio*t.ClickCost+t.Rent)/(eq.LoyalRatio*topMargin+eq.Rent) -
				t.Listing/eq.Listing
			byRent := (e - 1) * (t.Rent + t.LoyalRatio*l.Spread) / (eq.Rent + loyal)
			byMargin := (e + 1) * t.ClickCost / (margin + l.Spread)
			spill, crowding := l.masses[n].slopes(eq, t)
			slope[n] = shape{
				level:    byScale + byRent + byMargin - spill,
				rent:     t.Rent/eq.Rent - t.LoyalRatio*l.Spread/loyal,
				margin:   -t.ClickCost / margin,
				lowest:   t.Lowest,
				crowding: crowding,
			}
		}
	}
}
