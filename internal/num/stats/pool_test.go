package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPooledQuantilesAreExactOnAnyBudget(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	columns := [][]float64{make([]float64, 5000), make([]float64, 777), {3}}
	for i := range columns[0] {
		columns[0][i] = rng.NormFloat64()
	}
	for i := range columns[1] {
		columns[1][i] = float64(rng.IntN(4)) // many ties
	}
	ps := []float64{0, 0.025, 0.5, 0.975, 1}
	for _, budget := range []int{0, 1000, 1} {
		pool := &Pool{Budget: budget}
		series := []*Series{pool.New(), pool.New(), pool.New()}
		for pass := 0; pass == 0 || pool.Again(); pass++ {
			for j, s := range series {
				for _, x := range columns[j] {
					s.Add(x)
				}
				if pass == 0 {
					s.Want(ps...)
				}
			}
		}
		for j, s := range series {
			for _, p := range ps {
				if got, want := s.DrawQuantile(p), DrawQuantile(columns[j], p); got != want {
					t.Errorf("budget %d, series %d, p = %v: got %v, want %v", budget, j, p, got, want)
				}
			}
		}
	}
}

func TestTheTwoQuantilesAreRsTypes7And6(t *testing.T) {
	x := []float64{40, 10, 30, 20}
	if usual, draw := Quantile(x, 0.25), DrawQuantile(x, 0.25); usual != 17.5 || draw != 12.5 {
		t.Errorf("got %v and %v", usual, draw)
	}
}

func TestStreamedMomentsSurviveALargeMean(t *testing.T) {
	var pairs Pairs
	for i, y := range []float64{2, 1, 4, 3} {
		pairs.Add(1e9+float64(i), y)
	}
	m := pairs.X
	if m.Mean() != 1e9+1.5 || math.Abs(m.Variance()-5.0/3) > 1e-12 || math.Abs(pairs.Correlation()-0.6) > 1e-12 {
		t.Errorf("got the mean %v, variance %v and correlation %v", m.Mean(), m.Variance(), pairs.Correlation())
	}
}
