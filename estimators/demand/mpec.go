package demand

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// mpec solves equation 17 in theta and delta together, by sequential quadratic programming.
// It takes over start. The share equations hold only at the solution: no iteration inverts them.
//
// Each step solves the Newton equations of the Karush-Kuhn-Tucker conditions (19) by
// block elimination. Beta and eta enter linearly and go first. Each market's share block
// then gives its step in delta as normal + slope·(step in theta), and its multipliers, which
// leaves a P x P system. So a step costs time in proportion to the markets, and the full
// matrix is never formed.
//
// A step is accepted if it lowers Fletcher's merit function, the objective at delta + normal
// plus a penalty on |normal|², and is damped as Levenberg and Marquardt do until it does.
func (g *gmm) mpec(ctx context.Context, start *point, tolerance float64) (optimum, error) {
	s := newSQP(len(start.theta))
	at, trial := start, g.newPoint()
	found := optimum{failure: "the limit on evaluations was reached"}
	var bend bending
	for tried := 0; tried < maxEvaluations; found.iterations++ {
		bend.hessian(g, at, s.hessian, s.step)
		at.gradient(s.gradient)
		vec.Add(s.gradient, s.gradient, s.step)
		s.rescale()
		g.multipliers(at)
		penalty := max(vec.MaxAbs(g.byDelta), 1e-8)
		merit := func(p *point) float64 { return p.value + penalty*vec.Dot(p.normal, p.normal) }
		violation, level := vec.MaxAbs(at.normal), max(1, at.value)
		if g.plan.trace != nil {
			fmt.Fprintf(g.plan.trace, "mpec %3d  objective %.12g  infeasibility %.2e  damping %.2e\n", found.iterations, at.value, violation, s.damping)
		}
		newton, ok := s.plan(1e-13)
		if ok && newton <= tolerance*level && violation <= lastStep {
			found.failure = ""
			break
		}
		// Rounding hides a decrease this small, so the merit function cannot judge the last steps.
		closing := ok && newton <= 1e-11*level && violation <= 1e-5
		for rejected := 0; tried < maxEvaluations; rejected++ {
			if closing && rejected == 0 {
				s.damping = 1e-13
			}
			promised, err := s.dampedPlan()
			if err != nil {
				return optimum{point: at, failure: err.Error(), iterations: found.iterations}, nil
			}
			vec.Add(s.theta, at.theta, s.step)
			g.aim(trial, at, s.theta)
			tried++
			gain := math.Inf(-1)
			if g.linearise(ctx, trial, false) == nil {
				gain = (merit(at) - merit(trial)) / (promised + merit(at) - at.value)
				if closing && merit(trial) <= merit(at)+1e-10*level {
					gain = 1
				}
			}
			if ctx.Err() != nil {
				return optimum{}, ctx.Err()
			}
			if s.adapt(gain); gain > 1e-4 {
				at, trial = trial, at
				break
			}
			if rejected == 3 && violation > lastStep {
				// Damping does not shorten the normal step. If that is what fails, restore
				// feasibility, as interior-point solvers do.
				g.aim(trial, at, at.theta)
				if err := g.linearise(ctx, trial, true); err != nil {
					return optimum{}, err
				}
				at, trial = trial, at
				break
			}
		}
	}
	found.point = at
	return found, nil
}

// An sqp is the quadratic programme of one step, reduced to theta.
type sqp struct {
	hessian, gradient, scale, factor, step, theta, work []float64
	damping                                             float64
}

func newSQP(p int) *sqp {
	vector := func() []float64 { return make([]float64, p) }
	return &sqp{
		hessian: make([]float64, p*p), factor: make([]float64, p*p), damping: 1e-4,
		gradient: vector(), scale: vector(), step: vector(), theta: vector(), work: vector(),
	}
}

// rescale damps each parameter by the largest curvature that it has shown.
func (s *sqp) rescale() {
	for a := range s.scale {
		s.scale[a] = max(s.scale[a], math.Abs(s.hessian[a*len(s.scale)+a]), 1e-300)
	}
}

// plan sets the step at a given damping, and returns the decrease that the quadratic
// model promises. It fails if the damped Hessian is not positive definite.
func (s *sqp) plan(damping float64) (promised float64, ok bool) {
	p := len(s.step)
	copy(s.factor, s.hessian)
	for a, scale := range s.scale {
		s.factor[a*p+a] += damping * scale
	}
	if linalg.Cholesky(s.factor, p) != nil {
		return 0, false
	}
	vec.Scale(s.step, -1, s.gradient)
	linalg.CholeskySolve(s.factor, p, s.step)
	vec.MatVec(s.work, s.hessian, s.step)
	return -vec.Dot(s.gradient, s.step) - vec.Dot(s.work, s.step)/2, true
}

// dampedPlan is plan, with the damping raised until the Hessian has the inertia of a minimum.
func (s *sqp) dampedPlan() (float64, error) {
	for ; s.damping < 1e16; s.damping = max(4*s.damping, 1e-9) {
		if promised, ok := s.plan(s.damping); ok {
			return promised, nil
		}
	}
	return 0, fmt.Errorf("no step lowers the merit function, though the Lagrangian's gradient is %.2g", vec.MaxAbs(s.gradient))
}

// adapt sets the damping from the share of the promised decrease that a step gained.
func (s *sqp) adapt(gain float64) {
	switch {
	case gain > 0.75:
		s.damping = max(s.damping/10, 1e-13)
	case gain > 0.25:
	case gain > 1e-4:
		s.damping *= 3
	default:
		s.damping = max(10*s.damping, 1e-7)
	}
}
