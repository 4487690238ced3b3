package linalg

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Identity returns the n × n identity matrix.
func Identity(n int) []float64 {
	a := make([]float64, n*n)
	for i := range n {
		a[i*n+i] = 1
	}
	return a
}

// Transpose returns the transpose of the rows × cols matrix a.
func Transpose(a []float64, rows, cols int) []float64 {
	mustHave(rows*cols, a)
	t := make([]float64, len(a))
	vec.Transpose(t, a, rows, cols)
	return t
}

// Product returns A·B, where A is m × k and B is k × n.
func Product(a, b []float64, m, k, n int) []float64 {
	c := make([]float64, m*n)
	vec.MatMul(c, a, b, m, k, n)
	return c
}

// Sandwich returns bread·meat·breadᵀ, where bread is m × n and meat is n × n and
// symmetric. It serves robust covariances and the delta method alike.
func Sandwich(bread, meat []float64, m, n int) []float64 {
	v := make([]float64, m*m)
	vec.MatMulT(v, Product(bread, meat, m, n, n), nil, bread, m, n, m)
	Symmetrize(v, m)
	return v
}

// Symmetrize overwrites the n × n matrix a with the mean of itself and its transpose.
func Symmetrize(a []float64, n int) {
	mustHave(n*n, a)
	for i := range n {
		for j := range i {
			mean := (a[i*n+j] + a[j*n+i]) / 2
			a[i*n+j], a[j*n+i] = mean, mean
		}
	}
}

// StandardErrors returns the square roots of the diagonal of an n × n covariance matrix.
func StandardErrors(covariance []float64, n int) []float64 {
	mustHave(n*n, covariance)
	se := make([]float64, n)
	for i := range se {
		se[i] = math.Sqrt(covariance[i*n+i])
	}
	return se
}

// Solve returns the solution X of A·X = B, where A is n × n and B has n rows.
// A is singular if, whatever the units of its rows and columns, X would have no correct digit.
func Solve(a []float64, n int, b []float64) ([]float64, error) {
	mustHave(n*n, a)
	if !vec.AllFinite(a) || !vec.AllFinite(b) {
		return nil, ErrNotFinite
	}
	if n == 0 {
		return nil, nil
	}
	factor, x, pivots := slices.Clone(a), slices.Clone(b), make([]int, n)
	rowScale, colScale := equilibrate(factor, n)
	norm := maxRowSum(factor, n)
	if err := LU(factor, n, pivots); err != nil {
		return nil, err
	}
	inverse := Identity(n)
	LUSolve(factor, n, pivots, inverse)
	if !(norm*maxRowSum(inverse, n) < 0.25/epsilon) {
		return nil, ErrSingular
	}
	scaleRows(x, rowScale)
	LUSolve(factor, n, pivots, x)
	scaleRows(x, colScale)
	if !vec.AllFinite(x) {
		return nil, ErrNotFinite
	}
	return x, nil
}

// Inverse returns the inverse of the n × n matrix a.
func Inverse(a []float64, n int) ([]float64, error) { return Solve(a, n, Identity(n)) }

// InversePositive returns the exactly symmetric inverse of a matrix that must be
// positive definite, such as an information or covariance matrix.
func InversePositive(a []float64, n int) ([]float64, error) {
	inverse, err := Inverse(a, n)
	if err != nil {
		return nil, err
	}
	if err := Cholesky(slices.Clone(a), n); err != nil {
		return nil, err
	}
	Symmetrize(inverse, n)
	return inverse, nil
}

// equilibrate scales a's rows and columns until each has a largest entry near
// one (Ruiz's iteration), and returns the factors. Powers of two round nothing.
func equilibrate(a []float64, n int) (rowScale, colScale []float64) {
	work := make([]float64, 4*n)
	rowScale, colScale, rowTop, colTop := work[:n], work[n:2*n], work[2*n:3*n], work[3*n:]
	vec.Fill(work[:2*n], 1)
	for range 12 {
		clear(work[2*n:])
		for i := range n {
			for j, v := range a[i*n : (i+1)*n] {
				rowTop[i], colTop[j] = max(rowTop[i], math.Abs(v)), max(colTop[j], math.Abs(v))
			}
		}
		settled := true
		for i, top := range work[2*n:] {
			_, exponent := math.Frexp(top)
			work[2*n+i] = math.Ldexp(1, -exponent/2)
			settled = settled && exponent/2 == 0
		}
		if settled {
			break
		}
		vec.Mul(work[:2*n], work[:2*n], work[2*n:])
		scaleRows(a, rowTop)
		for i := range n {
			vec.Mul(a[i*n:(i+1)*n], a[i*n:(i+1)*n], colTop)
		}
	}
	return rowScale, colScale
}

func scaleRows(a, scale []float64) {
	cols := len(a) / len(scale)
	for i, s := range scale {
		vec.Scale(a[i*cols:(i+1)*cols], s, a[i*cols:(i+1)*cols])
	}
}

func maxRowSum(a []float64, n int) float64 {
	top := 0.0
	for i := range n {
		sum := 0.0
		for _, v := range a[i*n : (i+1)*n] {
			sum += math.Abs(v)
		}
		top = max(top, sum)
	}
	return top
}
