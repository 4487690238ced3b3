package cellfit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

// limit is the largest gap that the likelihood-ratio test accepts. It would be half of 3.84 if the
// likelihood were a parabola. Each further peak is another chance for noise to beat the truth, so the
// critical values are higher. They are higher still if few markets have the smallest N, whose prices
// are the most distinct, since more peaks then compete. They were set by simulation, over random designs.
func (s *searcher) limit() float64 {
	const anchoring = 0.12 // the share of markets with one of the two smallest N that is enough
	loose := max(1-s.best.fewest/anchoring, 0)
	critical := 4.2
	switch s.spec.Mixing {
	case Binomial:
		critical = 5.6 + 1.6*loose
	case Free:
		critical = 6.6 + 2.8*loose
	case Observed, Naive:
	}
	// Dependent markets get coarser cells, and so fewer peaks. But with few clusters the inflation is itself uncertain.
	const usual = results.Z95 * results.Z95
	critical = usual + (critical-usual)/math.Pow(s.inflation, 0.25)
	if s.student == 0 {
		s.student = stats.StudentQuantile(0.975, float64(max(s.sample.Clusters-1, 1))) / results.Z95
	}
	return critical / 2 * s.student * s.student
}

// Region returns values of the parameters that span those which a likelihood-ratio test
// does not reject. The range of any smooth function over them is its 95% interval.
func (r *Result) Region() []Theta {
	s := r.search
	limit := s.limit()
	var inside [][]float64
	for _, p := range s.points {
		if s.gap(p) <= limit {
			inside = append(inside, p.z)
		}
	}
	for _, step := range s.steps {
		if z, ok := s.crossing(step[0], step[1], limit); ok {
			inside = append(inside, z)
		}
	}
	// The walks found how far each axis goes. What the ellipses claim beyond that is their own error.
	box := s.space
	box.lower, box.upper = slices.Clone(s.lower), slices.Clone(s.upper)
	for _, axis := range s.axes() {
		box.lower[axis], box.upper[axis] = math.Inf(1), math.Inf(-1)
		for _, z := range inside {
			box.lower[axis], box.upper[axis] = min(box.lower[axis], z[axis]), max(box.upper[axis], z[axis])
		}
	}
	for _, p := range s.points {
		if s.gap(p) < limit {
			inside = append(inside, ellipse(p, 2*(limit-s.gap(p))*s.inflation)...)
		}
	}
	region := []Theta{r.Theta}
	for _, z := range inside {
		if theta := s.theta(box.clamp(slices.Clone(z))); theta.Check(s.spec.MinFirms) == nil {
			region = append(region, theta)
		}
	}
	return region
}

// crossing returns where the gap passes limit between two points, if it does. The root
// of the gap is about linear there.
func (s *searcher) crossing(a, b point, limit float64) ([]float64, bool) {
	from, to := math.Sqrt(s.gap(a)), math.Sqrt(s.gap(b))
	fraction := (math.Sqrt(limit) - from) / (to - from)
	if !(fraction > 0 && fraction < 1) {
		return nil, false
	}
	z := make([]float64, len(a.z))
	vec.Scale(z, 1-fraction, a.z)
	vec.Axpy(z, fraction, b.z)
	return z, true
}

// ellipse returns points at a squared distance from p, as its information measures
// distance, that leave the held coordinate alone. They go furthest in each other
// coordinate, and in each sum and difference of two.
func ellipse(p point, squared float64) [][]float64 {
	d := len(p.z)
	covariance, err := linalg.InversePositive(p.information, d)
	if err != nil {
		return nil
	}
	if h := p.held; h >= 0 {
		along := slices.Clone(covariance[h*d : (h+1)*d])
		for i := range d {
			vec.Axpy(covariance[i*d:(i+1)*d], -along[i]/along[h], along)
		}
	}
	var points [][]float64
	towards := func(direction []float64) {
		move := make([]float64, d)
		vec.MatVec(move, covariance, direction)
		length := math.Sqrt(squared / vec.Dot(move, direction))
		if !vec.Finite(length) {
			return
		}
		for _, sign := range []float64{-1, 1} {
			z := slices.Clone(p.z)
			vec.Axpy(z, sign*length, move)
			points = append(points, z)
		}
	}
	for i := range d {
		for j := i; j < d; j++ {
			if i == p.held || j == p.held {
				continue
			}
			direction := make([]float64, d)
			direction[i], direction[j] = 1/math.Sqrt(covariance[i*d+i]), 1/math.Sqrt(covariance[j*d+j])
			towards(direction)
			if j > i {
				direction[j] *= -1
				towards(direction)
			}
		}
	}
	return points
}
