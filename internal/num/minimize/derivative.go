package minimize

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// differenceStep is the cube root of the rounding error, which balances the two
// errors of a central difference.
const differenceStep = 6e-6

// Jacobian returns the m × len(x) matrix of central differences of f, which fills
// its m outputs. Variable j moves by step·max(1, |x[j]|); a step of zero suits a
// function that is accurate to rounding error.
func Jacobian(f func(x, out []float64), x []float64, m int, step float64) []float64 {
	if step == 0 {
		step = differenceStep
	}
	n := len(x)
	jacobian, above, below, at := make([]float64, m*n), make([]float64, m), make([]float64, m), slices.Clone(x)
	for j, centre := range x {
		h := step * max(1, math.Abs(centre))
		clear(above)
		clear(below)
		at[j] = centre + h
		f(at, above)
		at[j] = centre - h
		f(at, below)
		at[j] = centre
		for i := range m {
			jacobian[i*n+j] = (above[i] - below[i]) / ((centre + h) - (centre - h))
		}
	}
	return jacobian
}

// NumericHessian returns the symmetric matrix of central differences of f's gradient.
func NumericHessian(f func(x, grad []float64) float64, x []float64, step float64) []float64 {
	hess := Jacobian(func(x, grad []float64) { f(x, grad) }, x, len(x), step)
	linalg.Symmetrize(hess, len(x))
	return hess
}

// CheckGradient compares f's gradient at x with differences of its value, as CheckJacobian does.
func CheckGradient(f func(x, grad []float64) float64, x []float64, tol float64) error {
	grad, ignored := make([]float64, len(x)), make([]float64, len(x))
	f(slices.Clone(x), grad)
	return CheckJacobian(func(x, out []float64) { out[0] = f(x, ignored) }, x, grad, tol)
}

// CheckJacobian compares the row-major Jacobian of f at x, a row for each output,
// with central differences at several step sizes. It names the first entry that
// none of them brings within a relative tol. Entries below a thousandth of the
// largest are judged against that thousandth.
func CheckJacobian(f func(x, out []float64), x, jacobian []float64, tol float64) error {
	n := len(x)
	var numeric [][]float64
	for _, step := range []float64{1e-5, 1e-4, 1e-6, 1e-7} {
		numeric = append(numeric, Jacobian(f, x, len(jacobian)/n, step))
	}
	floor := 1e-3 * vec.MaxAbs(jacobian)
	for i, claimed := range jacobian {
		agrees := func(differences []float64) bool {
			return vec.Finite(claimed) && math.Abs(differences[i]-claimed) <= tol*max(math.Abs(claimed), floor)
		}
		if !slices.ContainsFunc(numeric, agrees) {
			return fmt.Errorf("the derivative of output %d in variable %d is %.10g, but differences give %.10g",
				i/n, i%n, claimed, numeric[0][i])
		}
	}
	return nil
}
