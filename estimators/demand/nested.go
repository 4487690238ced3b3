package demand

import (
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// An optimum is where a search ended.
type optimum struct {
	*point
	// failure says why that is no solution, or is empty.
	failure    string
	iterations int
}

const (
	maxEvaluations = 400
	// settled is the promised decrease, relative to the objective, that ends a search.
	// Its root is about the distance left to go, in standard errors.
	settled = 1e-15
	// slowing is the ratio of one objective to the last above which Gauss-Newton steps
	// have done their work, and the exact Hessian repays its cost.
	slowing = 0.8
)

// nested minimises the objective in theta alone, solving the share equations at each
// trial (Berry, Levinsohn and Pakes). It takes over start, which must be feasible.
func (g *gmm) nested(ctx context.Context, start *point, tolerance float64) (optimum, error) {
	p := len(start.theta)
	best, trial := start, g.newPoint()
	var fault error
	evaluate := func(theta []float64) *point {
		if slices.Equal(theta, best.theta) {
			return best
		}
		g.aim(trial, best, theta)
		if fault = g.linearise(ctx, trial, true); fault != nil {
			return nil
		}
		if trial.value < best.value {
			best, trial = trial, best
			return best
		}
		return trial
	}
	var last *point
	var bend bending
	lower, upper := g.bounds()
	result, err := minimize.Run(ctx, minimize.Problem{
		Func: func(theta, gradient []float64) float64 {
			if last = evaluate(theta); last == nil {
				return math.Inf(1)
			}
			if gradient != nil {
				last.gradient(gradient)
			}
			return last.value
		},
		Hessian: func(_, hessian []float64) { bend.hessian(g, last, hessian, make([]float64, p)) },
		Lower:   lower,
		Upper:   upper,
	}, slices.Clone(start.theta), minimize.Options{GradTol: -1, FuncTol: tolerance, MaxEvals: maxEvaluations, Trace: g.plan.trace})
	if err != nil {
		return optimum{}, err
	}
	found := optimum{iterations: result.Iterations}
	if !result.Converged() {
		if found.failure = string(result.Status); fault != nil {
			found.failure += "; at the last trial, " + fault.Error()
		}
	}
	if found.point = last; last == nil || !slices.Equal(last.theta, result.X) {
		if found.point = evaluate(result.X); found.point == nil {
			return optimum{}, fault
		}
	}
	return found, nil
}

// bending chooses the Hessian for each step of a search, after Fletcher and Xu.
type bending struct {
	// previous is the objective at the last step.
	previous float64
	// curvature is the constraints' part, as last computed.
	curvature []float64
	exact     bool
	// learnt stands in for that where the model has no exact one.
	learnt secant
}

// hessian fills in the reduced Hessian, and what the normal step adds to the gradient.
func (b *bending) hessian(g *gmm, at *point, hessian, cross []float64) {
	defer at.pinIdle(hessian, cross)
	at.gaussNewton(hessian)
	clear(cross)
	fall := 1 - at.value/b.previous
	first := b.previous == 0
	if !g.hasCurvature() {
		b.learnt.update(at)
	}
	if b.previous = at.value; first || fall > 1-slowing {
		b.exact = false
		return
	}
	if !g.hasCurvature() {
		vec.Add(hessian, hessian, b.learnt.curvature)
		return
	}
	// So near the end the curvature no longer changes.
	if !b.exact || math.Abs(fall) > 1e-5 {
		b.curvature, b.exact = vec.Resize(b.curvature, len(hessian)), true
		g.curvature(at, b.curvature, cross)
	}
	vec.Add(hessian, hessian, b.curvature)
}
