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

// distance returns the squared distance to z, in standard errors of independent markets.
func (p point) distance(z []float64) float64 {
	total := 0.0
	for at, information := range p.information {
		i, j := at/len(z), at%len(z)
		total += (z[i] - p.z[i]) * information * (z[j] - p.z[j])
	}
	return total
}

// A searcher explores one likelihood.
type searcher struct {
	*likelihood
	ctx   context.Context
	trace io.Writer
	// inflation is how many times more the log-likelihood varies than it would with independent markets.
	// It is 1 until it is known.
	inflation      float64
	inflationKnown bool
	// student is how many times wider Student's interval is than the normal one, or 0 until limit needs it.
	student float64
	// rival is the best value of another search with the same cells, or −Inf.
	rival float64
	// points are all that were found, and best the highest of them.
	points []point
	best   point
	// steps are the pairs of points that followed each other on a walk.
	steps [][2]point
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
		next, err := s.climb(s.clamp(z), axis, 0.1*s.inflation, nil)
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
	for _, p := range s.ranked(reach) {
		near := func(z []float64) bool { return p.distance(z) < 0.5*s.inflation }
		if len(starts) < most && !slices.ContainsFunc(starts, near) {
			starts = append(starts, p.z)
		}
	}
	return starts
}
