package searchfit

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// An Integral is the panel's log-likelihood, with each consumer's tastes integrated out by
// importance sampling. It is smooth in the parameters between calls of Adapt and Draw.
// It is not safe for concurrent use.
type Integral struct {
	Space *Space

	points    []pointSet
	proposals []proposal // one for each consumer

	// The last point evaluated, and the sum of the outer products of consumers' scores there.
	lastX, outer []float64

	history      history
	posteriors   []posterior // one for each axis
	normals      []float64   // axes × draws: the tastes, in standard deviations
	gaps, slopes []float64   // stores × draws, and axes × draws
	weights      []float64   // each draw's share of the posterior
	byMean       []float64   // on each axis
}

// NewIntegral returns the likelihood with proposals equal to the tastes' own distribution. Until
// Draw is called it has one point, at the mean, which is exact when tastes do not vary.
func NewIntegral(space *Space) *Integral {
	n := int(space.Layout)
	return &Integral{
		Space: space, points: []pointSet{centrePoint(n)}, proposals: flatProposals(1, n),
		posteriors: make([]posterior, n), byMean: make([]float64, n),
	}
}

// Draw replaces the points with so many for each consumer, rounded up to an even number.
func (g *Integral) Draw(draws int, rng *rand.Rand) {
	n := int(g.Space.Layout)
	g.lastX = nil
	g.points = make([]pointSet, min(mostPointSets, 1+mostCoordinates/(draws*n), len(g.Space.Panel.Consumers)))
	for k := range g.points {
		g.points[k] = drawPoints(draws, n, rng)
	}
}

// Adapt fits each consumer's proposal to their posterior at x, so that their draws fall where their
// history is likely. The tastes' variance must be positive.
func (g *Integral) Adapt(x []float64) {
	n, consumers := int(g.Space.Layout), g.Space.Panel.Consumers
	if len(g.proposals) < len(consumers) {
		g.proposals = flatProposals(len(consumers), n)
	}
	g.lastX, g.history.point = nil, g.Space.at(x)
	w := newFitter(n)
	for i := range consumers {
		g.history.meet(&consumers[i])
		w.fit(&g.proposals[i], &g.history)
	}
}

// integrate returns the log-likelihood of the consumer last met, and leaves each draw's share in g.weights.
func (g *Integral) integrate(p *proposal, points pointSet) float64 {
	h, n, draws := &g.history, int(g.Space.Layout), len(points.logFactor)
	g.normals, g.gaps = vec.Resize(g.normals, n*draws), vec.Resize(g.gaps, n*draws)
	g.weights = zeroed(g.weights, draws)
	volume := 1.0
	for k := range n {
		at, normals := p.along(k, h.mean, h.sd), g.normals[k*draws:][:draws]
		vec.Affine(normals, at.spread, points.coordinates[k*draws:][:draws], at.centre)
		vec.MulAdd(g.weights, normals, normals)
		g.posteriors[k] = at
		volume *= at.spread
	}
	vec.MatTMul(g.gaps, p.axes, g.normals, n, n, draws)
	vec.Scale(g.gaps, h.sd, g.gaps)
	h.evaluate(g.gaps)
	top := math.Inf(-1)
	for d, squares := range g.weights {
		g.weights[d] = h.log[d] - squares/2 + points.logFactor[d]
		if g.weights[d] > top {
			top = g.weights[d]
		}
	}
	vec.Affine(g.weights, 1, g.weights, -top)
	vec.Exp(g.weights, g.weights)
	mass := vec.Sum(g.weights)
	vec.Scale(g.weights, 1/mass, g.weights)
	return top + math.Log(mass*volume/float64(draws))
}

// differentiate writes the score of the integral just taken. It allows for the draws' moving with the
// proposal, which adds nothing in expectation but cancels most of the simulation error.
func (g *Integral) differentiate(score Score, p *proposal) {
	h, n, draws := &g.history, int(g.Space.Layout), len(g.weights)
	h.meanScore(score, g.weights)
	g.slopes = vec.Resize(g.slopes, n*draws)
	vec.MatMul(g.slopes, p.axes, h.byTaste, n, n, draws)
	bySD := 0.0
	for k, at := range g.posteriors {
		normals, slopes := g.normals[k*draws:][:draws], g.slopes[k*draws:][:draws]
		slope, slopeNormal := vec.Dot(slopes, g.weights), vec.Dot3(slopes, normals, g.weights)
		// These are the slopes of the log of the integral in a shift and in a stretch of the draws.
		byShift := h.sd*slope - vec.Dot(normals, g.weights)
		byStretch := h.sd*slopeNormal - vec.Dot3(normals, normals, g.weights) - at.centre*byShift + 1
		g.byMean[k] = slope + at.drift*byShift
		bySD += slopeNormal + at.centreBySD*byShift + at.drift*byStretch
	}
	vec.MatTVec(score.means(), p.axes, g.byMean)
	*score.variance() = 0
	if h.sd > 0 {
		*score.variance() = bySD / (2 * h.sd)
	}
}

// Loss returns minus the log-likelihood at x, and writes its gradient unless that is nil.
func (g *Integral) Loss(x, gradient []float64) float64 {
	const block = 256 // consumers whose scores go through one matrix product
	p, consumers := len(x), g.Space.Panel.Consumers
	g.history.point, g.lastX, g.outer = g.Space.at(x), slices.Clone(x), zeroed(g.outer, p*p)
	score := make(Score, g.Space.ScoreWidth())
	rows, product := make([]float64, block*p), make([]float64, p*p)
	clear(gradient)
	loss := 0.0
	for from := 0; from < len(consumers); from += block {
		size := min(block, len(consumers)-from)
		clear(rows)
		for k := range size {
			i, row := from+k, rows[k*p:][:p]
			own := &g.proposals[i%len(g.proposals)]
			g.history.meet(&consumers[i])
			loss -= g.integrate(own, g.points[i%len(g.points)])
			g.differentiate(score, own)
			g.Space.EachParameter(&consumers[i], func(free, entry int, factor float64) {
				row[free] += factor * score[entry]
			})
			if gradient != nil {
				vec.Sub(gradient, gradient, row)
			}
		}
		vec.MatTMul(product, rows[:size*p], rows[:size*p], p, size, p)
		vec.Add(g.outer, g.outer, product)
	}
	return loss
}

// Outer returns the sum of the outer products of consumers' scores at x.
func (g *Integral) Outer(x []float64) []float64 {
	if !slices.Equal(x, g.lastX) {
		g.Loss(x, nil)
	}
	return slices.Clone(g.outer)
}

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
