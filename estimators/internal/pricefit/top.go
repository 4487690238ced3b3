package pricefit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Top is the estimate of the reservation price r, the upper end of the prices.
// It converges at rate n, and resampling markets cannot give its error.
type Top struct {
	Value, SE    float64
	Lower, Upper float64 // an exact 95% interval if the density is flat near r
	// Ties counts the prices at the maximum, and Expected how many rounding explains.
	Ties     int
	Expected float64
}

// Top estimates r from the spacing of the highest prices. Near r prices form a
// Poisson process, whose rate those below the maximum reveal. The prices at the
// maximum (one, unless they are rounded) then tell how far the support runs on.
func (s *Sample) Top() Top {
	const neighbours = 30
	highest := s.highest()
	ties := 1
	for highest[ties] == s.High {
		ties++
	}
	last := min(ties+min(neighbours, s.Prices/10), len(highest)) - 1
	last = max(last, ties)
	for last+1 < len(highest) && highest[last+1] == highest[last] {
		last++
	}
	below := float64(last - ties + 1)
	spacing := (s.High - highest[last]) / below

	top := Top{Ties: ties, Expected: max(1, s.Tick/spacing)}
	count := float64(ties)
	if s.Tick == 0 {
		count = 1
	}
	start := s.High - s.Tick/2
	reach := func(count, p float64) float64 {
		return count * spacing * distuv.F{D1: 2 * count, D2: 2 * below}.Quantile(p)
	}
	// Far past the top price's own cell, the next cell would not be empty.
	top.Value = start + min(count*spacing, s.Tick+spacing)
	top.Lower = start + min(reach(count, 0.025), s.Tick+reach(1, 0.025))
	top.Upper = start + min(reach(count, 0.975), s.Tick+reach(1, 0.975))
	if count > top.Expected {
		top.Lower = min(top.Lower, s.High)
	}
	top.SE = min(spacing*math.Sqrt(count*(1+count/below)), s.Tick/math.Sqrt(12)+spacing*math.Sqrt(1+1/below))
	return top
}

// highest returns, in falling order, every price above a cut that leaves enough
// of them below the maximum.
func (s *Sample) highest() []float64 {
	const enough = 64
	for reach := s.Range() / 256; ; reach *= 4 {
		var prices []float64
		below := 0
		for _, m := range s.Markets {
			for _, p := range m.Prices {
				if p >= s.High-reach {
					prices = append(prices, p)
					if p < s.High {
						below++
					}
				}
			}
		}
		if below >= enough || len(prices) == s.Prices {
			slices.Sort(prices)
			slices.Reverse(prices)
			return prices
		}
	}
}
