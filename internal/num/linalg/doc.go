// Package linalg is dense linear algebra on row-major []float64.
//
// Invariants:
//   - A matrix that holds NaN or an infinity, or is singular where that matters,
//     gives an error. It never gives NaN, a panic or an endless loop.
//   - Cholesky, LU and their solvers work in place and do not allocate. Everything
//     else leaves its arguments alone and returns new slices.
//   - Wrong dimensions are a programming error, and panic.
package linalg

import "errors"

// The ways in which a matrix can be unfit.
var (
	ErrNotFinite     = errors.New("matrix holds a value that is not finite")
	ErrSingular      = errors.New("matrix is singular to working precision")
	ErrNotPositive   = errors.New("matrix is not positive definite")
	ErrNoConvergence = errors.New("matrix decomposition did not converge")
)

const epsilon = 0x1p-52

func mustHave(n int, a []float64) {
	if len(a) != n {
		panic("linalg: slice length does not match the dimensions")
	}
}
