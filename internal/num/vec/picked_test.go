package vec

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPickedKernelsAreExactOnIntegers(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(7, 7))
		for trial := range 33 * 4 {
			k, each, n := trial/4, 1+trial%4, rng.IntN(6)
			width := 4 * k
			table, rows := integers(rng, width+9), make([]int32, n*each)
			for i := range rows {
				rows[i] = int32(3 * rng.IntN(4))
			}
			start, scale := integers(rng, width), integers(rng, n)
			src, weights := integers(rng, n*width), integers(rng, n*(k+2))

			products, dots, sums := slices.Repeat(start, n), make([]float64, 4*n), slices.Clone(table)
			for i, at := range rows {
				item := i / each
				for j, v := range table[at:][:width] {
					products[item*width+j] *= v
					dots[4*item+j%4] += weights[item*(k+2)+j/4] * v
					sums[int(at)+j] += scale[item] * src[item*width+j]
				}
			}
			check := func(name string, before, want []float64, run func(dst []float64)) {
				got, intact := placed(before, rng.IntN(8))
				if run(got); !intact() || !slices.Equal(got, want) {
					t.Fatalf("%s of %d items, %d picks and width %d = %v, want %v", name, n, each, width, got, want)
				}
			}
			check("MulPicked", src, products, func(dst []float64) { MulPicked(dst, start, table, rows, n) })
			check("DotPicked", normals(rng, 4*n), dots, func(dst []float64) { DotPicked(dst, weights, table, rows, k) })
			check("AddToPicked", table, sums, func(dst []float64) { AddToPicked(dst, rows, scale, src) })
		}
	})
}

func TestPicksOutsideTheTablePanic(t *testing.T) {
	zeros := func(n int) []float64 { return make([]float64, n, n+8) }
	kernels := map[string]func(table []float64, rows []int32){
		"MulPicked":   func(table []float64, rows []int32) { MulPicked(zeros(8), zeros(8), table, rows, 1) },
		"DotPicked":   func(table []float64, rows []int32) { DotPicked(zeros(4), zeros(2), table, rows, 2) },
		"AddToPicked": func(table []float64, rows []int32) { AddToPicked(table, rows, zeros(1), zeros(8)) },
	}
	onEachPath(t, func(t *testing.T) {
		for name, run := range kernels {
			for _, c := range []struct {
				size int
				rows []int32
			}{{12, []int32{5}}, {12, []int32{4, 5}}, {12, []int32{0, -1}}, {7, []int32{0}}, {12, nil}} {
				if !panics(func() { run(zeros(c.size), c.rows) }) {
					t.Errorf("%s took rows %v of a table of %d", name, c.rows, c.size)
				}
			}
		}
	})
}

func panics(call func()) (did bool) {
	defer func() { did = recover() != nil }()
	call()
	return false
}
