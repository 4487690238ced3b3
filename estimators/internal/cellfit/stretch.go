package cellfit

import "math"

// largeSample is the number of markets above which peaks are so narrow, and the valleys between
// them so deep, that no walk crosses from one to the next.
const largeSample = 2500

// stretch looks for the peaks that cover the same range of prices as the best, with a few firms more or fewer.
// They differ from those of hop, which reads every N as its neighbour.
func (s *searcher) stretch() error {
	const mostRounds, mostChange = 3, 2
	weightsAreFree := len(s.mixture.base) > 0 && s.stage.pseudo == 0
	if len(s.sample.Markets) <= largeSample || !weightsAreFree || s.index("loyals") < 0 || s.index("cost") < 0 {
		return nil
	}
	fewest := max(s.spec.MinFirms, 2)
	for range mostRounds {
		origin := s.best
		// The largest N that has weight says little of how many firms the prices span, so both ways are open.
		most := origin.firms
		for fewer := most - 1; fewer >= max(most-mostChange, fewest+1); fewer-- {
			for _, change := range [][2]int{{fewer, most}, {most, fewer}} {
				t, found := sameRange(s.theta(origin.z), fewest, change[0], change[1])
				if !found {
					continue
				}
				if _, err := s.findPeak(s.point(t)); err != nil {
					return err
				}
			}
		}
		if s.gap(origin) < 1 {
			break
		}
	}
	return nil
}

// sameRange moves t's cost and loyals, and its fee with loyals, until the lowest price with to firms is
// what it was with from firms, and that with the fewest firms is unchanged. It takes Newton's steps.
func sameRange(t Theta, fewest, from, to int) (moved Theta, found bool) {
	const steps, nudge = 4, 1e-4
	shifted := func(t Theta, cost, logLoyals float64) Theta {
		t.Cost += cost
		t.Loyals *= math.Exp(logLoyals)
		t.Fee *= math.Exp(logLoyals)
		return t
	}
	wantTop, wantBottom := lowestPrice(t, fewest), lowestPrice(t, from)
	costNudge := nudge * (t.Reservation - t.Cost)
	for range steps {
		top, bottom := lowestPrice(t, fewest), lowestPrice(t, to)
		dearer, moreLoyal := shifted(t, costNudge, 0), shifted(t, 0, nudge)
		a, b := lowestPrice(dearer, fewest)-top, lowestPrice(moreLoyal, fewest)-top
		c, d := lowestPrice(dearer, to)-bottom, lowestPrice(moreLoyal, to)-bottom
		determinant := a*d - b*c
		costNudges := (d*(wantTop-top) - b*(wantBottom-bottom)) / determinant
		loyalNudges := (a*(wantBottom-bottom) - c*(wantTop-top)) / determinant
		t = shifted(t, costNudges*costNudge, loyalNudges*nudge)
	}
	return t, math.Abs(lowestPrice(t, to)-wantBottom) < costNudge
}

// lowestPrice is p₀ with so many firms, or NaN if there is no equilibrium.
func lowestPrice(t Theta, firms int) float64 {
	equilibrium, err := t.Equilibrium(firms)
	if err != nil {
		return math.NaN()
	}
	return equilibrium.Lowest
}
