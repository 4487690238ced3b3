package weitzman

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDrawsAgreeWithOneAtATime(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var w Draws
	var chances Chances
	for trial := range 200 {
		k, draws := []int{1, 2, 3, 5, 60}[trial%5], 1+rng.IntN(20)
		purchase, level := k-1-rng.IntN(2)*rng.IntN(k+1), []float64{0, -8, 120}[trial%3]
		weights := func(rows int) []float64 {
			xs := make([]float64, rows*draws)
			for i := range xs {
				xs[i] = math.Exp(level + 3*rng.NormFloat64())
			}
			return xs
		}
		u, r, unvisited := weights(k), weights(k), weights(1)
		byU, byR, byUnvisited := slices.Clone(u), slices.Clone(r), slices.Clone(unvisited)
		chances.Reset(draws)
		w.Ordered(&chances, byU, byR, byUnvisited, purchase)
		for d := range draws {
			visits := make([]Visit, k)
			for j := range visits {
				visits[j].U, visits[j].R = u[j*draws+d], r[j*draws+d]
			}
			chance, logFactor, slope := Ordered(visits, unvisited[d], purchase)
			got := []float64{math.Log(chances.Product[d]) + chances.Log[d], byUnvisited[d] * unvisited[d]}
			want := []float64{math.Log(chance) + logFactor, slope * unvisited[d]}
			for j, v := range visits {
				got, want = append(got, byU[j*draws+d], byR[j*draws+d]), append(want, v.ByU, v.ByR)
			}
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
				t.Fatalf("%d visits, purchase %d: got %v, want %v", k, purchase, got, want)
			}
		}
	}
}
