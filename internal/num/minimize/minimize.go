// Package minimize is the optimiser that every estimator uses: smooth functions of
// up to a few hundred variables, within box bounds. It takes trust-region Newton
// steps if the problem has a Hessian, and BFGS steps otherwise.
//
// Invariants:
//   - The objective runs on the caller's goroutine, and only inside the bounds.
//   - A value or gradient that is not finite marks a point to back away from.
//   - Only the statuses that Result.Converged accepts claim a solution. The claim is
//     of a stationary point: local optima are the caller's concern.
//   - Memory is allocated once a run.
package minimize

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
)

// A Problem is a function to minimise.
type Problem struct {
	// Func returns the value at x, and fills grad unless that is nil. It returns
	// NaN or +Inf where it is undefined, and keeps neither slice.
	Func func(x, grad []float64) float64
	// Hessian, if set, fills the zeroed n × n matrix hess with the second
	// derivatives or a symmetric approximation (Gauss-Newton, BHHH), which may be
	// singular or indefinite. It is called straight after Func at the same x, so
	// it may reuse that call's work.
	Hessian func(x, hess []float64)
	// Lower and Upper are nil or hold a bound for each variable. Infinite bounds
	// are allowed, and equal bounds fix a variable.
	Lower, Upper []float64
}

// Options tune a run. The zero value works; a negative tolerance turns its test off.
type Options struct {
	// GradTol stops the run when no variable that is free to move has a larger
	// slope. The default is 1e-6.
	GradTol float64
	// FuncTol stops the run when a full Newton step promises to lower the value by
	// less than FuncTol·max(1, |f|). The default is 1e-15.
	FuncTol float64
	// StepTol stops the run when a full Newton step would move no variable by more
	// than StepTol·max(its scale, |x|). The default is 1e-12.
	StepTol float64
	// MaxEvals caps the points tried. The default is 200 + 100 for each variable.
	MaxEvals int
	// MaxIterations, if set, caps the steps taken.
	MaxIterations int
	// Scale, if set, holds for each variable the size of a large but reasonable
	// step. It shapes the trust region and limits the first step. Otherwise the
	// Hessian's diagonal sets the shape, and BFGS takes every scale to be one.
	Scale []float64
	// InitialHessian, if set, is the n × n matrix that BFGS starts from, such as
	// the Result.Hessian of a similar problem. One that is not positive definite is ignored.
	InitialHessian []float64
	// Rough lets BFGS stop on its learnt Hessian's word, without trying steepest descent
	// as well. That saves several evaluations, and suits a run that a later one refines.
	Rough bool
	// Trace, if set, receives a line for each iteration.
	Trace io.Writer
}

// A Status says why a run ended.
type Status string

// The statuses. Only the first three are convergence.
const (
	SmallGradient  Status = "the gradient is within tolerance"
	SmallDecrease  Status = "no decrease above the tolerance remains"
	SmallStep      Status = "the step is within tolerance"
	Stalled        Status = "no step lowers the objective, though its gradient is not zero"
	Diverged       Status = "a variable grew without limit"
	EvalLimit      Status = "the limit on evaluations was reached"
	IterationLimit Status = "the limit on iterations was reached"
	BadStart       Status = "the objective or its gradient is not finite at the start"
	BadHessian     Status = "the Hessian is not finite"
	Interrupted    Status = "interrupted"
)

// A Result is the best point of a run. Func's last call may have been elsewhere.
type Result struct {
	X    []float64
	F    float64
	Grad []float64
	// GradNorm is the largest slope among the variables that are free to move.
	GradNorm float64
	// Hessian is the last matrix used, which may date from the point before X.
	Hessian []float64
	// AtBound marks the variables that end on a bound.
	AtBound []bool
	Status  Status
	// Evals counts the points tried.
	Evals, Iterations int
}

// Converged reports whether the run ended at a stationary point.
func (r Result) Converged() bool {
	return r.Status == SmallGradient || r.Status == SmallDecrease || r.Status == SmallStep
}

// Run minimises p from start, which is first moved inside the bounds. The error
// is for a malformed problem or an ended ctx; a run that merely fails to converge
// says so in its Status.
func Run(ctx context.Context, p Problem, start []float64, o Options) (Result, error) {
	if err := validate(p, len(start), o); err != nil {
		return Result{}, fmt.Errorf("minimize: %w", err)
	}
	s := newSearch(p, start, o)
	status := s.run(ctx)
	if o.Trace != nil {
		_, _ = fmt.Fprintf(o.Trace, "stopped: %s\n", status)
	}
	r := Result{
		X: s.at.x, F: s.at.f, Grad: s.at.grad, GradNorm: s.gradNorm(s.at), Hessian: s.hess,
		AtBound: make([]bool, s.n), Status: status, Evals: s.evals, Iterations: s.iterations,
	}
	for i, x := range r.X {
		r.AtBound[i] = x == s.lower[i] || x == s.upper[i]
	}
	if status == Interrupted {
		return r, ctx.Err()
	}
	return r, nil
}

func validate(p Problem, n int, o Options) error {
	if p.Func == nil {
		return errors.New("no function")
	}
	for _, each := range [][]float64{p.Lower, p.Upper, o.Scale} {
		if each != nil && len(each) != n {
			return fmt.Errorf("%d bounds or scales for %d variables", len(each), n)
		}
	}
	if o.InitialHessian != nil && len(o.InitialHessian) != n*n {
		return fmt.Errorf("the initial Hessian has %d entries for %d variables", len(o.InitialHessian), n)
	}
	for i := range n {
		lower, upper := element(p.Lower, i, math.Inf(-1)), element(p.Upper, i, math.Inf(1))
		if !(lower <= upper) {
			return fmt.Errorf("variable %d has bounds %g and %g", i, lower, upper)
		}
		if scale := element(o.Scale, i, 1); !(scale > 0) || math.IsInf(scale, 1) {
			return fmt.Errorf("variable %d has scale %g", i, scale)
		}
	}
	return nil
}

// element returns x[i], or otherwise if x is nil.
func element(x []float64, i int, otherwise float64) float64 {
	if x == nil {
		return otherwise
	}
	return x[i]
}
