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

// NewIntegral returns the likelihood with proposals equal to the tastes' own distribution. It is exact
// when tastes do not vary, and otherwise needs a call of Draw.
func NewIntegral(space *Space) *Integral {
	n := int(space.Layout)
	return &Integral{
		Space: space, proposals: flatProposals(1, n),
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
	n, consumers := int(g.Space.Layout), g.Space.consumers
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
	vec.Scale(g.weights, -0.5, g.weights)
	vec.Add(g.weights, g.weights, points.logFactor)
	vec.Add(g.weights, g.weights, h.chances.Log)
	top := g.weights[0]
	for _, weight := range g.weights {
		if weight > top+100 { // this only prevents overflow, and so need not be the very highest
			top = weight
		}
	}
	vec.Affine(g.weights, 1, g.weights, -top)
	vec.Exp(g.weights, g.weights)
	vec.Mul(g.weights, g.weights, h.chances.Product)
	mass := vec.Sum(g.weights)
	vec.Scale(g.weights, 1/mass, g.weights)
	return top + math.Log(mass*volume/float64(draws))
}

// differentiate writes the score of the integral just taken. It allows for the draws' moving with the
// proposal, which adds nothing in expectation but cancels most of the simulation error.
func (g *Integral) differentiate(score Score, p *proposal) {
	h, n, draws := &g.history, int(g.Space.Layout), len(g.weights)
	byInertia, byAlpha := h.meanScore(score.kappas(), g.weights)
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
	score.finish(h.consumer, byInertia, byAlpha, bySD/(2*h.sd))
}

// likelihood returns a function that gives consumer i's log-likelihood at x, and writes its score.
func (g *Integral) likelihood(x []float64) func(i int, score Score) float64 {
	scorer, consumers := g.Space.NewScorer(x), g.Space.consumers
	if scorer.sd == 0 {
		return func(i int, score Score) float64 { return scorer.atMeanTastes(&consumers[i], score) }
	}
	g.history.point = scorer.point
	return func(i int, score Score) float64 {
		own := &g.proposals[i%len(g.proposals)]
		g.history.meet(&consumers[i])
		log := g.integrate(own, g.points[i%len(g.points)])
		g.differentiate(score, own)
		return log
	}
}

// Loss returns minus the log-likelihood at x, and writes its gradient unless that is nil.
func (g *Integral) Loss(x, gradient []float64) float64 {
	const block = 128 // consumers whose scores go through one matrix product
	p, width, likelihood := len(x), g.Space.ScoreWidth(), g.likelihood(x)
	g.lastX, g.outer = slices.Clone(x), zeroed(g.outer, p*p)
	scores, ones := make([]float64, block*width), slices.Repeat([]float64{1}, block)
	sum, outer, product := make([]float64, width), make([]float64, width*width), make([]float64, width*width)
	clear(gradient)
	loss := 0.0
	for first, consumers := range g.Space.firstBuyers {
		clear(sum)
		clear(outer)
		for some := range slices.Chunk(consumers, block) {
			own := scores[:len(some)*width]
			for k, i := range some {
				loss -= likelihood(i, own[k*width:][:width])
			}
			vec.AddMatTVec(sum, 1, own, ones[:len(some)])
			vec.MatTMul(product, own, own, width, len(some), width)
			vec.Add(outer, outer, product)
		}
		links := g.Space.Links(first)
		for _, a := range links {
			if gradient != nil {
				gradient[a.Free] -= sum[a.Entry]
			}
			for _, b := range links {
				g.outer[a.Free*p+b.Free] += outer[a.Entry*width+b.Entry]
			}
		}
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
