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

const (
	// leastEfficiency is how far the reweighted simulation is trusted, and settled how near
	// to its anchor a solution must lie.
	leastEfficiency, settled = 0.5, 0.9
	maxAnchors               = 8
)

// A distance is the objective (β̂ − β̃(θ))′Ω(β̂ − β̃(θ))/2, with Ω scaled by the number of consumers.
type distance struct {
	*binding
	target, weight []float64
	fromSample     bool // how to estimate the variance
	trace          io.Writer

	last  value
	lastX []float64
}

func (d *distance) evaluate(x, gradient []float64) float64 {
	if d.anchor == nil || !slices.Equal(x, d.lastX) {
		d.last, d.lastX = d.at(x), slices.Clone(x)
	}
	if !(d.last.efficiency >= leastEfficiency) {
		return math.Inf(1)
	}
	gap, weighted := make([]float64, len(d.target)), make([]float64, len(d.target))
	vec.Sub(gap, d.last.beta, d.target)
	vec.MatVec(weighted, d.weight, gap)
	if gradient != nil {
		vec.MatTVec(gradient, d.last.jacobian, weighted)
	}
	return vec.Dot(gap, weighted) / 2
}

// variance returns nV/4 at x.
func (d *distance) variance(x []float64) []float64 {
	d.evaluate(x, nil)
	if d.fromSample {
		return d.sampleVariance(x, d.target)
	}
	return d.modelVariance(x, d.last.beta)
}

// gaussNewton returns B′ΩB at the point last evaluated.
func (d *distance) gaussNewton() []float64 {
	m, p := len(d.target), d.space.Len()
	return linalg.Sandwich(linalg.Transpose(d.last.jacobian, m, p), d.weight, p, m)
}

func (d *distance) run(ctx context.Context, f func(x, gradient []float64) float64, x []float64, o minimize.Options) (minimize.Result, error) {
	o.Scale, o.Trace = d.space.Scale, d.trace
	hessian := func(_, hess []float64) { copy(hess, d.gaussNewton()) }
	return minimize.Run(ctx, minimize.Problem{Func: f, Hessian: hessian, Lower: d.space.Lower, Upper: d.space.Upper}, x, o)
}

// approach comes near the minimum from afar, by simulating afresh at each point. The objective
// then has small steps, so it stops when little more is promised or a few tries gain nothing.
func (d *distance) approach(ctx context.Context, x []float64) ([]float64, error) {
	const patience = 3
	inner, stop := context.WithCancel(ctx)
	defer stop()
	least, idle := math.Inf(1), 0
	near, err := d.run(inner, func(x, gradient []float64) float64 {
		d.release()
		f := d.evaluate(x, gradient)
		if idle++; f < 0.98*least {
			least, idle = f, 0
		}
		if idle == patience {
			stop()
		}
		return f
	}, x, minimize.Options{FuncTol: 0.05, MaxEvals: 40})
	if inner.Err() != nil {
		err = ctx.Err()
	}
	if !slices.Equal(near.X, d.lastX) {
		d.release()
	}
	return near.X, err
}

// minimum returns an exact minimum of the smooth objective, with the anchor close to it.
func (d *distance) minimum(ctx context.Context, x []float64) (minimize.Result, error) {
	x, err := d.approach(ctx, x)
	if err != nil {
		return minimize.Result{}, err
	}
	return d.settle(ctx, x)
}

// settle is minimum from near the anchor.
func (d *distance) settle(ctx context.Context, x []float64) (minimize.Result, error) {
	for anchors := 1; ; anchors++ {
		best, err := d.descend(ctx, x, anchors == maxAnchors)
		if err != nil || best.Converged() && d.last.efficiency >= settled || anchors == maxAnchors {
			return best, err
		}
		if x = best.X; d.last.efficiency < settled {
			d.release()
		}
	}
}

// descend minimises the smooth objective at one anchor. Gauss-Newton steps crawl when the model fits badly,
// and then BFGS finishes, unless the anchor is to move anyway.
func (d *distance) descend(ctx context.Context, x []float64, lastAnchor bool) (minimize.Result, error) {
	options := minimize.Options{FuncTol: 2e-5, MaxEvals: 10, Scale: d.space.Scale, Trace: d.trace}
	best, err := d.run(ctx, d.evaluate, x, options)
	if err != nil {
		return best, err
	}
	if d.evaluate(best.X, nil); best.Converged() || d.last.efficiency < settled && !lastAnchor {
		return best, nil
	}
	options.InitialHessian, options.MaxEvals = d.gaussNewton(), 80
	if best, err = minimize.Run(ctx, minimize.Problem{Func: d.evaluate, Lower: d.space.Lower, Upper: d.space.Upper}, best.X, options); err == nil {
		d.evaluate(best.X, nil)
	}
	return best, err
}
