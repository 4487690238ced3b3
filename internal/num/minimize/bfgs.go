package minimize

import (
	"context"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// bfgs learns the Hessian from the gradients along its path.
func (s *search) bfgs(ctx context.Context) Status {
	blank := !s.useInitialHessian()
	if blank {
		s.forget()
	}
	// A learnt Hessian can overstate the curvature where the path has not been, and so
	// promise too little. Its verdict stands only if steepest descent then gains nothing.
	verdict, verdictAt := running, 0.0
	for {
		if status := s.finished(ctx); status != running {
			return status
		}
		promised, full := s.plan(math.Inf(1))
		if !blank && full {
			if status := s.negligible(promised); status != running {
				if s.Rough || verdict != running && verdictAt-s.at.f <= max(s.FuncTol, noise)*s.level() {
					return status
				}
				verdict, verdictAt, blank = status, s.at.f, true
				s.forget()
				continue
			}
		}
		if s.lineSearch(ctx, promised) {
			s.accept()
			s.learn(blank)
			blank = false
			continue
		}
		if status := s.exhausted(ctx); status != running {
			return status
		}
		if !blank && full && promised <= noise*s.level() {
			verdict, verdictAt = SmallDecrease, s.at.f
		}
		if verdict != running && verdictAt-s.at.f <= max(s.FuncTol, noise)*s.level() && blank {
			return verdict
		}
		if blank {
			return Stalled
		}
		blank = true
		s.forget()
	}
}

func (s *search) useInitialHessian() bool {
	if s.InitialHessian == nil {
		return false
	}
	copy(s.hess, s.InitialHessian)
	linalg.Symmetrize(s.hess, s.n)
	copy(s.model.factor, s.hess)
	return linalg.Cholesky(s.model.factor, s.n) == nil
}

// forget resets the Hessian so that the next step is steepest descent, one unit long.
func (s *search) forget() {
	for i, g := range s.at.grad {
		if s.work[i] = g * s.unit[i]; s.held(s.at, i) {
			s.work[i] = 0
		}
	}
	s.setCurvature(linalg.Norm(s.work))
}

func (s *search) setCurvature(c float64) {
	clear(s.hess)
	for i, unit := range s.unit {
		s.hess[i*s.n+i] = c / (unit * unit)
	}
}

// learn applies the BFGS update for the step just taken.
func (s *search) learn(first bool) {
	n, step, change, expected := s.n, s.step, s.work2, s.work
	vec.Sub(step, s.at.x, s.trial.x)
	vec.Sub(change, s.at.grad, s.trial.grad)
	for i := range n {
		if s.lower[i] == s.upper[i] {
			change[i] = 0
		}
	}
	curvature := vec.Dot(step, change)
	if !(curvature > 0) {
		return
	}
	if first {
		length := s.length()
		s.setCurvature(curvature / (length * length))
	}
	vec.MatVec(expected, s.hess, step)
	assumed := vec.Dot(step, expected)
	if !(assumed > 0) {
		return
	}
	for i := range n {
		for j := range n {
			s.hess[i*n+j] += change[i]*change[j]/curvature - expected[i]*expected[j]/assumed
		}
	}
}

// lineSearch looks along s.step for a point that meets the weak Wolfe conditions,
// or failing that one with enough decrease, and leaves it in s.trial.
func (s *search) lineSearch(ctx context.Context, promised float64) bool {
	slope := vec.Dot(s.at.grad, s.step)
	if !(slope < 0) {
		return false
	}
	longest := s.longestStep()
	t, low, high := 1.0, 0.0, math.Inf(1)
	for range 50 {
		if s.stepWithin(t, 1e-15) {
			break
		}
		s.try(t)
		switch {
		case t == 1 && s.improvesBelowNoise(promised):
			return true
		case !(s.trial.f < s.at.f && s.trial.f <= s.at.f+1e-4*t*slope) || low > 0 && s.trial.f >= s.spare.f:
			high = t
		case t >= longest || vec.Dot(s.trial.grad, s.step) >= 0.9*slope:
			return true
		default: // lower, but still steep: keep it and look further
			low = t
			s.spare, s.trial = s.trial, s.spare
		}
		if s.exhausted(ctx) != running || high-low < 0.1*low {
			break
		}
		switch {
		case math.IsInf(high, 1):
			t = min(4*t, longest)
		case low == 0:
			t *= s.backtrack(t, slope)
		default:
			t = (low + high) / 2
		}
	}
	s.spare, s.trial = s.trial, s.spare
	return low > 0
}

// longestStep returns how many steps fit inside the bounds: one at least.
func (s *search) longestStep() float64 {
	longest := math.Inf(1)
	for i, step := range s.step {
		if step != 0 {
			longest = min(longest, max((s.lower[i]-s.at.x[i])/step, (s.upper[i]-s.at.x[i])/step))
		}
	}
	return max(longest, 1)
}
