package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A product runs one matrix function on an m × k matrix a, a matrix b of k·n
// entries and k weights. Term is what index l adds to entry (i, j).
type product struct {
	run  func(dst, a, w, b []float64, m, k, n int)
	term func(a, w, b []float64, i, l, j, m, k, n int) float64
	fits func(m, n int) bool
}

func plain(a, _, b []float64, i, l, j, _, k, n int) float64      { return a[i*k+l] * b[l*n+j] }
func transposed(a, _, b []float64, i, l, j, _, k, _ int) float64 { return a[i*k+l] * b[j*k+l] }
func oneRow(m, _ int) bool                                       { return m == 1 }
func square(m, n int) bool                                       { return m == n }

var products = map[string]product{
	"MatMul": {run: func(d, a, _, b []float64, m, k, n int) { MatMul(d, a, b, m, k, n) }, term: plain},
	"MatTMul": {
		run:  func(d, a, _, b []float64, m, k, n int) { MatTMul(d, a, b, m, k, n) },
		term: func(a, _, b []float64, i, l, j, m, _, n int) float64 { return a[l*m+i] * b[l*n+j] },
	},
	"MatMulT": {run: func(d, a, _, b []float64, m, k, n int) { MatMulT(d, a, nil, b, m, k, n) }, term: transposed},
	"weighted MatMulT": {
		run:  MatMulT,
		term: func(a, w, b []float64, i, l, j, _, k, _ int) float64 { return a[i*k+l] * w[l] * b[j*k+l] },
	},
	"Gram": {
		run:  func(d, a, _, _ []float64, m, k, _ int) { Gram(d, a, nil, m, k) },
		term: func(a, _, _ []float64, i, l, j, _, k, _ int) float64 { return a[i*k+l] * a[j*k+l] }, fits: square,
	},
	"weighted Gram": {
		run:  func(d, a, w, _ []float64, m, k, _ int) { Gram(d, a, w, m, k) },
		term: func(a, w, _ []float64, i, l, j, _, k, _ int) float64 { return a[i*k+l] * w[l] * a[j*k+l] }, fits: square,
	},
	"MatVec":  {run: func(d, a, _, b []float64, _, _, _ int) { MatVec(d, b, a) }, term: transposed, fits: oneRow},
	"MatTVec": {run: func(d, a, _, b []float64, _, _, _ int) { MatTVec(d, b, a) }, term: plain, fits: oneRow},
	"Eliminate": { // other strides are met in the tests of linalg.Cholesky
		run: func(d, a, _, b []float64, _, _, n int) {
			MatTVec(d, b, a)
			Scale(d, 3, d)
			Eliminate(d, 0.5, b, n, a)
		},
		term: plain, fits: oneRow,
	},
	"AddMatTVec": {
		run: func(d, a, _, b []float64, _, _, _ int) {
			MatTVec(d, b, a)
			Scale(d, 3, d)
			AddMatTVec(d, -2, b, a)
		},
		term: plain, fits: oneRow,
	},
}

// eachShape calls test for every product and every shape that ends a tile differently.
func eachShape(test func(name string, p product, m, k, n int)) {
	for name, p := range products {
		for _, k := range []int{50, 255, 256, 257, 515} { // long enough for strips, and around their length
			for _, shape := range [][2]int{{1, 9}, {6, 8}, {7, 13}, {8, 11}, {5, 5}, {6, 6}, {10, 10}, {14, 14}} {
				if m, n := shape[0], shape[1]; p.fits == nil || p.fits(m, n) {
					test(name, p, m, k, n)
				}
			}
		}
		for m := range 11 {
			for n := range 70 {
				if p.fits != nil && !p.fits(m, n) || n > 10 && m != 1 && m != 5 {
					continue
				}
				for k := range 19 {
					if n <= 10 || k%6 == 1 {
						test(name, p, m, k, n)
					}
				}
			}
		}
	}
}

func TestProductsAreExactOnIntegers(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(4, 4))
		eachShape(func(name string, p product, m, k, n int) {
			a, w, b := integers(rng, m*k), integers(rng, k), integers(rng, k*n)
			if len(b) > 0 && rng.IntN(3) == 0 { // must reach its own entries and no others
				b[rng.IntN(len(b))] = math.NaN()
			}
			dst, intact := placed(normals(rng, m*n), rng.IntN(8))
			p.run(dst, a, w, b, m, k, n)
			for cell, got := range dst {
				want := 0.0
				for l := range k {
					want += p.term(a, w, b, cell/n, l, cell%n, m, k, n)
				}
				if got != want && !same(got, want) {
					t.Fatalf("%s %d×%d×%d: entry %d is %v, want %v", name, m, k, n, cell, got, want)
				}
			}
			if !intact() {
				t.Fatalf("%s %d×%d×%d wrote outside dst", name, m, k, n)
			}
		})
	})
}

func TestProductsIgnoreAlignment(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 5))
		move := func(x []float64) []float64 {
			moved, _ := placed(x, 1+rng.IntN(7))
			return moved
		}
		eachShape(func(name string, p product, m, k, n int) {
			a, w, b, want := normals(rng, m*k), normals(rng, k), normals(rng, k*n), make([]float64, m*n)
			got := move(want)
			p.run(want, a, w, b, m, k, n)
			if p.run(got, move(a), move(w), move(b), m, k, n); !slices.Equal(got, want) {
				t.Fatalf("%s %d×%d×%d changes with alignment", name, m, k, n)
			}
		})
	})
}

func TestTranspose(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(8, 8))
		for shape := range 14 * 14 {
			m, n := shape/14, shape%14
			a := normals(rng, m*n)
			dst, intact := placed(make([]float64, m*n), rng.IntN(8))
			Transpose(dst, a, m, n)
			for cell, v := range a {
				if dst[cell%n*m+cell/n] != v || !intact() {
					t.Fatalf("%d×%d: entry %d is misplaced, or it wrote outside dst", m, n, cell)
				}
			}
		}
	})
}
