package searchfit

import (
	"math"
	"math/rand/v2"

	"github.com/pricelab/pricelab/internal/num/quasi"
	"github.com/pricelab/pricelab/internal/num/vec"
)

const (
	// Consumers take independent scrambles in turn, which keeps memory constant and leaves their errors all
	// but independent. There are mostPointSets, or fewer if they would hold over mostCoordinates numbers.
	mostPointSets   = 512
	mostCoordinates = 1 << 22
)

// logisticScale gives the points a little more spread than a standard normal has.
const logisticScale = 0.6

// A pointSet is draws for one consumer, before their proposal shifts and scales them.
type pointSet struct {
	coordinates []float64 // axes × draws
	// logFactor is, for each draw, the log of the normal density's constant over the draw's own density.
	logFactor []float64
}

// drawPoints returns scrambled Sobol points and their mirror images. They are logistic, not normal:
// a posterior's tail can be as wide as the prior's, and heavier tails keep every weight bounded.
func drawPoints(draws, n int, rng *rand.Rand) pointSet {
	half := (draws + 1) / 2
	set := pointSet{coordinates: make([]float64, n*2*half), logFactor: make([]float64, 2*half)}
	vec.Fill(set.logFactor, float64(n)*math.Log(logisticScale/math.Sqrt(2*math.Pi)))
	for k, uniform := range quasi.Uniform(half, n, rng) {
		points, mirrored := set.coordinates[k*2*half:][:half], set.coordinates[k*2*half+half:][:half]
		vec.Affine(mirrored, -1, uniform, 1)
		vec.Log(mirrored, mirrored)
		vec.Log(uniform, uniform)
		vec.Axpy(set.logFactor[:half], -1, uniform)
		vec.Axpy(set.logFactor[:half], -1, mirrored)
		vec.Sub(points, uniform, mirrored)
		vec.Scale(points, logisticScale, points)
		vec.Scale(mirrored, -1, points)
	}
	copy(set.logFactor[half:], set.logFactor[:half])
	return set
}
