package indirect

import (
	"context"
	"io"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A distance is the objective (β̂ − β̃(θ))′Ω(β̂ − β̃(θ))/2, with Ω scaled by the number of consumers.
type distance struct {
	*binding
	target, weight []float64
	// optimal is the optimal Ω, whether or not it is the weight. It measures a step in standard errors.
	optimal    []float64
	fromSample bool   // how to estimate the variance
	seed       uint64 // of further batches of histories
	trace      io.Writer
}

// objective returns the distance from some statistics, and writes its gradient unless that is nil.
func (d *distance) objective(beta, jacobian, gradient []float64) float64 {
	gap, weighted := make([]float64, len(d.target)), make([]float64, len(d.target))
	vec.Sub(gap, beta, d.target)
	vec.MatVec(weighted, d.weight, gap)
	if gradient != nil {
		vec.MatTVec(gradient, jacobian, weighted)
	}
	return vec.Dot(gap, weighted) / 2
}

// variance returns nV/4 at x, for a simulation of so many histories of each consumer.
func (d *distance) variance(x []float64, histories int) []float64 {
	if d.fromSample {
		return d.sampleVariance(x, d.target, histories)
	}
	return d.modelVariance(x, d.target, histories)
}

// gaussNewton returns B′ΩB.
func (d *distance) gaussNewton(jacobian []float64) []float64 {
	m, p := len(d.target), d.space.Len()
	return linalg.Sandwich(linalg.Transpose(jacobian, m, p), d.weight, p, m)
}

// approach comes near the minimum from afar, by Gauss-Newton steps in a trust region. The simulated
// objective has small jumps, so it stops when little more is promised or a few tries gain nothing.
func (d *distance) approach(ctx context.Context, x []float64) ([]float64, error) {
	const patience = 2
	inner, stop := context.WithCancel(ctx)
	defer stop()
	least, idle := math.Inf(1), 0
	var last value
	problem := minimize.Problem{Lower: d.space.Lower, Upper: d.space.Upper}
	problem.Hessian = func(_, hess []float64) { copy(hess, d.gaussNewton(last.jacobian)) }
	problem.Func = func(x, gradient []float64) float64 {
		last = d.at(d.anchorFor(x))
		f := d.objective(last.near(x), last.jacobian, gradient)
		idle++
		if f < 0.9*least {
			least, idle = f, 0
		}
		if idle == patience {
			stop()
		}
		return f
	}
	options := minimize.Options{FuncTol: 0.1, MaxEvals: 40, Scale: d.space.Scale, Trace: d.trace}
	near, err := minimize.Run(inner, problem, x, options)
	if inner.Err() != nil {
		err = ctx.Err()
	}
	return near.X, err
}

// anchorFor returns where to simulate for the statistics near x. That is x itself, unless the tastes'
// variance is so small that the simulated slope in it would be all noise.
func (d *distance) anchorFor(x []float64) []float64 {
	// A longer panel shows a smaller variance.
	leastVariance := 0.1 * float64(d.space.Panel.Clusters()) / float64(d.space.Panel.Efforts())
	anchor := slices.Clone(x)
	if j := d.space.Place(d.space.Layout.TasteVariance()); j >= 0 {
		anchor[j] = max(anchor[j], leastVariance)
	}
	return anchor
}

// A step is the exact minimum of the distance when the statistics are taken to be linear about an anchor.
type step struct {
	minimize.Result
	// size is the step's mean square in standard errors, and longest the most utils that a parameter moves.
	size, longest float64
}

// linearStep steps from x, which is near at's anchor. No parameter moves by more than a util, beyond
// which the statistics are far from linear.
func (d *distance) linearStep(ctx context.Context, x []float64, at value) (step, error) {
	p, scale, curvature := len(x), d.space.Scale, d.gaussNewton(at.jacobian)
	problem := minimize.Problem{
		Func:    func(x, gradient []float64) float64 { return d.objective(at.near(x), at.jacobian, gradient) },
		Hessian: func(_, hess []float64) { copy(hess, curvature) },
		Lower:   make([]float64, p), Upper: make([]float64, p),
	}
	for j := range x {
		problem.Lower[j], problem.Upper[j] = max(x[j]-scale[j], d.space.Lower[j]), min(x[j]+scale[j], d.space.Upper[j])
	}
	best, err := minimize.Run(ctx, problem, x, minimize.Options{FuncTol: 1e-8, Scale: scale})
	if err != nil {
		return step{}, err
	}
	s := step{Result: best}
	for j, to := range best.X {
		s.AtBound[j] = to == d.space.Lower[j] || to == d.space.Upper[j]
		s.longest = max(s.longest, math.Abs(to-x[j])/scale[j])
	}
	// Where the model fits badly, the errors are larger than it says, by about the misfit.
	fitted := at.near(best.X)
	misfit := d.inErrors(fitted, d.target) / float64(len(d.target))
	s.size = d.inErrors(fitted, at.near(x)) / float64(p) / max(1, misfit)
	return s, nil
}

// inErrors returns the squared distance between two sets of statistics, in their standard errors.
func (d *distance) inErrors(a, b []float64) float64 {
	gap, weighted := make([]float64, len(a)), make([]float64, len(a))
	vec.Sub(gap, a, b)
	vec.MatVec(weighted, d.optimal, gap)
	return vec.Dot(gap, weighted)
}
