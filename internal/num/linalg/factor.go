package linalg

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Cholesky overwrites the symmetric n × n matrix a with a factor for
// CholeskySolve. It reads only the lower triangle, and leaves there the L of
// A = L·Lᵀ, with Lᵀ above it.
func Cholesky(a []float64, n int) error {
	mustHave(n*n, a)
	for j := range n {
		row := a[j*n : j*n+j]
		pivot := a[j*n+j]
		for _, v := range row {
			pivot -= v * v
		}
		if !(pivot > 0) || pivot > math.MaxFloat64 {
			return ErrNotPositive
		}
		a[j*n+j] = math.Sqrt(pivot)
		scale := 1 / a[j*n+j]
		i := j + 1
		for ; i+4 <= n; i += 4 { // four rows at once, so that their sums overlap
			r0, r1, r2, r3 := a[i*n:][:j+1], a[(i+1)*n:][:j+1], a[(i+2)*n:][:j+1], a[(i+3)*n:][:j+1]
			s0, s1, s2, s3 := r0[j], r1[j], r2[j], r3[j]
			for k, v := range row {
				s0, s1, s2, s3 = s0-v*r0[k], s1-v*r1[k], s2-v*r2[k], s3-v*r3[k]
			}
			r0[j], r1[j], r2[j], r3[j] = s0*scale, s1*scale, s2*scale, s3*scale
			*(*[4]float64)(a[j*n+i:]) = [4]float64{r0[j], r1[j], r2[j], r3[j]}
		}
		for ; i < n; i++ {
			r := a[i*n:][:j+1]
			s := r[j]
			for k, v := range row {
				s -= v * r[k]
			}
			r[j], a[j*n+i] = s*scale, s*scale
		}
	}
	return nil
}

// CholeskySolve overwrites b with the solution X of A·X = B, given A's factor
// from Cholesky. B has n rows and len(b)/n columns.
func CholeskySolve(factor []float64, n int, b []float64) {
	ForwardSolve(factor, n, b)
	if len(b) == n {
		for i := n - 1; i >= 0; i-- {
			x := b[i] / factor[i*n+i]
			b[i] = x
			for k, v := range factor[i*n : i*n+i] {
				b[k] -= v * x
			}
		}
		return
	}
	cols := len(b) / n
	for i := n - 1; i >= 0; i-- {
		x := b[i*cols : (i+1)*cols]
		vec.AddMatTVec(x, -1, b[(i+1)*cols:], factor[i*n+i+1:(i+1)*n])
		vec.Scale(x, 1/factor[i*n+i], x)
	}
}

// ForwardSolve overwrites b with L⁻¹·B, where L is the lower triangle of the
// n × n matrix l. B has n rows and len(b)/n columns.
func ForwardSolve(l []float64, n int, b []float64) {
	mustHave(n*n, l)
	if len(b) == n {
		for i := range n {
			s := b[i]
			for k, v := range l[i*n : i*n+i] {
				s -= v * b[k]
			}
			b[i] = s / l[i*n+i]
		}
		return
	}
	cols := len(b) / n
	mustHave(n*cols, b)
	for i := range n {
		x := b[i*cols : (i+1)*cols]
		vec.AddMatTVec(x, -1, b[:i*cols], l[i*n:i*n+i])
		vec.Scale(x, 1/l[i*n+i], x)
	}
}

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
		vec.AddMatTVec(row(i), -1, b[(i+1)*cols:], factor[i*n+i+1:(i+1)*n])
		vec.Scale(row(i), 1/factor[i*n+i], row(i))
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
