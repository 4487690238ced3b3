package cellfit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// peakGain is the promised rise in the log-likelihood under which a climb is at a peak.
const peakGain = 0.02

// describe follows value at z, and returns the point there with its gradient. Its value is not yet
// charged, and is −Inf if there is no equilibrium.
func (s *searcher) describe(z []float64, value float64) (point, []float64) {
	// This curvature, of a standard error of 3, keeps steps finite where the likelihood is flat.
	const leastCurvature = 1.0 / 9
	p := point{z: slices.Clone(z), value: math.Inf(-1), held: -1}
	if !vec.Finite(value) {
		return p, nil
	}
	gradient, information, ok := s.differentiate(p.z)
	if !ok {
		return p, nil
	}
	for i := range z {
		information[i*len(z)+i] += leastCurvature
	}
	p.value, p.charge, p.information = value, s.charge(), information
	counts := s.counts()
	p.fewest = vec.Sum(counts[:min(2, len(counts))]) / vec.Sum(counts)
	p.weights, p.firms = slices.Clone(s.mixture.state), s.topFirms()
	return p, gradient
}

// An interrupter reports whether a climb that has reached p need go no further. p is not yet charged,
// and rise is what the step to it gained.
type interrupter func(p point, gradient []float64, rise float64) bool

// climb maximises the likelihood from z, with one coordinate held unless that is −1, until a step promises
// less than gain. If there is no equilibrium at z, the point's value is −Inf. enough may be nil.
func (s *searcher) climb(z []float64, held int, gain float64, enough interrupter) (point, error) {
	// The optimiser's tolerance is absolute only for values under one, so it is given small ones.
	const unit = 0x1p-40
	d := len(z)
	best := point{z: slices.Clone(z), value: math.Inf(-1)}
	lower, upper := slices.Clone(s.lower), slices.Clone(s.upper)
	if held >= 0 {
		lower[held], upper[held] = z[held], z[held]
	}
	x, curvature := make([]float64, d), make([]float64, d*d)
	var slope []float64 // at best
	objective := func(asked, grad []float64) float64 {
		copy(x, asked)
		roundPoint(x)
		value := s.valueAgainst(s.clamp(x), max(best.value, s.hopeless()))
		clear(grad)
		if value < best.value {
			// The optimiser only moves uphill, so it has no use for this point's slope.
			copy(s.mixture.state, best.weights)
			return -unit * value
		}
		p, gradient := s.describe(x, value)
		if !vec.Finite(p.value) {
			return math.Inf(1)
		}
		rise := value - best.value
		copy(curvature, p.information)
		if rise > 1 && slope != nil {
			flatten(curvature, best.z, p.z, slope, gradient)
		}
		best, slope = p, gradient
		best.held = held
		if enough == nil || !enough(p, gradient, rise) { // otherwise the zero gradient stops the optimiser
			vec.Scale(grad, -unit, gradient)
		}
		return -unit * value
	}
	if d == 0 {
		objective(nil, nil)
		best.value -= best.charge
		return best, nil
	}
	problem := minimize.Problem{Func: objective,
		Hessian: func(_, h []float64) { vec.Scale(h, unit, curvature) }, Lower: lower, Upper: upper}
	options := minimize.Options{FuncTol: unit * gain, GradTol: -1, StepTol: 1e-5, MaxEvals: 60}
	if held >= 0 {
		options.MaxEvals = 8
	} else if s.stage.pseudo > 0 { // a long first step from a guess can land on a far peak
		options.Scale = slices.Repeat([]float64{0.5}, d)
	}
	fit, err := minimize.Run(s.ctx, problem, z, options)
	best.status = fit.Status
	best.value -= best.charge
	return best, err
}

// flatten lowers the curvature along a step to what the slopes at its ends show. The outer product of scores
// overstates it while some prices lie under p₀, and a climb would then creep.
func flatten(curvature, from, to, slopeFrom, slopeTo []float64) {
	const least = 0.4 // of the curvature
	d := len(from)
	step, pull := make([]float64, d), make([]float64, d)
	vec.Sub(step, to, from)
	vec.MatVec(pull, curvature, step)
	assumed := vec.Dot(step, pull)
	seen := max(vec.Dot(step, slopeFrom)-vec.Dot(step, slopeTo), least*assumed)
	if seen < assumed {
		for i, v := range pull {
			vec.Axpy(curvature[i*d:(i+1)*d], (seen/assumed-1)*v/assumed, pull)
		}
	}
}

// hopeless is a value so far under the best that no step of the search asks how far. It may be −Inf.
func (s *searcher) hopeless() float64 {
	const gap = 15
	if !s.inflationKnown {
		return math.Inf(-1)
	}
	best := s.rival
	if len(s.points) > 0 {
		best = max(best, s.best.value)
	}
	return best - gap*s.inflation
}

// findPeak climbs from z, and keeps the point where it ends. Most climbs lead to nothing new, so it
// stops one that is heading for a known peak, or rising too slowly ever to matter.
func (s *searcher) findPeak(z []float64) (point, error) {
	const stepsLeft = 10
	var known *point
	p, err := s.climb(z, -1, peakGain, func(p point, gradient []float64, rise float64) bool {
		factor, target := slices.Clone(p.information), slices.Clone(gradient)
		if len(z) == 0 || linalg.Cholesky(factor, len(z)) != nil {
			return false
		}
		linalg.CholeskySolve(factor, len(z), target)
		promised := vec.Dot(target, gradient) / 2
		vec.Add(target, target, p.z)
		known = s.peakAhead(p, target)
		return known != nil || p.value+stepsLeft*max(rise, promised) < s.hopeless()
	})
	if known != nil {
		return *known, err
	}
	s.keep(p)
	return p, err
}

// peakAhead returns a peak already found that is higher than p and near it, if a step from p to target
// ends at that peak. Otherwise it returns nil. p is not yet charged.
func (s *searcher) peakAhead(p point, target []float64) *point {
	const near, at = 25, 1 // squared standard errors
	for i := range s.points {
		peak := &s.points[i]
		if peak.held < 0 && p.value < peak.value+peak.charge && peak.distance(p.z) < near && peak.distance(target) < at {
			return peak
		}
	}
	return nil
}
