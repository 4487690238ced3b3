package pricefit

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Part of a market is added to the count of each N whose weight is estimated. It keeps
// weights off zero, so that the likelihood at the best weights is smooth in θ, and so that
// a fit does not empty the top N on slight evidence and read each N as the one below.
const (
	pseudoMarkets = 0.5 // for one distribution of N
	pseudoByCount = 0.1 // for each of several, one for each number of listings
)

// A mixture is one distribution of N, shared by its chunks.
type mixture struct {
	first int // the N of share[0]
	share []float64
	// pseudo is the markets added to each N, and usual its final value. Both are 0 if the weights are given.
	pseudo, usual float64
	chunks        []*chunk
	total         float64 // the chunks' weight

	slope, step, before, part, curvature, factor []float64
}

func givenMixture(first int, weights []float64) *mixture {
	vec.Scale(weights, 1/vec.Sum(weights), weights)
	return &mixture{first: first, share: weights}
}

func freeMixture(first, last int, pseudo float64) *mixture {
	k := last - first + 1
	m := &mixture{
		first: first, pseudo: pseudo, usual: pseudo, share: make([]float64, k), slope: make([]float64, k), step: make([]float64, k),
		before: make([]float64, k), part: make([]float64, k*k), curvature: make([]float64, k*k), factor: make([]float64, k*k),
	}
	vec.Fill(m.share, 1/float64(k))
	return m
}

func (l *likelihood) scalePrior(factor float64) {
	for _, m := range l.mixtures {
		m.pseudo = factor * m.usual
	}
}

// value is the log-likelihood at the current weights, apart from the chunks' shifts.
// Free weights are not made to sum to one: a linear penalty does that at the optimum.
func (m *mixture) value(work []float64) float64 {
	total := 0.0
	for _, c := range m.chunks {
		logs := work[:c.units()]
		vec.MatTVec(logs, c.like(), c.share)
		vec.Recip(c.invMix, logs)
		vec.Log(logs, logs)
		total += vec.Dot(c.weight, logs)
	}
	if m.pseudo > 0 {
		for _, share := range m.share {
			total += m.pseudo * math.Log(share*float64(len(m.share)))
		}
		total -= m.mass() * (vec.Sum(m.share) - 1)
	}
	return total
}

func (m *mixture) mass() float64 { return m.total + m.pseudo*float64(len(m.share)) }

// solve moves free weights to their optimum, by Newton's method from where they
// stand, and returns value there. The problem is concave.
func (m *mixture) solve(work []float64) float64 {
	const tolerance, maxSteps = 1e-9, 100
	value := m.value(work)
	if m.pseudo == 0 || math.IsNaN(value) || math.IsInf(value, 0) {
		return value
	}
	gain := math.Inf(1)
	for range maxSteps {
		// The curvature costs most, and a short step hardly changes it.
		if gain > 0.1 {
			m.measureCurvature(work)
		}
		var ok bool
		if gain, ok = m.newtonStep(work); !ok || gain < tolerance {
			break
		}
		copy(m.before, m.share)
		for length := 1.0; ; length /= 4 {
			for j, step := range m.step {
				m.share[j] = max(m.before[j]+length*step, m.before[j]/10)
			}
			if next := m.value(work); next >= value-1e-12*math.Abs(value) || length < 1e-12 {
				value = next
				break
			}
		}
		// Convergence is fast by now, so the next gain would be near the tolerance.
		if gain < 1e-5 {
			break
		}
	}
	return value
}

// newtonStep fills m.step, and returns twice the gain that it promises.
func (m *mixture) newtonStep(work []float64) (gain float64, ok bool) {
	k := len(m.share)
	m.measureSlope(work)
	copy(m.factor, m.curvature)
	for j, share := range m.share {
		// The primal-dual form of the prior's curvature lets a weight fall or rise
		// by orders of magnitude in a step. At the optimum the two forms agree.
		prior := m.pseudo / share
		m.factor[j*k+j] += max(-m.slope[j], prior/10) / share
		m.slope[j] += prior
	}
	if linalg.Cholesky(m.factor, k) != nil {
		return 0, false
	}
	copy(m.step, m.slope)
	linalg.CholeskySolve(m.factor, k, m.step)
	return vec.Dot(m.step, m.slope), true
}

// measureSlope fills slope, without the prior's part.
func (m *mixture) measureSlope(work []float64) {
	k := len(m.share)
	vec.Fill(m.slope, -m.mass())
	for _, c := range m.chunks {
		w, skip := work[:c.units()], k-c.rows
		vec.Mul(w, c.weight, c.invMix)
		vec.MatVec(m.part[:c.rows], c.like(), w)
		vec.Add(m.slope[skip:], m.slope[skip:], m.part[:c.rows])
	}
}

// measureCurvature fills curvature, without the prior's part.
func (m *mixture) measureCurvature(work []float64) {
	k := len(m.share)
	clear(m.curvature)
	for _, c := range m.chunks {
		w, skip := work[:c.units()], k-c.rows
		vec.Mul(w, c.weight, c.invMix)
		vec.Mul(w, w, c.invMix)
		vec.Gram(m.part[:c.rows*c.rows], c.like(), w, c.rows, c.units())
		for i := range c.rows {
			row := m.curvature[(skip+i)*k+skip : (skip+i+1)*k]
			vec.Add(row, row, m.part[i*c.rows:(i+1)*c.rows])
		}
	}
}

// concentrate turns rows, which hold d statistics for each unit of a chunk, into
// their residuals from a regression on the scores of the free weights. That removes,
// to first order, the effect of having estimated those weights.
func (m *mixture) concentrate(rows func(*chunk) []float64, d int, work []float64) error {
	if m.pseudo == 0 {
		return nil
	}
	k := len(m.share)
	m.measureCurvature(work)
	for j, share := range m.share {
		m.curvature[j*k+j] += m.pseudo / (share * share)
	}
	if err := linalg.Cholesky(m.curvature, k); err != nil {
		return err
	}
	coef, part := make([]float64, k*d), make([]float64, k*d)
	for _, c := range m.chunks {
		w, tail := work[:c.units()], coef[(k-c.rows)*d:]
		vec.Mul(w, c.weight, c.invMix)
		vec.MatMulT(part[:len(tail)], c.like(), w, rows(c), c.rows, c.units(), d)
		vec.Add(tail, tail, part[:len(tail)])
	}
	linalg.CholeskySolve(m.curvature, k, coef)
	coef = linalg.Transpose(coef, k, d)
	for _, c := range m.chunks {
		n := c.units()
		for i := range d {
			row, fitted, b := rows(c)[i*n:(i+1)*n], work[:n], coef[i*k:(i+1)*k]
			vec.MatTVec(fitted, c.like(), b[k-c.rows:])
			vec.Mul(fitted, fitted, c.invMix)
			vec.Affine(fitted, -1, fitted, vec.Sum(b))
			vec.Add(row, row, fitted)
		}
	}
	return nil
}
