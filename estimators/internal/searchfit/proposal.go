package searchfit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A proposal says where to draw one consumer's tastes. It approximates their log-likelihood, as a
// function of the stores' appeals a_f = q_f + γ_if, by a quadratic: along each of n orthogonal axes,
//
//	pull·a − curvature·a²/2.
//
// With normal tastes that makes the posterior normal, with a full covariance, and the draws follow
// it smoothly as q, Γ, λ and σ² move.
type proposal struct {
	axes      []float64 // n × n, a row for each axis
	pull      []float64
	curvature []float64
}

// flatProposals returns proposals that equal the tastes' own distribution.
func flatProposals(consumers, n int) []proposal {
	proposals, identity := make([]proposal, consumers), linalg.Identity(n)
	pool := make([]float64, consumers*n*(n+2))
	for i := range proposals {
		own := pool[i*n*(n+2):][:n*(n+2)]
		proposals[i] = proposal{axes: own[:n*n], pull: own[n*n:][:n], curvature: own[n*n+n:]}
		copy(proposals[i].axes, identity)
	}
	return proposals
}

// A posterior is a proposal along one axis at one point, in standard deviations of the tastes.
type posterior struct {
	centre, spread float64
	// drift is the derivative of centre in the tastes' mean along the axis, and that of log spread in σ.
	drift float64
	// centreBySD is the derivative of centre in σ.
	centreBySD float64
}

// along returns the posterior on axis k, for tastes of the given mean and SD.
func (p *proposal) along(k int, mean []float64, sd float64) posterior {
	n := len(mean)
	priorMean := 0.0
	for f, part := range p.axes[k*n:][:n] {
		priorMean += part * mean[f]
	}
	variance := 1 / (1 + sd*sd*p.curvature[k])
	slope := p.pull[k] - p.curvature[k]*priorMean
	drift := -sd * p.curvature[k] * variance
	return posterior{
		centre:     sd * variance * slope,
		spread:     math.Sqrt(variance),
		drift:      drift,
		centreBySD: variance * slope * (1 + 2*sd*drift),
	}
}

const (
	// probe is how many posterior SDs from the centre the slopes are read. At √3 the readings integrate
	// a quintic exactly along each axis, so the quadratic suits the whole posterior and not only its mode.
	probe = 1.7320508075688772
	// longestMove limits one step of the centre, in utils, since a logit is far from quadratic.
	longestMove, leastLimit = 1.5, 0.1
	// settledMove is a step, in posterior SDs, after which another is not worth its time.
	settledMove = 0.5
	mostFits    = 20
)

// A fitter fits proposals, and holds the memory for that.
type fitter struct {
	offsets, gaps, slopes []float64 // n × (2n+1): the probes on the axes, in the stores, and the slopes there
	curvature             []float64 // n × n
	centre, slope, steps  []float64
	atCentre, meanSlope   []float64 // centre and slope, in the stores
	lastMove              []float64 // of the centre, in the stores
}

func newFitter(n int) *fitter {
	room := func(columns int) []float64 { return make([]float64, n*columns) }
	return &fitter{
		offsets: room(2*n + 1), gaps: room(2*n + 1), slopes: room(2*n + 1), curvature: room(n),
		centre: room(1), slope: room(1), steps: room(1), atCentre: room(1), meanSlope: room(1), lastMove: room(1),
	}
}

// fit refits p to the consumer that h has met, until it settles. A proposal that is still poor does no
// harm but to add simulation error, which is measured.
func (w *fitter) fit(p *proposal, h *history) {
	limit := float64(longestMove)
	clear(w.lastMove)
	for range mostFits {
		if !w.measure(p, h) {
			return
		}
		// If the posterior now falls along the last step, that overshot, and steps as long could swing for ever.
		uphill := vec.Dot(w.lastMove, w.meanSlope) - vec.Dot(w.lastMove, w.atCentre)/(h.sd*h.sd)
		if uphill < 0 {
			limit = max(min(limit, linalg.Norm(w.lastMove))/2, leastLimit)
		}
		// Slopes read far out in the tails can cancel by chance, so a proposal that has narrowed is read again.
		precision := 1 + h.sd*h.sd*slices.Max(p.curvature)
		wanted := w.update(p, h, limit)
		if wanted < settledMove && 1+h.sd*h.sd*slices.Max(p.curvature) < 2*precision {
			return
		}
	}
}

// measure reads the log-likelihood's mean slope and curvature about the posterior's centre.
// It reports whether they are finite.
func (w *fitter) measure(p *proposal, h *history) bool {
	n := len(h.mean)
	probes := 2*n + 1
	for k := range n {
		at := p.along(k, h.mean, h.sd)
		w.centre[k], w.steps[k] = h.sd*at.centre, h.sd*at.spread*probe
		row := w.offsets[k*probes:][:probes]
		vec.Fill(row, w.centre[k])
		row[1+2*k] += w.steps[k]
		row[2+2*k] -= w.steps[k]
	}
	vec.MatTMul(w.gaps, p.axes, w.offsets, n, n, probes)
	h.evaluate(w.gaps)
	vec.MatMul(w.slopes, p.axes, h.byTaste, n, n, probes)
	for j := range n {
		row := w.slopes[j*probes:][:probes]
		w.slope[j] = row[0]
		for k := range n {
			above, below := row[1+2*k], row[2+2*k]
			w.slope[j] += (above + below - 2*row[0]) / (2 * probe * probe)
			w.curvature[j*n+k] = (below - above) / (2 * w.steps[k])
		}
	}
	linalg.Symmetrize(w.curvature, n)
	vec.MatTVec(w.meanSlope, p.axes, w.slope)
	vec.MatTVec(w.atCentre, p.axes, w.centre)
	return vec.AllFinite(w.slope)
}

// update makes p the quadratic just measured, but moves its centre by no more than limit along any axis.
// It returns how far the centre wanted to move, in posterior SDs.
func (w *fitter) update(p *proposal, h *history, limit float64) (wanted float64) {
	n, variance := len(h.mean), h.sd*h.sd
	diagonalise(w.curvature, p.axes, n)
	vec.MatVec(w.centre, p.axes, w.atCentre)
	vec.MatVec(w.slope, p.axes, w.meanSlope)
	for k := range n {
		curvature := max(w.curvature[k*n+k], 0)
		precision := curvature + 1/variance
		move := (w.slope[k] - w.centre[k]/variance) / precision
		wanted = max(wanted, math.Abs(move)*math.Sqrt(precision))
		move = min(max(move, -limit), limit)
		w.steps[k] = move
		priorMean := vec.Dot(p.axes[k*n:][:n], h.mean)
		p.curvature[k], p.pull[k] = curvature, precision*(w.centre[k]+move)+curvature*priorMean
	}
	vec.MatTVec(w.lastMove, p.axes, w.steps)
	return wanted
}

// diagonalise turns the axes until the symmetric matrix a, given on those axes, is nearly diagonal.
// Jacobi's rotations start from the last fit's axes, where a general eigensolver would take longer
// than the consumer's likelihood.
func diagonalise(a, axes []float64, n int) {
	const nearlyZero = 0.02 // as a share of the two diagonal entries' geometric mean
	rotate := func(x, y *float64, cos, sin float64) { *x, *y = cos**x-sin**y, sin**x+cos**y }
	for sweep, turned := 0, true; turned && sweep < 6; sweep++ {
		turned = false
		for j := range n {
			for k := j + 1; k < n; k++ {
				off := a[j*n+k]
				if off*off <= nearlyZero*nearlyZero*math.Abs(a[j*n+j]*a[k*n+k])+1e-8 {
					continue
				}
				turned = true
				cot := (a[k*n+k] - a[j*n+j]) / (2 * off)
				tan := math.Copysign(1, cot) / (math.Abs(cot) + math.Sqrt(cot*cot+1))
				cos := 1 / math.Sqrt(tan*tan+1)
				for f := range n {
					rotate(&a[j*n+f], &a[k*n+f], cos, tan*cos)
					rotate(&axes[j*n+f], &axes[k*n+f], cos, tan*cos)
				}
				for f := range n {
					rotate(&a[f*n+j], &a[f*n+k], cos, tan*cos)
				}
			}
		}
	}
}
