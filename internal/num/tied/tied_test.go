package tied

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSolutionsMeetTheEquations(t *testing.T) {
	const ties, width = 3, 2
	rng := rand.New(rand.NewPCG(1, 2))
	layouts := [][]int{{-1, 0, 1, -1}, {2, 0}, {-1}, {1, -1, 2}}
	var s System
	for range 20 {
		s.Reset(ties)
		var matrices, sides, solved [][]float64
		for _, layout := range layouts {
			n := len(layout)
			a, side := make([]float64, n*n), make([]float64, n*width)
			for k := range a {
				a[k] = rng.Float64()
			}
			for k := range side {
				side[k] = rng.NormFloat64()
				a[k/width*(n+1)] += 2
			}
			if err := s.Add(a, layout); err != nil {
				t.Fatal(err)
			}
			matrices, sides, solved = append(matrices, a), append(sides, side), append(solved, slices.Clone(side))
		}
		if err := s.Factor(); err != nil {
			t.Fatal(err)
		}
		s.Solve(solved, width)
		misses := make([]float64, ties*width)
		for b, layout := range layouts {
			for entry, miss := range sides[b] {
				j, c := entry/width, entry%width
				for k := range layout {
					miss -= matrices[b][j*len(layout)+k] * solved[b][k*width+c]
				}
				if layout[j] < 0 {
					misses = append(misses, miss)
				} else {
					misses[layout[j]*width+c] += miss
				}
			}
		}
		if slices.ContainsFunc(misses, func(miss float64) bool {
			return !(math.Abs(miss) < 1e-12)
		}) || solved[0][2] != solved[1][2] {
			t.Fatalf("the equations miss by %v", misses)
		}
	}
}
