package demand

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A secant learns the part of the Hessian that Gauss-Newton steps leave out, the residuals times
// their second derivatives, from how the Jacobian changes between steps (Dennis, Gay and Welsch
// 1981). It serves the models for which derivatives.go has no exact Hessian.
type secant struct {
	// theta, jacobian and gradient are those of the last point.
	theta, jacobian, gradient []float64
	curvature                 []float64 // P x P
}

// update takes the next point of a search.
func (s *secant) update(at *point) {
	p := len(at.theta)
	gradient := make([]float64, p)
	at.gradient(gradient)
	if s.theta == nil {
		s.curvature = make([]float64, p*p)
	} else {
		s.learn(at, gradient)
	}
	s.theta, s.jacobian = append(s.theta[:0], at.theta...), append(s.jacobian[:0], at.jacobian...)
	s.gradient = gradient
}

func (s *secant) learn(at *point, gradient []float64) {
	p := len(gradient)
	step, rise, wanted, miss := s.theta, s.gradient, make([]float64, p), make([]float64, p)
	vec.Sub(step, at.theta, step)
	vec.Sub(rise, gradient, rise)
	// wanted is what the curvature should make of the step.
	vec.MatTVec(wanted, s.jacobian, at.residual)
	vec.Scale(wanted, -2, wanted)
	vec.Add(wanted, wanted, gradient)

	// The curvature shrinks with the residuals, faster than updates alone would follow.
	vec.MatVec(miss, s.curvature, step)
	if shrink := math.Abs(vec.Dot(step, wanted) / vec.Dot(step, miss)); shrink < 1 {
		vec.Scale(s.curvature, shrink, s.curvature)
		vec.Scale(miss, shrink, miss)
	}
	vec.Sub(miss, wanted, miss)
	along := vec.Dot(rise, step)
	if !(along > 0) {
		return
	}
	vec.Scale(rise, 1/along, rise)
	overlap := vec.Dot(miss, step)
	for a := range p {
		row := rowOf(s.curvature, a, p)
		vec.Axpy(row, miss[a]-overlap*rise[a], rise)
		vec.Axpy(row, rise[a], miss)
	}
}
