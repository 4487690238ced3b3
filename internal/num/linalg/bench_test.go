package linalg

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/internal/num/vec"
)

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func positiveDefinite(rng *rand.Rand, n int) []float64 {
	a := make([]float64, n*n)
	vec.Gram(a, normals(rng, n*(n+5)), nil, n, n+5)
	return a
}

func BenchmarkCholesky(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{4, 12, 24, 60} {
		a := positiveDefinite(rng, n)
		factor := slices.Clone(a)
		b.Run(fmt.Sprint("factor ", n), func(b *testing.B) {
			for b.Loop() {
				copy(factor, a)
				if err := Cholesky(factor, n); err != nil {
					b.Fatal(err)
				}
			}
		})
		for _, cols := range []int{1, 13} {
			rhs, x := normals(rng, n*cols), make([]float64, n*cols)
			b.Run(fmt.Sprint("solve ", n, "x", cols), func(b *testing.B) {
				for b.Loop() {
					copy(x, rhs)
					CholeskySolve(factor, n, x)
				}
			})
		}
	}
}
