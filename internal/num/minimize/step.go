package minimize

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// plan sets s.step to a step that lowers the quadratic model, inside the bounds
// and about radius long at most. It walks towards the model's minimum, and each
// time that a bound is in the way it leaves that variable there and aims again.
// It returns the decrease promised, and whether the radius played no part.
func (s *search) plan(radius float64) (promised float64, full bool) {
	m, n := &s.model, s.n
	clear(s.step)
	m.free = m.free[:0]
	for i := range n {
		if !s.held(s.at, i) {
			m.free = append(m.free, i)
		}
	}
	full = true
	for len(m.free) > 0 {
		// Restate the model in the free variables, given the steps of the others.
		k := len(m.free)
		copy(s.work, s.step)
		for _, i := range m.free {
			s.work[i] = 0
		}
		for a, i := range m.free {
			m.grad[a] = (s.at.grad[i] + vec.Dot(s.hess[i*n:(i+1)*n], s.work)) * s.unit[i]
			for b, j := range m.free {
				m.hess[a*k+b] = s.hess[i*n+j] * s.unit[i] * s.unit[j]
			}
		}
		full = m.solve(radius) && full
		blocked := s.walk()
		if blocked < 0 {
			break
		}
		m.free = slices.Delete(m.free, blocked, blocked+1)
	}
	vec.MatVec(s.work, s.hess, s.step)
	return -vec.Dot(s.at.grad, s.step) - vec.Dot(s.work, s.step)/2, full
}

// walk moves s.step towards the subproblem's solution. It returns the place in
// the free list of the variable whose bound ended the walk, or -1.
func (s *search) walk() int {
	m := &s.model
	share, blocked, edge := 1.0, -1, 0.0
	for a, i := range m.free {
		target := m.step[a] * s.unit[i]
		allowed := min(max(target, s.lower[i]-s.at.x[i]), s.upper[i]-s.at.x[i])
		if t := (allowed - s.step[i]) / (target - s.step[i]); allowed != target && t <= share {
			share, blocked, edge = t, a, allowed
		}
	}
	for a, i := range m.free {
		s.step[i] += share * (m.step[a]*s.unit[i] - s.step[i])
	}
	if blocked >= 0 {
		s.step[m.free[blocked]] = edge
	}
	return blocked
}

// length measures s.step as the trust region does.
func (s *search) length() float64 {
	vec.Div(s.work, s.step, s.unit)
	return linalg.Norm(s.work)
}

// A subproblem is the quadratic model in the free variables, in their units.
type subproblem struct {
	free             []int
	grad, step, work []float64
	hess, factor     []float64
}

// solve minimises the model within about radius, by Moré and Sorensen's search for
// the damping λ at which −(H + λI)⁻¹g has that length. It reports whether the
// step needed no damping, beyond a trace that lets H be singular.
func (m *subproblem) solve(radius float64) bool {
	k := len(m.free)
	grad, step, work := m.grad[:k], m.step[:k], m.work[:k]
	size := float64(k) * vec.MaxAbs(m.hess[:k*k]) // no eigenvalue is larger
	lambda := 0.0
	ok := m.damped(0)
	if !ok || linalg.Norm(step) > radius {
		lambda = 1e-13 * size
		ok = m.damped(lambda)
	}
	if ok && linalg.Norm(step) <= 1.1*radius {
		return true
	}
	low, high := lambda, linalg.Norm(grad)/radius+1.01*size
	for range 40 {
		if ok {
			length := linalg.Norm(step)
			if math.Abs(length-radius) <= 0.1*radius {
				return false
			}
			if length > radius {
				low = lambda
			} else {
				high = lambda
			}
			copy(work, step)
			linalg.ForwardSolve(m.factor[:k*k], k, work)
			lambda += length * length / vec.Dot(work, work) * (length - radius) / radius
		} else {
			low = lambda
		}
		if high-low <= 1e-3*high {
			break
		}
		if !(lambda > low && lambda < high) {
			lambda = max(math.Sqrt(low*high), low+0.01*(high-low))
		}
		ok = m.damped(lambda)
	}
	if !m.damped(high) {
		clear(step)
	}
	return false
}

// damped sets the step to −(H + λI)⁻¹g, and reports whether that matrix is positive definite.
func (m *subproblem) damped(lambda float64) bool {
	k := len(m.free)
	factor, step := m.factor[:k*k], m.step[:k]
	copy(factor, m.hess)
	for i := range k {
		factor[i*k+i] += lambda
	}
	if linalg.Cholesky(factor, k) != nil {
		return false
	}
	vec.Scale(step, -1, m.grad[:k])
	linalg.CholeskySolve(factor, k, step)
	return vec.AllFinite(step)
}
