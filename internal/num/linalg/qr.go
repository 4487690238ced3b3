package linalg

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Basis is a QR decomposition that grows a column at a time, by Gram-Schmidt
// done twice, which keeps Q orthogonal to rounding error. The zero value is empty.
type Basis struct {
	// Q holds the orthonormal columns.
	Q [][]float64
	// R[j] holds the coordinates of column j on Q[0], ..., Q[j].
	R [][]float64
}

// Add appends a column and reports true, unless the part of it that the basis
// does not span has a norm of floor or less. The basis then stays as it was.
func (b *Basis) Add(column []float64, floor float64) bool {
	rest := slices.Clone(column)
	r := make([]float64, len(b.Q)+1)
	for range 2 {
		for j, q := range b.Q {
			c := vec.Dot(q, rest)
			vec.Axpy(rest, -c, q)
			r[j] += c
		}
	}
	norm := Norm(rest)
	if !(norm > floor) {
		return false
	}
	vec.Scale(rest, 1/norm, rest)
	r[len(b.Q)] = norm
	b.Q, b.R = append(b.Q, rest), append(b.R, r)
	return true
}

// Coordinates returns Qᵀ·y.
func (b *Basis) Coordinates(y []float64) []float64 {
	c := make([]float64, len(b.Q))
	for j, q := range b.Q {
		c[j] = vec.Dot(q, y)
	}
	return c
}

// Project returns the least-squares fit of y on the columns.
func (b *Basis) Project(y []float64) []float64 {
	fit := make([]float64, len(y))
	for _, q := range b.Q {
		vec.Axpy(fit, vec.Dot(q, y), q)
	}
	return fit
}

// Solve returns the least-squares coefficients of y on the columns.
func (b *Basis) Solve(y []float64) []float64 {
	x := b.Coordinates(y)
	b.backSolve(x)
	return x
}

// InverseR returns the square matrix R⁻¹. Times its transpose it is (XᵀX)⁻¹.
func (b *Basis) InverseR() []float64 {
	k := len(b.Q)
	columns := Identity(k)
	for j := range k {
		b.backSolve(columns[j*k : (j+1)*k])
	}
	return Transpose(columns, k, k)
}

func (b *Basis) backSolve(x []float64) {
	for j := len(x) - 1; j >= 0; j-- {
		x[j] /= b.R[j][j]
		vec.Axpy(x[:j], -x[j], b.R[j][:j])
	}
}

// Norm returns the Euclidean length of x.
func Norm(x []float64) float64 { return math.Sqrt(vec.Dot(x, x)) }
