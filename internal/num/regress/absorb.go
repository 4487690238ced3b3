package regress

import (
	"errors"
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// An Absorber removes fixed effects from columns, leaving the residuals of a
// regression on their dummies. It is safe for concurrent use.
type Absorber struct {
	ways    [][]int   // for each way and row, an index into the effects of all ways
	weights []float64 // nil for ones
	totals  []float64 // each effect's weight
	rank    int
}

// NewAbsorber prepares to absorb the given groupings: groups[k][i] is row i's
// group, any integer, in way k. Weights are nil or positive. With no groups it
// removes nothing.
func NewAbsorber(groups [][]int, weights []float64) *Absorber {
	a := &Absorber{weights: weights}
	var counts []int
	for _, labels := range groups {
		codes, count := Codes(labels)
		offset := len(a.totals)
		a.totals = append(a.totals, make([]float64, count)...)
		for i := range codes {
			codes[i] += offset
			a.totals[codes[i]] += a.weight(i)
		}
		redundant := 0
		for k, earlier := range a.ways {
			redundant = max(redundant, counts[k]+count-merges(earlier, codes, len(a.totals)))
		}
		a.ways, counts, a.rank = append(a.ways, codes), append(counts, count), a.rank+count-redundant
	}
	return a
}

// Codes numbers the distinct labels from zero in order of appearance, and counts them.
func Codes[T comparable](labels []T) (codes []int, count int) {
	seen := map[T]int{}
	codes = make([]int, len(labels))
	for i, label := range labels {
		code, ok := seen[label]
		if !ok {
			code = len(seen)
			seen[label] = code
		}
		codes[i] = code
	}
	return codes, len(seen)
}

// Rank returns the degrees of freedom that the effects use. It is exact for one or
// two ways, and for more it may be a little too high.
func (a *Absorber) Rank() int { return a.rank }

// Apply removes the effects from x in place. One way is exact. Several are solved
// by conjugate gradients, and the error says if those did not converge.
func (a *Absorber) Apply(x []float64) error {
	if len(a.ways) == 0 {
		return nil
	}
	// Removing each way's means first is the whole job for one way, and otherwise
	// takes out large levels that would swamp the tolerance.
	sums := make([]float64, len(a.totals))
	for k, way := range a.ways {
		a.gather(sums, x, a.ways[k:k+1])
		vec.Div(sums, sums, a.totals)
		for i, g := range way {
			x[i] -= sums[g]
		}
	}
	if len(a.ways) == 1 {
		return nil
	}
	return a.conjugateGradients(x, sums)
}

func (a *Absorber) conjugateGradients(x, sums []float64) error {
	means, direction, change := make([]float64, len(sums)), make([]float64, len(sums)), make([]float64, len(x))
	goal, previous := 1e-28*a.squares(x), math.Inf(1)
	for range 1000 + 10*len(sums) {
		a.gather(sums, x, a.ways)
		vec.Div(means, sums, a.totals)
		left := vec.Dot(means, sums)
		if left <= goal {
			return nil
		}
		if math.IsNaN(left) {
			return errors.New("cannot absorb fixed effects from values that are not finite")
		}
		vec.Scale(direction, left/previous, direction)
		vec.Add(direction, direction, means)
		previous = left
		clear(change)
		for _, way := range a.ways {
			for i, g := range way {
				change[i] += direction[g]
			}
		}
		vec.Axpy(x, -vec.Dot(direction, sums)/a.squares(change), change)
	}
	return errors.New("absorbing the fixed effects did not converge: their groups barely overlap")
}

// gather sets sums to the weighted sum of x in each group of the given ways. The sums are
// compensated: the rounding of a plain one over a large group keeps the iteration from its goal.
func (a *Absorber) gather(sums, x []float64, ways [][]int) {
	clear(sums)
	lost := make([]float64, len(sums))
	for _, way := range ways {
		for i := 0; i < len(way); {
			// A short run of one group's rows rounds little, and is quicker summed plainly.
			g, run := way[i], 0.0
			for end := min(i+16, len(way)); i < end && way[i] == g; i++ {
				run += a.weight(i) * x[i]
			}
			run += lost[g]
			sum := sums[g] + run
			sums[g], lost[g] = sum, run-(sum-sums[g])
		}
	}
}

func (a *Absorber) weight(i int) float64 {
	if a.weights == nil {
		return 1
	}
	return a.weights[i]
}

func (a *Absorber) squares(x []float64) float64 { return sumOfSquares(x, a.weights) }

func sumOfSquares(x, weights []float64) float64 {
	if weights == nil {
		return vec.Dot(x, x)
	}
	return vec.Dot3(x, x, weights)
}

// merges counts the unions that linking first[i] with second[i] makes among size
// groups. That is the joint rank of the two sets of dummies.
func merges(first, second []int, size int) int {
	parent := make([]int, size)
	for g := range parent {
		parent[g] = g
	}
	find := func(g int) int {
		for ; parent[g] != g; g = parent[g] {
			parent[g] = parent[parent[g]]
		}
		return g
	}
	count := 0
	for i := range first {
		if g, h := find(first[i]), find(second[i]); g != h {
			parent[g] = h
			count++
		}
	}
	return count
}
