package cellfit

import (
	"math"
	"sort"

	"github.com/pricelab/pricelab/estimators/internal/pricefit"
)

// blursPerCell is the least width of a cell, in units of the error that homogenising leaves in prices.
const blursPerCell = 4

// slack is added to a number that may be whole before it is rounded down, so that its last bit cannot decide.
const slack = 1e-6

// cellCount is the number of cells for a sample worth so many independent markets. Finer
// cells locate the jumps in the density better, but make the likelihood rougher.
func cellCount(markets float64) int {
	const fewest, most = 16, 600
	return int(min(max(1.2*math.Pow(markets, 0.6)+slack, fewest), most))
}

// topCell is how far under the highest price a cell can start, at the least.
func topCell(s *pricefit.Sample) float64 {
	if s.Blur > 0 {
		return min(onGrid(s, blursPerCell*s.Blur+s.Tick/2), s.Range()/4)
	}
	return max(s.Tick/2, 1e-9*s.Range())
}

// onGrid moves a distance from a rounded price to the nearest boundary between two rounded prices.
func onGrid(s *pricefit.Sample, distance float64) float64 {
	if s.Tick == 0 {
		return distance
	}
	return (math.Floor(distance/s.Tick+slack) + 0.5) * s.Tick
}

// cutPrices returns the rising edges of about count cells. The first and last cells are
// open. Cells are narrow where prices are dense, and among the lowest prices, which tell
// the large values of N apart. sorted holds the sample's prices.
func cutPrices(s *pricefit.Sample, spec Spec, sorted []float64, count int) []float64 {
	const byRank, lowTail = 0.6, 0.7
	position := func(i int) float64 {
		rank := float64(i) / float64(len(sorted)-1)
		return byRank*math.Pow(rank, lowTail) + (1-byRank)*(sorted[i]-s.Low)/s.Range()
	}
	narrowest := max(blursPerCell*s.Blur, s.Tick/2)
	last := s.High - topCell(s)
	var edges []float64
	previous, i := s.Low-s.Tick/2, 1
	for k := 1; k < count; k++ {
		i += sort.Search(len(sorted)-1-i, func(ahead int) bool { return position(i+ahead) >= float64(k)/float64(count) })
		edge := (sorted[i-1] + sorted[i]) / 2
		if s.Tick > 0 {
			edge = s.Low + onGrid(s, edge-s.Low)
		}
		if edge > previous+narrowest && edge < last-narrowest {
			edges = append(edges, edge)
			previous = edge
		}
	}
	if spec.TopMass || s.VagueTop() || len(edges) == 0 {
		edges = append(edges, last)
	}
	if s.VagueTop() && s.Blur == 0 {
		// That no price is rounded to the next step up is evidence on the reservation price.
		edges = append(edges, s.High+s.Tick/2)
	}
	return edges
}
