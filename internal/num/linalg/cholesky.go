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
	if n < 16 { // the rows are too short to repay a kernel's call
		return choleskyOfSmall(a, n)
	}
	for j := range n {
		for i, v := range a[j*n : j*n+j] {
			a[i*n+j] = v
		}
	}
	// Each step finds a row of Lᵀ, along which the kernels can run. The diagonal holds the pivots to come.
	for j := range n {
		pivot := a[j*n+j]
		if !(pivot > 0) || pivot > math.MaxFloat64 {
			return ErrNotPositive
		}
		root := math.Sqrt(pivot)
		a[j*n+j] = root
		rest := a[j*n+j+1 : (j+1)*n]
		vec.Eliminate(rest, 1/root, a[j+1:], n, a[j*n:j*n+j])
		for offset, v := range rest {
			i := j + 1 + offset
			a[i*n+j] = v
			a[i*n+i] -= v * v
		}
	}
	return nil
}

func choleskyOfSmall(a []float64, n int) error {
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
		backSolveVector(factor, n, b)
		return
	}
	cols := len(b) / n
	for i := n - 1; i >= 0; i-- {
		vec.Eliminate(b[i*cols:(i+1)*cols], 1/factor[i*n+i], b[(i+1)*cols:], cols, factor[i*n+i+1:(i+1)*n])
	}
}

// ForwardSolve overwrites b with L⁻¹·B, where L is the lower triangle of the
// n × n matrix l. B has n rows and len(b)/n columns.
func ForwardSolve(l []float64, n int, b []float64) {
	mustHave(n*n, l)
	if len(b) == n {
		forwardSolveVector(l, n, b)
		return
	}
	cols := len(b) / n
	mustHave(n*cols, b)
	for i := range n {
		vec.Eliminate(b[i*cols:(i+1)*cols], 1/l[i*n+i], b, cols, l[i*n:i*n+i])
	}
}

// forwardSolveVector takes two rows at once, so that their sums overlap.
func forwardSolveVector(l []float64, n int, b []float64) {
	if n%2 == 1 {
		b[0] /= l[0]
	}
	for i := n % 2; i < n; i += 2 {
		upper, lower := l[i*n:][:i+1], l[(i+1)*n:][:i+2]
		s, t := b[i], b[i+1]
		for k, x := range b[:i] {
			s, t = s-upper[k]*x, t-lower[k]*x
		}
		s /= upper[i]
		b[i], b[i+1] = s, (t-lower[i]*s)/lower[i+1]
	}
}

// backSolveVector overwrites b with L⁻ᵀ·b. It takes two rows at once, to halve its passes over b.
func backSolveVector(l []float64, n int, b []float64) {
	for i := n - 2; i >= 0; i -= 2 {
		upper, lower := l[i*n:][:i+1], l[(i+1)*n:][:i+2]
		t := b[i+1] / lower[i+1]
		s := (b[i] - lower[i]*t) / upper[i]
		b[i], b[i+1] = s, t
		for k := i - 1; k >= 0; k-- { // the entries that are needed next come first
			b[k] = b[k] - lower[k]*t - upper[k]*s
		}
	}
	if n%2 == 1 {
		b[0] /= l[0]
	}
}
