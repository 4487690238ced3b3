package cellfit

import (
	"math"

	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A likelihood evaluates one Spec on one Sample, cut into cells. It is not safe for concurrent use.
type likelihood struct {
	space
	*tabulator
	spec    Spec
	stage   stage
	sample  *pricefit.Sample
	chunks  []*chunk
	mixture *mixture

	table, moved []float64
	// slopes is the table's derivative: for each of its rows, each N in turn has one for every coordinate.
	slopes    []float64
	sum, work []float64 // scratch
}

// A stage is the settings of a likelihood that change as a search goes on.
type stage struct {
	cells    int // about how many
	stride   int // it uses every stride-th market
	maxFirms int
	// thin skips more of the large N, which coarse cells cannot tell apart.
	thin bool
	// softness is the share of a typical cell's probability over which the corner of F is rounded off.
	softness float64
	// pseudo, unless zero, is the markets added to the count of each N, to presume that all of them occur.
	pseudo float64
}

func newLikelihood(s *pricefit.Sample, spec Spec, at stage) (*likelihood, error) {
	spec.MaxFirms = at.maxFirms
	firms, count := candidates(s, spec, at.thin), at.cells
	l := &likelihood{space: newSpace(s, spec), spec: spec, stage: at, sample: s}
	l.tabulator = newTabulator(cutPrices(s, spec, s.Sorted(), count), firms, at.softness/float64(count))
	if spec.Mixing == Binomial {
		l.addListings(s.MostListings)
	}
	d := len(l.names)
	l.table, l.moved, l.slopes = make([]float64, l.size()), make([]float64, l.size()), make([]float64, d*l.size())
	l.sum, l.work = make([]float64, max(d, 1)*len(firms)), make([]float64, chunkMarkets)
	return l, l.layOut()
}

// value is the log-likelihood at the best weights on N, or −Inf if z has no equilibrium.
func (l *likelihood) value(z []float64) float64 {
	if !l.fill(l.table, l.theta(z)) {
		return math.Inf(-1)
	}
	total := 0.0
	for _, c := range l.chunks {
		l.multiply(c)
		total += vec.Dot(c.weight, c.shift)
	}
	return total + l.mixture.solve()
}

// multiply computes each market's likelihood under each N.
func (l *likelihood) multiply(c *chunk) {
	const negligible = -100 // lower logs would only make slow, subnormal numbers
	n, sum := c.size(), l.sum[:len(c.share)]
	for t := range n {
		addRows(sum, l.table, c.rowsOf(t), len(l.firms), c.first)
		for j, v := range sum {
			c.like[j*n+t] = v
		}
	}
	copy(c.shift, c.like)
	for j := 1; j < len(sum); j++ {
		vec.Max(c.shift, c.shift, c.like[j*n:(j+1)*n])
	}
	floor := l.work[:n]
	vec.Fill(floor, negligible)
	for j := range sum {
		row := c.like[j*n : (j+1)*n]
		vec.Sub(row, row, c.shift)
		vec.Max(row, row, floor)
	}
	vec.Exp(c.like, c.like)
}

// differentiate follows value at the same z. It returns the gradient, and the information:
// the outer product of the markets' scores, less what is spent on estimating the weights.
func (l *likelihood) differentiate(z []float64) (gradient, information []float64, ok bool) {
	if !l.tabulateSlopes(z) {
		return nil, nil, false
	}
	d := len(z)
	if d == 0 {
		return nil, nil, true
	}
	gradient = make([]float64, d)
	part := make([]float64, d)
	for _, c := range l.chunks {
		l.scores(c)
		vec.MatVec(part, c.score, c.weight)
		vec.Add(gradient, gradient, part)
	}
	l.mixture.concentrate(scoresOf, d)
	information = l.outerProduct()
	return gradient, information, vec.AllFinite(gradient) && vec.AllFinite(information)
}

// outerProduct sums the outer products of the scores that differentiate left.
func (l *likelihood) outerProduct() []float64 {
	d := len(l.names)
	total, part := make([]float64, d*d), make([]float64, d*d)
	for _, c := range l.chunks {
		vec.Gram(part, c.score, c.weight, d, c.size())
		vec.Add(total, total, part)
	}
	return total
}

// tabulateSlopes fills l.slopes. The table is small, so differences cost little, and
// they leave the model's equations in one place.
func (l *likelihood) tabulateSlopes(z []float64) bool {
	const step = 1e-6
	d := len(z)
	for i, centre := range z {
		// Stepping down stays clear of the faces cost = 0 and conversion = 1.
		z[i] -= step
		ok := l.fill(l.moved, l.theta(z))
		z[i] = centre
		if !ok {
			return false
		}
		for at, v := range l.table {
			l.slopes[at*d+i] = (v - l.moved[at]) / step
		}
	}
	return true
}

// scores differentiates each market's log-likelihood, with the weights on N held still.
func (l *likelihood) scores(c *chunk) {
	n, d := c.size(), len(l.names)
	sum := l.sum[:d*len(c.share)]
	for t := range n {
		addRows(sum, l.slopes, c.rowsOf(t), d*len(l.firms), d*c.first)
		if d == 3 { // the usual case, which is much quicker spelt out
			var first, second, third float64
			for j, share := range c.share {
				w, slope := share*c.like[j*n+t], sum[3*j:3*j+3]
				first, second, third = first+w*slope[0], second+w*slope[1], third+w*slope[2]
			}
			c.score[t], c.score[n+t], c.score[2*n+t] = first, second, third
			continue
		}
		for i := range d {
			total := 0.0
			for j, share := range c.share {
				total += share * c.like[j*n+t] * sum[d*j+i]
			}
			c.score[i*n+t] = total
		}
	}
	for i := range d {
		vec.Mul(c.score[i*n:(i+1)*n], c.score[i*n:(i+1)*n], c.invMix)
	}
}

func scoresOf(c *chunk) []float64 { return c.score }
