package cellfit

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A point is the highest likelihood near some start, perhaps with one coordinate held.
type point struct {
	z           []float64
	value       float64 // the log-likelihood, less the charge
	charge      float64
	information []float64 // of z
	weights     []float64
	firms       int     // the largest N that has any weight to speak of
	fewest      float64 // the share of markets that have one of the two smallest N
	held        int     // the coordinate that was held, or −1
	status      minimize.Status
}

// A searcher explores one likelihood.
type searcher struct {
	*likelihood
	ctx   context.Context
	trace io.Writer
	// inflation is how many times more the log-likelihood varies than it would with independent markets.
	inflation float64
	// points are all that were found, and best the highest of them.
	points []point
	best   point
	// steps are the pairs of points that followed each other on a walk.
	steps [][2]point
}

// measure returns the point at z itself, with its gradient. Its value is not yet charged,
// and is −Inf if there is no equilibrium there.
func (s *searcher) measure(z []float64) (point, []float64) { return s.describe(z, s.value(z)) }

// describe is measure, straight after value.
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

// climb maximises the likelihood from z, with one coordinate held unless that is −1, until a
// step promises less than gain. If there is no equilibrium at z, the point's value is −Inf.
func (s *searcher) climb(z []float64, held int, gain float64) (point, error) {
	// The optimiser's tolerance is absolute only for values under one, so it is given small ones.
	const unit = 0x1p-40
	d := len(z)
	best := point{z: slices.Clone(z), value: math.Inf(-1)}
	lower, upper := slices.Clone(s.lower), slices.Clone(s.upper)
	if held >= 0 {
		lower[held], upper[held] = z[held], z[held]
	}
	objective := func(x, grad []float64) float64 {
		value := s.value(x)
		if value < best.value {
			// The optimiser only moves uphill, so it has no use for this point's slope.
			copy(s.mixture.state, best.weights)
			clear(grad)
			return -unit * value
		}
		p, gradient := s.describe(x, value)
		if !vec.Finite(p.value) {
			return math.Inf(1)
		}
		best = p
		best.held = held
		if grad != nil {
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
		Hessian: func(_, h []float64) { vec.Scale(h, unit, best.information) }, Lower: lower, Upper: upper}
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

// keep records a point.
func (s *searcher) keep(p point) {
	if !vec.Finite(p.value) {
		return
	}
	if len(s.points) == 0 || p.value > s.best.value {
		s.best = p
	}
	s.points = append(s.points, p)
	if s.trace != nil {
		t := s.theta(p.z)
		_, _ = fmt.Fprintf(s.trace, "%d cells: log-likelihood %.3f at cost %.6g, loyals %.6g, fee %.6g\n",
			s.cells(), p.value, t.Cost, t.Loyals, t.Fee)
	}
}

// gap is how far a point lies under the best, in the units of a log-likelihood of independent markets.
func (s *searcher) gap(p point) float64 { return (s.best.value - p.value) / s.inflation }

// findPeak climbs from z, and keeps the point where it ends.
func (s *searcher) findPeak(z []float64) (point, error) {
	p, err := s.climb(z, -1, 0.02)
	s.keep(p)
	return p, err
}

// findPeaks climbs from each start, and fails if none has an equilibrium.
func (s *searcher) findPeaks(starts [][]float64) error {
	for _, z := range starts {
		if _, err := s.findPeak(z); err != nil {
			return err
		}
	}
	if len(s.points) == 0 {
		return errNoEquilibrium
	}
	return nil
}

// ranked returns the points within reach of the best, highest first.
func (s *searcher) ranked(reach float64) []point {
	points := slices.DeleteFunc(slices.Clone(s.points), func(p point) bool { return s.gap(p) > reach })
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(b.value, a.value) })
	return points
}

// survey walks out along each axis, in both directions: from the best point, and again from
// any point that the test accepts beyond the end of that walk. Steps are about stride
// standard errors long, and a walk ends where the gap passes reach.
func (s *searcher) survey(axes []int, stride, reach float64) error {
	const mostWalks = 4
	for _, axis := range axes {
		origin := s.best
		for _, direction := range []float64{-1, 1} {
			from := origin
			for range mostWalks {
				end, err := s.walk(from, axis, direction*stride, reach)
				if err != nil {
					return err
				}
				beyond := s.ranked(s.limit())
				i := slices.IndexFunc(beyond, func(p point) bool { return direction*(p.z[axis]-end) > 0 })
				if i < 0 {
					break
				}
				from = beyond[i]
			}
		}
	}
	return nil
}

// extent is the range of a coordinate over the points that the test accepts.
func (s *searcher) extent(axis int) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, p := range s.ranked(s.limit()) {
		low, high = min(low, p.z[axis]), max(high, p.z[axis])
	}
	return high - low
}

// walk traces the profile likelihood of one coordinate from a point, in the direction of stride's sign.
func (s *searcher) walk(from point, axis int, stride, reach float64) (end float64, err error) {
	const mostSteps, longest, shortest = 40, 0.5, 1e-6
	d, boost := len(from.z), 1.0
	copy(s.mixture.state, from.weights)
	for range mostSteps {
		covariance, err := linalg.InversePositive(from.information, d)
		if err != nil {
			return from.z[axis], nil //nolint:nilerr // there is no direction to go in
		}
		along := covariance[axis*d : (axis+1)*d]
		step := boost * stride * max(math.Sqrt(along[axis]*s.inflation), s.extent(axis)/10)
		step = min(max(step, -boost*longest, s.lower[axis]-from.z[axis]), boost*longest, s.upper[axis]-from.z[axis])
		if math.Abs(step) < shortest {
			break
		}
		z := slices.Clone(from.z)
		vec.Axpy(z, step/along[axis], along)
		next, err := s.climb(s.clamp(z), axis, 0.1*s.inflation)
		if err != nil {
			return 0, err
		}
		// A step that falls from well inside the reach to far outside says little of what lies between.
		if s.gap(next) > 2*reach && s.gap(from) < reach/2 && boost > 0.2 {
			copy(s.mixture.state, from.weights)
			boost /= 3
			continue
		}
		s.keep(next)
		s.steps = append(s.steps, [2]point{from, next})
		if s.gap(next) > reach {
			return next.z[axis], nil
		}
		if math.Abs(s.gap(next)-s.gap(from)) < 0.4 {
			boost = min(1.5*boost, 2)
		} else if boost > 1 {
			boost = max(boost/1.5, 1)
		}

		from = next
	}
	return from.z[axis], nil
}

// seeds returns the points within reach of the best, as starts for finer cells. The best come first.
func (s *searcher) seeds(reach float64) [][]float64 {
	const most = 7
	var starts [][]float64
	apart, pull := make([]float64, len(s.names)), make([]float64, len(s.names))
	for _, p := range s.ranked(reach) {
		near := func(z []float64) bool {
			vec.Sub(apart, p.z, z)
			vec.MatVec(pull, p.information, apart)
			return vec.Dot(apart, pull) < 0.5*s.inflation
		}
		if len(starts) < most && !slices.ContainsFunc(starts, near) {
			starts = append(starts, p.z)
		}
	}
	return starts
}
