package searchfit

import (
	"context"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/quasi"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// pointSets is the number of independent scrambles that consumers take in turn. It keeps
// memory constant, and leaves their errors all but independent.
const pointSets = 512

// An Integral is the panel's log-likelihood, with each consumer's tastes integrated out by
// importance sampling on scrambled Sobol points. It is smooth in the parameters between calls
// of Adapt. It is not safe for concurrent use.
type Integral struct {
	Space *Space

	points [][]float64 // sets of standard normals, draw after draw
	// Each consumer's proposal is normal, in standard deviations of the tastes, store by store.
	centre, spread []float64

	outer                   []float64 // the sum of the scores' outer products, at the last point
	normals, weights, score []float64
	outcomes                []search.Outcome
}

// NewIntegral returns the likelihood with proposals equal to the tastes' own distribution. Until
// Draw is called it has one point, at the mean, which is exact when tastes do not vary.
func NewIntegral(space *Space) *Integral {
	n := int(space.Layout)
	size := len(space.Panel.Consumers) * n
	return &Integral{
		Space: space, points: [][]float64{make([]float64, n)},
		centre: make([]float64, size), spread: slices.Repeat([]float64{1}, size),
	}
}

// Draw replaces the points with so many for each consumer.
func (g *Integral) Draw(draws int, rng *rand.Rand) {
	n := int(g.Space.Layout)
	g.points = make([][]float64, min(pointSets, len(g.Space.Panel.Consumers)))
	for k := range g.points {
		g.points[k] = make([]float64, draws*n)
		for f, column := range quasi.Normal(draws, n, rng) {
			for d, z := range column {
				g.points[k][d*n+f] = z
			}
		}
	}
}

// integrate returns consumer i's log-likelihood. It leaves the draws in g.normals, their
// posterior shares in g.weights, and their scores in l.
func (g *Integral) integrate(l *Likelihood, i int) float64 {
	n, c, points := int(g.Space.Layout), &g.Space.Panel.Consumers[i], g.points[i%len(g.points)]
	draws := len(points) / n
	centre, spread := g.centre[i*n:][:n], g.spread[i*n:][:n]
	g.normals, g.weights = zeroed(g.normals, len(points)), zeroed(g.weights, draws)
	for d := range draws {
		normals, logRatio := g.normals[d*n:][:n], 0.0
		for f, x := range points[d*n:][:n] {
			z := centre[f] + spread[f]*x
			normals[f] = z
			logRatio += x*x - z*z
		}
		g.weights[d] = logRatio / 2
	}
	g.outcomes = Observed(c, g.outcomes)
	l.Evaluate(c, g.normals, g.outcomes)
	vec.Add(g.weights, g.weights, l.Log)
	top := slices.Max(g.weights)
	vec.Affine(g.weights, 1, g.weights, -top)
	vec.Exp(g.weights, g.weights)
	mass := vec.Sum(g.weights)
	vec.Scale(g.weights, 1/mass, g.weights)
	for _, s := range spread {
		mass *= s
	}
	return top + math.Log(mass/float64(draws))
}

// Adapt moves each consumer's proposal to their posterior at x, so that a rare history gets draws
// where it is likely. A posterior's tail can be the prior's, so a proposal keeps over half the prior's
// variance: with less, the weights' own variance is infinite.
func (g *Integral) Adapt(x []float64) {
	n, l := int(g.Space.Layout), g.Space.NewLikelihood(x)
	for i := range g.Space.Panel.Consumers {
		if math.IsNaN(g.integrate(l, i)) {
			continue
		}
		for f := range n {
			mean, square := 0.0, 0.0
			for d, w := range g.weights {
				z := g.normals[d*n+f]
				mean, square = mean+w*z, square+w*z*z
			}
			g.centre[i*n+f], g.spread[i*n+f] = mean, math.Sqrt(0.5+0.8*min(square-mean*mean, 1))
		}
	}
}

// Loss returns minus the log-likelihood at x, and writes its gradient unless that is nil.
func (g *Integral) Loss(x, gradient []float64) float64 {
	const block = 256 // consumers whose scores go through one matrix product
	p, l, consumers := len(x), g.Space.NewLikelihood(x), g.Space.Panel.Consumers
	g.outer, g.score = zeroed(g.outer, p*p), zeroed(g.score, l.Width)
	rows, product := make([]float64, block*p), make([]float64, p*p)
	clear(gradient)
	loss := 0.0
	for from := 0; from < len(consumers); from += block {
		size := min(block, len(consumers)-from)
		clear(rows)
		for k := range size {
			loss -= g.integrate(l, from+k)
			vec.MatTVec(g.score, l.Scores, g.weights)
			l.AddScore(rows[k*p:][:p], &consumers[from+k], 1, g.score)
			if gradient != nil {
				vec.Sub(gradient, gradient, rows[k*p:][:p])
			}
		}
		vec.MatTMul(product, rows[:size*p], rows[:size*p], p, size, p)
		vec.Add(g.outer, g.outer, product)
	}
	return loss
}

// Outer returns the sum of the outer products of consumers' scores, where Loss was last called.
func (g *Integral) Outer() []float64 { return slices.Clone(g.outer) }

// Hessian returns the second derivatives of Loss, by differences of its gradient.
func (g *Integral) Hessian(x []float64) []float64 {
	p, scale, moved := len(x), g.Space.Scale, make([]float64, len(x))
	hessian := minimize.NumericHessian(func(step, gradient []float64) float64 {
		copy(moved, x)
		vec.MulAdd(moved, step, scale)
		loss := g.Loss(moved, gradient)
		vec.Mul(gradient, gradient, scale)
		return loss
	}, make([]float64, p), 0)
	for k := range hessian {
		hessian[k] /= scale[k/p] * scale[k%p]
	}
	return hessian
}

// Maximize climbs from x until less than tolerance of log-likelihood is left to gain. It takes BHHH
// steps. Those crawl when the model is wrong or a cell is thin, and then BFGS finishes.
func (g *Integral) Maximize(ctx context.Context, x []float64, tolerance float64, trace io.Writer) (minimize.Result, error) {
	problem := minimize.Problem{
		Func: g.Loss, Hessian: func(_, hess []float64) { copy(hess, g.outer) },
		Lower: g.Space.Lower, Upper: g.Space.Upper,
	}
	// The tolerance is relative to the loss, which is one or two for each effort.
	options := minimize.Options{FuncTol: tolerance / float64(2*g.Space.Panel.Efforts()), MaxEvals: 30, Scale: g.Space.Scale, Trace: trace}
	best, err := minimize.Run(ctx, problem, x, options)
	if err != nil || best.Converged() {
		return best, err
	}
	problem.Hessian, options.InitialHessian, options.MaxEvals = nil, best.Hessian, 0
	return minimize.Run(ctx, problem, best.X, options)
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
