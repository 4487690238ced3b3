// Package quasi makes quasi-random draws for numerical integration.
//
// Invariants: every point is uniform on the open unit cube, so averages are
// unbiased; the points depend only on the arguments and the generator's state; and
// any number of points or dimensions is allowed, though powers of two balance best.
package quasi

import (
	"math/bits"
	"math/rand/v2"

	"github.com/pricelab/pricelab/internal/num/stats"
)

const digits = 32

// Uniform returns n scrambled Sobol points: draws[d][i] is coordinate d of point i.
// Dimensions after the 64th are a Latin hypercube.
func Uniform(n, dim int, rng *rand.Rand) (draws [][]float64) {
	draws = make([][]float64, dim)
	for d := range draws {
		if d > len(seeds) {
			draws[d] = stratified(n, rng)
			continue
		}
		v := directions(d)
		scramble(v[:min(bits.Len(uint(n)), digits)], rng) // n points use no more of them
		draws[d] = sequence(&v, rng.Uint32(), n)
	}
	return draws
}

// Normal returns Uniform's points as standard normal draws.
func Normal(n, dim int, rng *rand.Rand) (draws [][]float64) {
	draws = Uniform(n, dim, rng)
	for _, column := range draws {
		for i, u := range column {
			column[i] = stats.NormalQuantile(u)
		}
	}
	return draws
}

// directions returns dimension d's direction numbers, as binary fractions.
func directions(d int) (v [digits]uint32) {
	if d == 0 {
		for k := range v {
			v[k] = 1 << (digits - 1 - k)
		}
		return v
	}
	polynomial, initial := seeds[d-1][0], seeds[d-1][1:]
	degree := len(initial)
	for k := range v {
		if k < degree {
			v[k] = initial[k] << (digits - 1 - k)
			continue
		}
		v[k] = v[k-degree] >> degree
		for lag := 1; lag <= degree; lag++ {
			v[k] ^= (polynomial >> (degree - lag) & 1) * v[k-lag]
		}
	}
	return v
}

// scramble lets each binary digit flip a random set of later digits (Matoušek's
// linear scramble), which keeps the sequence's balance.
func scramble(v []uint32, rng *rand.Rand) {
	var flips [digits]uint32
	for b := range flips {
		flips[b] = 1<<b | rng.Uint32()&(1<<b-1)
	}
	for k, rest := range v {
		v[k] = 0
		for ; rest != 0; rest &= rest - 1 {
			v[k] ^= flips[bits.TrailingZeros32(rest)]
		}
	}
}

// sequence returns n points in Gray-code order, starting from the digital shift x.
func sequence(v *[digits]uint32, x uint32, n int) []float64 {
	points := make([]float64, n)
	for i := range points {
		points[i] = centre(x)
		x ^= v[bits.TrailingZeros(uint(i+1))%digits]
	}
	return points
}

func stratified(n int, rng *rand.Rand) []float64 {
	points := make([]float64, n)
	for i, stratum := range rng.Perm(n) {
		points[i] = min((float64(stratum)+centre(rng.Uint32()))/float64(n), 1-0x1p-53)
	}
	return points
}

// centre maps a binary fraction to the middle of its cell, which is never 0 or 1.
func centre(x uint32) float64 { return (float64(x) + 0.5) / (1 << digits) }
