package searchfit

import (
	"context"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// climb takes BHHH steps from x, until less than tolerance of log-likelihood is left to gain or so many
// points have been tried.
func (g *Integral) climb(
	ctx context.Context, x []float64, tolerance float64, tries int, trace io.Writer,
) (minimize.Result, error) {
	problem, options := g.problem(tolerance, trace)
	// Far from the maximum the scores' mean would swamp their spread, and make the steps tiny.
	var gradient []float64
	problem.Func = func(x, grad []float64) float64 {
		gradient = grad
		return g.Loss(x, grad)
	}
	problem.Hessian = func(_, hess []float64) {
		copy(hess, g.outer)
		for j, slope := range gradient {
			vec.Axpy(hess[j*len(x):][:len(x)], -slope/float64(len(g.Space.Panel.Consumers)), gradient)
		}
	}
	options.MaxEvals = tries
	return minimize.Run(ctx, problem, x, options)
}

// Approach comes near the maximum on few draws. The proposals are refitted on the way, since a long
// history's posterior is narrow, and moves with the parameters. The tastes' variance must be positive.
func (g *Integral) Approach(
	ctx context.Context, x []float64, rng *rand.Rand, trace io.Writer,
) (minimize.Result, error) {
	const draws, rounds, tries, near = 16, 10, 4, 0.5
	g.Draw(draws, rng)
	for round := 1; ; round++ {
		g.Adapt(x)
		best, err := g.climb(ctx, x, near, tries, trace)
		// After a long climb the proposals are stale, and the maximum that they give is not to be trusted.
		if err != nil || best.Converged() && best.Iterations <= 2 || round == rounds {
			return best, err
		}
		x = best.X
	}
}

// Finish maximises by BFGS, from near the maximum and from a matrix near its Hessian. BHHH steps crawl there
// when the model is wrong, or when a parameter rests on few consumers.
func (g *Integral) Finish(
	ctx context.Context, x, hessian []float64, tolerance float64, trace io.Writer,
) (minimize.Result, error) {
	problem, options := g.problem(tolerance, trace)
	options.InitialHessian, options.Rough = slices.Clone(hessian), true
	for j, scale := range g.Space.Scale { // BFGS would ignore a singular matrix
		options.InitialHessian[j*len(x)+j] += 1e-3 / (scale * scale)
	}
	return minimize.Run(ctx, problem, x, options)
}

// Maximize takes BHHH steps, and then calls Finish if they have not converged.
func (g *Integral) Maximize(
	ctx context.Context, x []float64, tolerance float64, trace io.Writer,
) (minimize.Result, error) {
	best, err := g.climb(ctx, x, tolerance, 12, trace)
	if err != nil || best.Converged() {
		return best, err
	}
	return g.Finish(ctx, best.X, best.Hessian, tolerance, trace)
}

func (g *Integral) problem(tolerance float64, trace io.Writer) (minimize.Problem, minimize.Options) {
	problem := minimize.Problem{Func: g.Loss, Lower: g.Space.Lower, Upper: g.Space.Upper}
	// The tolerance is relative to the loss, which is one or two for each effort.
	relative := tolerance / float64(2*g.Space.Panel.Efforts())
	return problem, minimize.Options{FuncTol: relative, Scale: g.Space.Scale, Trace: trace}
}

// Start returns starting values from the data alone: a rough fit in which tastes equal their
// means, and then a taste variance of one.
func (s *Space) Start(ctx context.Context, trace io.Writer) ([]float64, error) {
	certain := s.Holding(0, s.Layout.TasteVariance())
	best, err := NewIntegral(certain).Maximize(ctx, make([]float64, certain.Len()), 0.5, trace)
	if err != nil {
		return nil, err
	}
	prefs := certain.Preferences(best.X)
	prefs.TasteVariance = 1
	return s.Free(prefs), nil
}
