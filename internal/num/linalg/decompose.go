package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// SymmetricEigen returns the eigenvalues of the symmetric n × n matrix a in
// ascending order, and their unit eigenvectors as the rows of vectors.
func SymmetricEigen(a []float64, n int) (values, vectors []float64, err error) {
	mustHave(n*n, a)
	if !vec.AllFinite(a) {
		return nil, nil, ErrNotFinite
	}
	if n == 0 {
		return nil, nil, nil
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, a), true) {
		return nil, nil, ErrNoConvergence
	}
	columns := make([]float64, n*n)
	eigen.VectorsTo(mat.NewDense(n, n, columns))
	return eigen.Values(nil), Transpose(columns, n, n), nil
}

// Eigen returns the eigenvalues of any n × n matrix, in no set order, and their
// right eigenvectors as the rows of vectors.
func Eigen(a []float64, n int) (values, vectors []complex128, err error) {
	mustHave(n*n, a)
	if !vec.AllFinite(a) {
		return nil, nil, ErrNotFinite
	}
	if n == 0 {
		return nil, nil, nil
	}
	var eigen mat.Eigen
	if !eigen.Factorize(mat.NewDense(n, n, a), mat.EigenRight) {
		return nil, nil, ErrNoConvergence
	}
	var columns mat.CDense
	eigen.VectorsTo(&columns)
	vectors = make([]complex128, n*n)
	for i := range vectors {
		vectors[i] = columns.At(i%n, i/n)
	}
	return eigen.Values(nil), vectors, nil
}

// An SVD is a thin singular value decomposition: A is the sum over k of
// Values[k] times the outer product of row k of Left and row k of Right.
type SVD struct {
	Rows, Cols  int
	Values      []float64 // descending
	Left, Right []float64
}

// Decompose returns the singular value decomposition of the rows × cols matrix a.
func Decompose(a []float64, rows, cols int) (SVD, error) {
	mustHave(rows*cols, a)
	if !vec.AllFinite(a) {
		return SVD{}, ErrNotFinite
	}
	k := min(rows, cols)
	if k == 0 {
		return SVD{Rows: rows, Cols: cols}, nil
	}
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(rows, cols, a), mat.SVDThin) {
		return SVD{}, ErrNoConvergence
	}
	u, v := make([]float64, rows*k), make([]float64, cols*k)
	svd.UTo(mat.NewDense(rows, k, u))
	svd.VTo(mat.NewDense(cols, k, v))
	return SVD{rows, cols, svd.Values(nil), Transpose(u, rows, k), Transpose(v, cols, k)}, nil
}

// Rank counts the singular values above tol times the largest. A tol of zero
// means the level of rounding error.
func (s SVD) Rank(tol float64) int {
	if tol == 0 {
		tol = float64(max(s.Rows, s.Cols)) * epsilon
	}
	rank := 0
	for rank < len(s.Values) && s.Values[rank] > tol*s.Values[0] {
		rank++
	}
	return rank
}

// Condition returns the largest singular value over the smallest, or +Inf if that is zero.
func (s SVD) Condition() float64 {
	if len(s.Values) == 0 || s.Values[len(s.Values)-1] == 0 {
		return math.Inf(1)
	}
	return s.Values[0] / s.Values[len(s.Values)-1]
}

// PseudoInverse returns the Cols × Rows Moore-Penrose inverse, using only the
// singular values that Rank(tol) counts.
func (s SVD) PseudoInverse(tol float64) []float64 {
	rank := s.Rank(tol)
	left := slices.Clone(s.Left[:rank*s.Rows])
	for k := range rank {
		row := left[k*s.Rows : (k+1)*s.Rows]
		vec.Scale(row, 1/s.Values[k], row)
	}
	inverse := make([]float64, s.Cols*s.Rows)
	vec.MatTMul(inverse, s.Right[:rank*s.Cols], left, s.Cols, rank, s.Rows)
	return inverse
}

// PseudoInverse returns the cols × rows Moore-Penrose inverse of a.
func PseudoInverse(a []float64, rows, cols int) ([]float64, error) {
	svd, err := Decompose(a, rows, cols)
	if err != nil {
		return nil, err
	}
	return svd.PseudoInverse(0), nil
}
