package demand

import (
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// influence returns the (P + K) x (L + M) matrix (J'WJ)⁻¹J'W of equation 20, which takes
// the weighted moments' errors to those of theta and beta. It marks the parameters that
// can move without changing any moment. One that is held has no influence.
func (f *fit) influence() (matrix []float64, unidentified []bool, err error) {
	rows, n := len(f.residual), len(f.theta)+len(f.beta)
	matrix, unidentified = make([]float64, n*rows), make([]bool, n)
	all := f.fullJacobian()
	var free []int
	var jacobian, lengths []float64
	for a := range n {
		if f.isHeld(a) {
			continue
		}
		row := rowOf(all, a, rows)
		length := linalg.Norm(row)
		if a < len(f.theta) && length <= f.rounding(f.point, a) {
			clear(row)
			length = 1
		}
		vec.Scale(row, 1/length, row)
		free, jacobian, lengths = append(free, a), append(jacobian, row...), append(lengths, length)
	}
	if free == nil {
		return matrix, unidentified, nil
	}
	svd, err := linalg.Decompose(linalg.Transpose(jacobian, len(free), rows), rows, len(free))
	if err != nil {
		return nil, nil, fmt.Errorf("standard errors: %w", err)
	}
	const singular = 1e-9
	inverse := svd.PseudoInverse(singular)
	for k, a := range free {
		vec.Scale(rowOf(matrix, a, rows), 1/lengths[k], rowOf(inverse, k, rows))
		for r := svd.Rank(singular); r < len(free); r++ {
			unidentified[a] = unidentified[a] || math.Abs(svd.Right[r*len(free)+k]) > 1e-4
		}
	}
	return matrix, unidentified, nil
}

// fullJacobian is equation 42: the weighted moments' derivatives, with a row for each entry of
// theta and then of beta. The micro moments do not depend on beta, since delta is tied to the shares.
func (f *fit) fullJacobian() []float64 {
	p, l, rows := len(f.theta), f.design.moments, len(f.residual)
	jacobian, slopes := make([]float64, (p+len(f.beta))*rows), make([]float64, l*p)
	if p > 0 {
		f.rawSlopes(slopes, f.point)
		slopes = linalg.Transpose(slopes, l, p)
	}
	for a := range p {
		row := rowOf(jacobian, a, rows)
		vec.MatVec(row[:l], f.weighting.root, rowOf(slopes, a, l))
		for m := l; m < rows; m++ {
			row[m] = f.jacobian[m*p+a]
		}
	}
	for k, r := range f.design.concentrated {
		row := rowOf(jacobian, p+k, rows)[:l]
		vec.MatVec(row, f.weighting.root, r.moments)
		vec.Scale(row, -1, row)
	}
	return jacobian
}
