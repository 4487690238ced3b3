package linalg

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// LU overwrites the n × n matrix a, and pivots of length n, with a factor for
// LUSolve. It detects exact singularity only; Solve also checks the condition.
func LU(a []float64, n int, pivots []int) error {
	mustHave(n*n, a)
	for j := range n {
		best := j
		for i := j + 1; i < n; i++ {
			if math.Abs(a[i*n+j]) > math.Abs(a[best*n+j]) {
				best = i
			}
		}
		pivots[j] = best
		swapRows(a, n, j, best)
		if a[j*n+j] == 0 {
			return ErrSingular
		}
		rest := a[j*n+j+1 : (j+1)*n]
		for i := j + 1; i < n; i++ {
			a[i*n+j] /= a[j*n+j]
			vec.Axpy(a[i*n+j+1:(i+1)*n], -a[i*n+j], rest)
		}
	}
	if !vec.AllFinite(a) {
		return ErrNotFinite
	}
	return nil
}

// LUSolve overwrites b with the solution X of A·X = B, given A's factor from LU.
// B has n rows and len(b)/n columns.
func LUSolve(factor []float64, n int, pivots []int, b []float64) {
	if n == 0 {
		return
	}
	cols := len(b) / n
	mustHave(n*cols, b)
	for i, p := range pivots[:n] {
		swapRows(b, cols, i, p)
	}
	if cols == 1 {
		for i := range n {
			b[i] -= vec.Dot(factor[i*n:i*n+i], b[:i])
		}
		for i := n - 1; i >= 0; i-- {
			b[i] = (b[i] - vec.Dot(factor[i*n+i+1:(i+1)*n], b[i+1:])) / factor[i*n+i]
		}
		return
	}
	row := func(i int) []float64 { return b[i*cols : (i+1)*cols] }
	for i := range n {
		vec.AddMatTVec(row(i), -1, b[:i*cols], factor[i*n:i*n+i])
	}
	for i := n - 1; i >= 0; i-- {
		vec.Eliminate(row(i), 1/factor[i*n+i], b[(i+1)*cols:], cols, factor[i*n+i+1:(i+1)*n])
	}
}

func swapRows(a []float64, cols, i, j int) {
	if i == j {
		return
	}
	x, y := a[i*cols:][:cols], a[j*cols:][:cols]
	for k := range x {
		x[k], y[k] = y[k], x[k]
	}
}
