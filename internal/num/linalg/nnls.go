package linalg

import (
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// NonNegativeLeastSquares returns the x ≥ 0 that minimises |A·x − b|, where A is
// rows × cols, by Lawson and Hanson's active-set method.
func NonNegativeLeastSquares(a []float64, rows, cols int, b []float64) ([]float64, error) {
	mustHave(rows, b)
	if !vec.AllFinite(a) || !vec.AllFinite(b) {
		return nil, ErrNotFinite
	}
	columns := slices.Collect(slices.Chunk(Transpose(a, rows, cols), max(rows, 1)))
	x, residual := make([]float64, cols), make([]float64, rows)
	refused := make([]bool, cols) // columns that rounding error alone made attractive
	var positive []int
	for range 30 * (cols + 1) {
		vec.MatVec(residual, a, x)
		vec.Sub(residual, b, residual)
		entering, steepest := -1, 10*epsilon*Norm(b)
		for j, column := range columns {
			if x[j] > 0 || refused[j] {
				continue
			}
			if slope := vec.Dot(column, residual) / Norm(column); slope > steepest {
				entering, steepest = j, slope
			}
		}
		if entering < 0 {
			return x, nil
		}
		target := solveOn(columns, append(positive, entering), b)
		if target == nil || target[len(positive)] <= 0 {
			refused[entering] = true
			continue
		}
		clear(refused)
		positive = append(positive, entering)
		for !advance(x, positive, target) {
			positive = slices.DeleteFunc(positive, func(j int) bool { return x[j] == 0 })
			if target = solveOn(columns, positive, b); target == nil {
				return nil, ErrSingular
			}
		}
	}
	return nil, ErrNoConvergence
}

// solveOn returns the least-squares coefficients on the chosen columns, or nil if they are collinear.
func solveOn(columns [][]float64, chosen []int, b []float64) []float64 {
	var basis Basis
	for _, j := range chosen {
		if !basis.Add(columns[j], 100*epsilon*Norm(columns[j])) {
			return nil
		}
	}
	return basis.Solve(b)
}

// advance moves the chosen elements of x towards target until one reaches zero,
// and reports whether they got there.
func advance(x []float64, chosen []int, target []float64) bool {
	share, blocking := 1.0, -1
	for i, j := range chosen {
		if target[i] <= 0 && x[j]/(x[j]-target[i]) <= share {
			share, blocking = x[j]/(x[j]-target[i]), j
		}
	}
	for i, j := range chosen {
		x[j] = max(0, (1-share)*x[j]+share*target[i])
	}
	if blocking >= 0 {
		x[blocking] = 0
	}
	return blocking < 0
}
