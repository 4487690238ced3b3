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

// Heaped reports whether far more prices tie at the maximum than rounding explains.
func (t Top) Heaped() bool { return float64(t.Ties) > 3*t.Expected+10 }

// Top returns the estimate of the reservation price from the highest prices.
func (s *Sample) Top() Top { return s.top }

// VagueTop reports whether rounding or homogenising hides the spacing of the highest prices.
// The reservation price is then better estimated with the other parameters.
func (s *Sample) VagueTop() bool { return s.Blur > 0 || s.top.Expected >= vagueTies }

// findTop estimates r from the spacing of the highest prices. Near r prices form a
// Poisson process, whose rate those below the maximum reveal. The prices at the
// maximum (one, unless they are rounded) then tell how far the support runs on.
func (s *Sample) findTop() Top {
	top := s.spacedTop(s.Sorted())
	if s.Clusters == len(s.Markets) || top.Expected >= vagueTies {
		return top
	}
	// A price that persists within a cluster was drawn only once.
	type draw struct {
		cluster int
		price   float64
	}
	seen := map[draw]bool{}
	var drawn []float64
	for t, m := range s.Markets {
		for _, p := range m.Prices {
			if !seen[draw{s.Cluster[t], p}] {
				seen[draw{s.Cluster[t], p}] = true
				drawn = append(drawn, p)
			}
		}
	}
	slices.Sort(drawn)
	once := s.spacedTop(drawn)
	// Ties are out of the ordinary only if they are so across clusters, or are a large share.
	if !top.Heaped() || !once.Heaped() && 50*top.Ties < s.Prices {
		return once
	}
	return top
}

// vagueTies is how many prices rounding must heap at the highest for their spacing to be of no use.
const vagueTies = 10

// spacedTop is findTop for independent prices, in rising order.
func (s *Sample) spacedTop(sorted []float64) Top {
	const neighbours = 30
	highest := func(rank int) float64 { return sorted[len(sorted)-1-rank] }
	ties := 1
	for highest(ties) == s.High {
		ties++
	}
	last := min(ties+min(neighbours, len(sorted)/10), len(sorted)) - 1
	last = max(last, ties)
	for last+1 < len(sorted) && highest(last+1) == highest(last) {
		last++
	}
	below := float64(last - ties + 1)
	spacing := (s.High - highest(last)) / below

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
