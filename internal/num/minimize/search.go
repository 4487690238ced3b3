package minimize

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

const (
	running Status = ""
	// noise is the relative change in the objective that rounding, or an inner
	// solver's tolerance, may hide. Below it the gradient judges a step.
	noise = 1e-11
)

type point struct {
	x, grad []float64
	f       float64
}

// A search is the state of a run that both methods share.
type search struct {
	Options
	problem           Problem
	n                 int
	lower, upper      []float64
	at, trial, spare  point
	hess              []float64
	unit              []float64 // steps are measured as step[i]/unit[i]
	step, work, work2 []float64
	model             subproblem
	evals, iterations int
}

func newSearch(p Problem, start []float64, o Options) *search {
	n := len(start)
	o.GradTol, o.FuncTol, o.StepTol = cmp.Or(o.GradTol, 1e-6), cmp.Or(o.FuncTol, 1e-15), cmp.Or(o.StepTol, 1e-12)
	o.MaxEvals, o.MaxIterations = cmp.Or(o.MaxEvals, 200+100*n), cmp.Or(o.MaxIterations, math.MaxInt)
	memory := make([]float64, 15*n+3*n*n)
	take := func(size int) []float64 {
		part := memory[:size:size]
		memory = memory[size:]
		return part
	}
	s := &search{
		Options: o, problem: p, n: n, lower: take(n), upper: take(n),
		at: point{take(n), take(n), math.Inf(1)}, trial: point{take(n), take(n), 0}, spare: point{take(n), take(n), 0},
		hess: take(n * n), unit: take(n), step: take(n), work: take(n), work2: take(n),
		model: subproblem{
			free: make([]int, 0, n), grad: take(n), step: take(n), work: take(n), hess: take(n * n), factor: take(n * n),
		},
	}
	for i, x := range start {
		s.lower[i], s.upper[i] = element(p.Lower, i, math.Inf(-1)), element(p.Upper, i, math.Inf(1))
		s.at.x[i] = min(max(x, s.lower[i]), s.upper[i])
		s.unit[i] = element(o.Scale, i, 1)
	}
	return s
}

func (s *search) run(ctx context.Context) Status {
	if ctx.Err() != nil {
		return Interrupted
	}
	if s.evaluate(&s.at); math.IsInf(s.at.f, 1) {
		vec.Fill(s.at.grad, math.NaN())
		return BadStart
	}
	s.trace()
	if s.problem.Hessian != nil {
		return s.newton(ctx)
	}
	return s.bfgs(ctx)
}

// evaluate fills in p from p.x, with a value of +Inf if anything is not finite.
func (s *search) evaluate(p *point) {
	s.evals++
	p.f = math.NaN()
	if vec.AllFinite(p.x) {
		clear(p.grad)
		p.f = s.problem.Func(p.x, p.grad)
	}
	if !vec.Finite(p.f) || !vec.AllFinite(p.grad) {
		p.f = math.Inf(1)
	}
}

// size is the magnitude against which a change in variable i counts as small.
func (s *search) size(i int, x float64) float64 { return max(element(s.Scale, i, 1), math.Abs(x)) }

// try evaluates the point t steps away, as s.trial.
func (s *search) try(t float64) {
	for i, x := range s.at.x {
		// A step that reaches a bound but for rounding lands on it exactly.
		switch move := t * s.step[i]; {
		case move*(1+1e-12) <= s.lower[i]-x:
			s.trial.x[i] = s.lower[i]
		case move*(1+1e-12) >= s.upper[i]-x:
			s.trial.x[i] = s.upper[i]
		default:
			s.trial.x[i] = min(max(x+move, s.lower[i]), s.upper[i])
		}
	}
	s.evaluate(&s.trial)
}

// accept moves to s.trial, which then holds the point just left.
func (s *search) accept() {
	s.at, s.trial = s.trial, s.at
	s.iterations++
	s.trace()
}

func (s *search) trace() {
	if s.Trace != nil {
		_, _ = fmt.Fprintf(s.Trace, "iteration %3d  evaluations %3d  objective %.12g  gradient %.3g\n",
			s.iterations, s.evals, s.at.f, s.gradNorm(s.at))
	}
}

// held reports whether a bound stops variable i from moving downhill.
func (s *search) held(p point, i int) bool {
	return p.x[i] == s.lower[i] && p.grad[i] >= 0 || p.x[i] == s.upper[i] && p.grad[i] <= 0
}

func (s *search) gradNorm(p point) float64 {
	norm := 0.0
	for i, g := range p.grad {
		if !s.held(p, i) {
			norm = max(norm, math.Abs(g))
		}
	}
	return norm
}

// finished applies the tests that need no model.
func (s *search) finished(ctx context.Context) Status {
	for i, x := range s.at.x {
		if math.Abs(x) > 1e15*element(s.Scale, i, 1) {
			return Diverged
		}
	}
	switch {
	case s.gradNorm(s.at) <= max(s.GradTol, 0):
		return SmallGradient
	case s.iterations >= s.MaxIterations:
		return IterationLimit
	default:
		return s.exhausted(ctx)
	}
}

func (s *search) exhausted(ctx context.Context) Status {
	switch {
	case ctx.Err() != nil:
		return Interrupted
	case s.evals >= s.MaxEvals:
		return EvalLimit
	default:
		return running
	}
}

// negligible applies the tests on a full Newton step that promises the given decrease.
func (s *search) negligible(promised float64) Status {
	switch {
	case promised <= s.FuncTol*s.level():
		return SmallDecrease
	case s.stepWithin(1, s.StepTol):
		return SmallStep
	default:
		return running
	}
}

// stepWithin reports whether t steps change every variable by a relative tol or less.
func (s *search) stepWithin(t, tol float64) bool {
	for i, x := range s.at.x {
		if math.Abs(t*s.step[i]) > tol*s.size(i, x) {
			return false
		}
	}
	return true
}

// improvesBelowNoise reports whether a trial that promised too little to show in
// the objective has earned acceptance by its gradient.
func (s *search) improvesBelowNoise(promised float64) bool {
	limit := noise * s.level()
	return promised <= limit && s.trial.f <= s.at.f+limit && s.gradNorm(s.trial) < 0.9*s.gradNorm(s.at)
}

func (s *search) level() float64 { return max(1, math.Abs(s.at.f)) }
