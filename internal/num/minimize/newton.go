package minimize

import (
	"context"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// newton is a trust-region method on the caller's Hessian. With a Gauss-Newton
// matrix it is Levenberg-Marquardt.
func (s *search) newton(ctx context.Context) Status {
	radius := 1.0
	for {
		status := s.finished(ctx)
		if status != running {
			return status
		}
		clear(s.hess)
		s.problem.Hessian(s.at.x, s.hess)
		if !vec.AllFinite(s.hess) {
			return BadHessian
		}
		if s.Scale == nil {
			s.rescale()
			if s.iterations == 0 {
				radius = s.firstRadius()
			}
		}
		if radius, status = s.trustedStep(ctx, radius); status != running {
			return status
		}
	}
}

// rescale measures each variable by the largest curvature that it has shown, so
// that one which drifts onto a plateau is not thrown across it.
func (s *search) rescale() {
	for i := range s.n {
		unit := 1 / math.Sqrt(math.Abs(s.hess[i*s.n+i]))
		if vec.Finite(unit) && (s.iterations == 0 || unit < s.unit[i]) {
			s.unit[i] = unit
		}
	}
}

// firstRadius allows ten times the step that the diagonal alone would suggest.
func (s *search) firstRadius() float64 {
	vec.Mul(s.work, s.at.grad, s.unit)
	return 10 * linalg.Norm(s.work)
}

// trustedStep shrinks the region until a step is accepted, and returns the next radius.
func (s *search) trustedStep(ctx context.Context, radius float64) (float64, Status) {
	failure := Stalled
	for range 100 {
		promised, full := s.plan(radius)
		if full {
			if status := s.negligible(promised); status != running {
				return radius, status
			}
			if promised <= noise*s.level() {
				failure = SmallDecrease
			}
		}
		length := s.length()
		if !(promised > 0) { // bounds cut a step across negative curvature badly
			radius /= 4
			continue
		}
		if s.stepWithin(1, 1e-15) {
			break
		}
		s.try(1)
		ratio := (s.at.f - s.trial.f) / promised
		if s.improvesBelowNoise(promised) {
			ratio = 1
		}
		switch {
		case ratio < 0.25:
			radius = min(radius, length) * s.backtrack(1, vec.Dot(s.at.grad, s.step))
		case ratio > 0.75:
			radius = max(radius, 3*length)
		}
		if ratio > 1e-4 {
			s.accept()
			return radius, running
		}
		if failure == SmallDecrease && vec.Finite(s.trial.f) {
			return radius, SmallDecrease
		}
		if status := s.exhausted(ctx); status != running {
			return radius, status
		}
	}
	return radius, Stalled
}

// backtrack returns the share of a disappointing trial, t steps away, to try
// next: the minimum of the parabola with the given slope at the start.
func (s *search) backtrack(t, slope float64) float64 {
	share := -slope * t / (2 * (s.trial.f - s.at.f - slope*t))
	if !vec.Finite(s.trial.f) || !vec.Finite(share) {
		return 0.25
	}
	return min(max(share, 0.1), 0.5)
}
