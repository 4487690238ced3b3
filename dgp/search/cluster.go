package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// ClusterTypes reduces equally weighted draws to at most k points of support by k-means on the tastes for
// the sellers, and crosses those with income (section O.8). Types with no weight are left out.
func ClusterTypes(draws []Type, sellers []int, k int, rng *rand.Rand) []Type {
	var best clustering
	for start := range 8 {
		if c := kMeans(draws, sellers, k, rng); start == 0 || c.spread < best.spread {
			best = c
		}
	}
	var incomes [2]float64
	for _, t := range draws {
		if t.HighIncome {
			incomes[1]++
		} else {
			incomes[0]++
		}
	}
	var types []Type
	for j, centre := range best.centres {
		for income, count := range incomes {
			if weight := best.sizes[j] * count / float64(len(draws)*len(draws)); weight > 0 {
				types = append(types, Type{Tastes: centre, HighIncome: income == 1, Weight: weight})
			}
		}
	}
	return types
}

type clustering struct {
	centres [][]float64
	sizes   []float64
	spread  float64 // the sum of squared distances to centres
}

// nearest returns the centre closest to a point, and the squared distance.
func (c *clustering) nearest(point []float64, sellers []int) (nearest int, least float64) {
	least = math.Inf(1)
	for j, centre := range c.centres {
		distance := 0.0
		for _, f := range sellers {
			distance += (point[f] - centre[f]) * (point[f] - centre[f])
		}
		if distance < least {
			nearest, least = j, distance
		}
	}
	return nearest, least
}

// kMeans is Lloyd's algorithm from a k-means++ start.
func kMeans(draws []Type, sellers []int, k int, rng *rand.Rand) clustering {
	var c clustering
	chances := slices.Repeat([]float64{1}, len(draws))
	for len(c.centres) < k && vec.Sum(chances) > 0 {
		c.centres = append(c.centres, slices.Clone(draws[pick(chances, rng)].Tastes))
		for i, t := range draws {
			_, chances[i] = c.nearest(t.Tastes, sellers)
		}
	}
	for previous := math.Inf(1); ; previous = c.spread {
		sums := make([][]float64, len(c.centres))
		for j := range sums {
			sums[j] = make([]float64, len(draws[0].Tastes))
		}
		c.sizes, c.spread = make([]float64, len(sums)), 0
		for _, t := range draws {
			j, distance := c.nearest(t.Tastes, sellers)
			vec.Add(sums[j], sums[j], t.Tastes)
			c.sizes[j]++
			c.spread += distance
		}
		for j, size := range c.sizes {
			if size > 0 {
				vec.Scale(c.centres[j], 1/size, sums[j])
			}
		}
		if !(c.spread < previous) {
			return c
		}
	}
}
