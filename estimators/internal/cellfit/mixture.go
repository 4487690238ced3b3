package cellfit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// The precisions of the normal priors on the tilts, and on the deviations.
const (
	tiltPrecision      = 0.25
	deviationPrecision = 4.0
)

// mostStatistics is the most that concentrate takes at once.
const mostStatistics = 9

// A mixture is the estimated weights on N. In each group they are proportional to
//
//	centre[N] · base[N] · exp(tilts·traits[N] + deviation[N])
//
// With one group there is only the base. With a group for each number of listings, the
// deviations let Pr(N | A) be anything, and their prior lets the groups share what they know.
// Weights fitted to each group alone would mostly fit noise, and more of it where the parameters imply more firms.
type mixture struct {
	groups []*group // those whose weights are estimated
	// pseudo is the markets added to the count of each N in the base, which keep it off zero.
	pseudo []float64

	// state holds the base, the tilts and then each group's deviations. step is laid out alike.
	state, step []float64
	base, tilts []float64
	invBase     []float64 // one over each entry of the base, as value left it

	// These are of the base and tilts together, with the deviations concentrated out.
	curvature, factor []float64
	ones              []float64 // the response to a push on every entry of the base
	solved            bool      // whether factor and ones are current

	before, work, part []float64
}

// newMixture starts from a base in proportion to pseudo, which is cut to the weights in use.
func newMixture(groups []*group, pseudo []float64) *mixture {
	m := &mixture{work: make([]float64, mostStatistics*chunkMarkets)}
	k, tilts, deviations := 0, 0, 0
	for _, g := range groups {
		if g.known {
			continue
		}
		m.groups = append(m.groups, g)
		k, tilts = max(k, len(g.share)), len(g.traits)/len(g.share)
		if g.deviates {
			deviations += len(g.share)
		}
	}
	shared := k + tilts
	m.pseudo = pseudo[len(pseudo)-k:]
	m.state, m.step = make([]float64, shared+deviations), make([]float64, shared+deviations)
	m.base, m.tilts = m.state[:k], m.state[k:shared]
	vec.Scale(m.base, 1/vec.Sum(m.pseudo), m.pseudo)
	at := shared
	for _, g := range m.groups {
		if g.deviates {
			g.deviation, g.step = m.state[at:][:len(g.share)], m.step[at:][:len(g.share)]
			at += len(g.share)
		}
	}
	m.curvature, m.factor = make([]float64, shared*shared), make([]float64, shared*shared)
	m.ones, m.before = make([]float64, shared), make([]float64, len(m.state))
	m.invBase = make([]float64, k)
	m.part = make([]float64, max(shared, mostStatistics)*shared)
	return m
}

// value sets the weights from the state. It returns the log prior, plus the log-likelihood less that
// under the largest N.
func (m *mixture) value() float64 {
	total := 0.0
	for _, g := range m.groups {
		vec.Fill(g.share, 1)
		if len(m.tilts) > 0 {
			vec.MatTVec(g.share, g.traits, m.tilts)
			if g.deviates {
				vec.Add(g.share, g.share, g.deviation)
			}
			vec.Affine(g.share, 1, g.share, -slices.Max(g.share))
			vec.Exp(g.share, g.share)
			total -= deviationPrecision / 2 * vec.Dot(g.deviation, g.deviation)
		}
		vec.Mul(g.share, g.share, m.base[len(m.base)-len(g.share):])
		vec.Mul(g.share, g.share, g.centre)
		vec.Scale(g.share, 1/vec.Sum(g.share), g.share)
		total += g.value(m.work)
	}
	vec.Recip(m.invBase, m.base)
	logs := m.part[:len(m.base)]
	vec.Log(logs, m.base)
	return total + vec.Dot(m.pseudo, logs) - tiltPrecision/2*vec.Dot(m.tilts, m.tilts)
}

// solve moves the weights to their optimum, by Gauss-Newton steps from where they stand, and returns value there.
// It stops after a step that promised under half the tolerance, or a small part of the distance up to goal.
func (m *mixture) solve(tolerance, goal float64) float64 {
	const smallPart, maxSteps = 0.05, 100
	value := m.value()
	m.solved = false
	if len(m.base) < 2 || !vec.Finite(value) {
		return value
	}
	gain := math.Inf(1)
	for step := range maxSteps {
		// The curvature costs most, and a short step hardly changes it.
		if (gain > 1 || step%5 == 0) && m.measureCurvature() != nil {
			m.solved = false
			break
		}
		gain, m.solved = m.newtonStep()
		if !m.solved {
			break
		}
		before := value
		value = m.advance(value)
		if gain < max(tolerance, smallPart*(goal-value)) || value-before < tolerance/100 {
			break
		}
	}
	return value
}

// advance goes along m.step as far as raises the value, and returns the value there.
func (m *mixture) advance(value float64) float64 {
	const noise = 1e-7 // in the value
	k := len(m.base)
	vec.Mul(m.step[:k], m.step[:k], m.invBase) // each entry of the base moves by a part of itself
	roundStep(m.step)
	copy(m.before, m.state)
	for length := 1.0; ; length /= 3 {
		for j := range m.base {
			m.base[j] = m.before[j] * max(1+length*m.step[j], 1-mostFall)
		}
		vec.Scale(m.base, 1/vec.Sum(m.base), m.base)
		copy(m.state[k:], m.before[k:])
		vec.Axpy(m.state[k:], length, m.step[k:])
		if next := m.value(); next >= value-noise || length < 1e-9 {
			return next
		}
	}
}

// concentrate turns d statistics of each market into their residuals from a regression on
// the scores of the weights. That removes, to first order, the effect of having estimated them.
func (m *mixture) concentrate(stats func(*chunk) []float64, d int) {
	if !m.solved {
		return
	}
	for _, g := range m.groups {
		g.cross(g.gradient[:d*len(g.share)], stats, m.work, m.part)
	}
	for i := range d {
		row := func(g *group) []float64 { return g.gradient[i*len(g.share) : (i+1)*len(g.share)] }
		clear(m.step)
		for _, g := range m.groups {
			copy(g.step, row(g))
			m.addShared(m.step, g, row(g))
		}
		m.respondShared()
		m.respondDeviations()
		for _, g := range m.groups {
			copy(row(g), m.sharedChange(g))
			if len(g.step) > 0 {
				vec.Add(row(g), row(g), g.step)
			}
		}
	}
	for _, g := range m.groups {
		g.subtractFitted(stats, g.gradient[:d*len(g.share)], m.work, m.part)
	}
}

// freedom is the effective number of weights that the last solve fitted: the trace of the
// data's curvature over the whole. A weight that is pressed against zero counts for nothing.
func (m *mixture) freedom() float64 {
	if !m.solved {
		return 0
	}
	trace := func(a []float64, k int) (sum float64) {
		for j := range k {
			sum += a[j*k+j]
		}
		return sum
	}
	ratio := m.part[:len(m.curvature)]
	copy(ratio, m.curvature)
	linalg.CholeskySolve(m.factor, len(m.ones), ratio)
	total := trace(ratio, len(m.ones))
	for _, g := range m.groups {
		total += trace(g.absorbed, len(g.deviation))
	}
	return total
}
