package cellfit

import (
	"math"
	"slices"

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
	// settled is set while the last evaluation is a searcher's of its best point.
	settled bool

	// uses sums, for each N in turn, the weights of the markets in whose likelihood each of the tabulator's
	// probabilities is a factor. A market whose N is not known counts under the largest.
	uses []float64
	// ratios has a row for each probability and a column for each N. It holds the probability over the largest N's.
	ratios []float64
	// slopes holds the derivatives of their logs: a table like ratios for every four coordinates, with four an entry.
	slopes [][]float64

	ones, byMarket, column, work []float64 // scratch
}

// A stage is the settings of a likelihood that change as a search goes on.
type stage struct {
	cells    int // about how many
	stride   int // it uses every stride-th market
	maxFirms int
	// thin skips more of the large N, which coarse cells cannot tell apart.
	thin bool
	// rough fits the weights on N less closely. It is for stages whose points are only starts for others.
	rough bool
	// softness is the share of a typical cell's probability over which the corner of F is rounded off.
	softness float64
	// pseudo, unless zero, is the markets added to the count of each N, to presume that all of them occur.
	pseudo float64
}

func newLikelihood(s *pricefit.Sample, spec Spec, at stage) (*likelihood, error) {
	spec.MaxFirms = at.maxFirms
	firms, count := candidates(s, spec, at.thin), at.cells
	l := &likelihood{space: newSpace(s, spec), spec: spec, stage: at, sample: s}
	mostListings := -1
	if spec.Mixing == Binomial {
		mostListings = s.MostListings
	}
	l.tabulator = newTabulator(cutPrices(s, spec, s.Sorted(), count), firms, at.softness/float64(count), mostListings)
	d, size, width := len(l.names), l.rows()*len(firms), padded(len(firms))
	l.uses, l.ratios = make([]float64, size), make([]float64, size+lanes) // the kernels read past a row's end
	for range padded(d) / lanes {
		l.slopes = append(l.slopes, make([]float64, lanes*size))
	}
	l.ones, l.byMarket = slices.Repeat([]float64{1}, max(width, chunkMarkets)), make([]float64, width*chunkMarkets)
	l.column, l.work = make([]float64, (lanes+padded(d))*l.rows()), make([]float64, lanes*chunkMarkets)
	return l, l.layOut()
}

// known reports whether each market has only one candidate for N.
func (l *likelihood) known() bool { return l.spec.Mixing == Observed || l.spec.Mixing == Naive }

// value is the log-likelihood at the best weights on N, or −Inf if z has no equilibrium.
func (l *likelihood) value(z []float64) float64 { return l.valueAgainst(z, math.Inf(-1)) }

// valueAgainst is value, but the further that falls short of goal, the less exactly it fits the weights.
func (l *likelihood) valueAgainst(z []float64, goal float64) float64 {
	l.settled = false
	if !l.fill(l.theta(z)) {
		return math.Inf(-1)
	}
	k, total := len(l.firms), 0.0
	logs := l.column[:l.rows()]
	for j := range l.columns {
		if l.known() || j == k-1 {
			vec.Log(logs, l.columns[j].chance)
			total += vec.Dot(l.uses[j*len(logs):][:len(logs)], logs)
		}
	}
	if l.known() {
		return total
	}
	l.tabulateRatios()
	for _, c := range l.chunks {
		width := padded(len(c.share))
		byMarket := l.byMarket[:width*c.size()]
		vec.MulPicked(byMarket, l.ones[:width], l.ratios, c.factors, c.size())
		vec.Transpose(c.like[:len(byMarket)], byMarket, c.size(), width)
	}
	tolerance := 0.05
	if l.stage.rough {
		tolerance = 0.4
	}
	total += l.mixture.solve(tolerance, goal-total)
	if !vec.Finite(total) {
		return math.Inf(-1)
	}
	return total
}

// tabulateRatios divides by the probabilities under the largest N. That N has the lowest p₀ and allows any
// listings, so products of ratios stay in range, and no market needs a logarithm for each N.
func (l *likelihood) tabulateRatios() {
	const negligible = 1e-25 // products of lower ratios would only be slow, subnormal numbers
	k, rows := len(l.firms), l.rows()
	inverse, floor, ratios := l.column[:rows], l.column[rows:2*rows], l.column[2*rows:3*rows]
	vec.Recip(inverse, l.columns[k-1].chance)
	vec.Fill(floor, negligible)
	for j := range l.columns {
		vec.Mul(ratios, l.columns[j].chance, inverse)
		vec.Max(ratios, ratios, floor)
		for row, ratio := range ratios {
			l.ratios[row*k+j] = ratio
		}
	}
}

// differentiate follows value at the same z. It returns the gradient, and the information:
// the outer product of the markets' scores, less what is spent on estimating the weights.
func (l *likelihood) differentiate(z []float64) (gradient, information []float64, ok bool) {
	d := len(z)
	if d == 0 {
		return nil, nil, true
	}
	l.tabulateSlopes(z)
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

// tabulateSlopes fills l.slopes.
func (l *likelihood) tabulateSlopes(z []float64) {
	directions := l.directions(z, l.theta(z))
	k, rows := len(l.firms), l.rows()
	slopes := l.column[:padded(len(z))*rows]
	clear(slopes)
	for j := range l.columns {
		l.tabulator.slopes(slopes[:len(z)*rows], &l.columns[j], directions)
		for i, table := range l.slopes {
			four := slopes[lanes*i*rows:]
			a, b, c, d := four[:rows], four[rows:][:rows], four[2*rows:][:rows], four[3*rows:][:rows]
			for row := range a {
				entry := (*[lanes]float64)(table[lanes*(row*k+j):])
				entry[0], entry[1], entry[2], entry[3] = a[row], b[row], c[row], d[row]
			}
		}
	}
}

// joint returns each market's likelihood under each N times that N's weight, as a row of padded length.
func (l *likelihood) joint(c *chunk) []float64 {
	if l.known() {
		return l.ones[:c.size()]
	}
	width := padded(len(c.share))
	share, joint := l.work[:width], l.byMarket[:width*c.size()]
	clear(share[copy(share, c.share):])
	vec.MulPicked(joint, share, l.ratios, c.factors, c.size())
	return joint
}

// scores differentiates each market's log-likelihood, with the weights on N held still.
func (l *likelihood) scores(c *chunk) {
	n, joint := c.size(), l.joint(c)
	byMarket := l.work[:lanes*n]
	for i, table := range l.slopes {
		vec.DotPicked(byMarket, joint, table, c.slopeFactors, len(c.share))
		vec.Transpose(c.score[lanes*i*n:][:lanes*n], byMarket, n, lanes)
	}
	for row := range slices.Chunk(c.score, n) {
		vec.Mul(row, row, c.invMix)
	}
}

func scoresOf(c *chunk) []float64 { return c.score }
