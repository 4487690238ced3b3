package pricefit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A likelihood evaluates one Spec on one Sample. It is not safe for concurrent use.
type likelihood struct {
	Space
	finalWidth float64 // of the ramp, when a search ends
	sample     *Sample
	chunks     []*chunk

	equilibria []clearinghouse.Equilibrium // by N
	masses     []rampMass                  // by N
	at         []shape                     // by N
	slope      [][]shape                   // by coordinate, then N

	powers, slopes, coef []float64
	work                 [3][]float64 // each has a row for every N
	floor                []float64
}

func newLikelihood(s *Sample, spec Spec) (*likelihood, error) {
	if err := spec.Check(s); err != nil {
		return nil, err
	}
	sizes := spec.MaxFirms + 1
	l := &likelihood{
		Space: Space{Spec: spec, Low: s.Low, Spread: s.Range()}, finalWidth: finalWidth(s, spec), sample: s,
		equilibria: make([]clearinghouse.Equilibrium, sizes), masses: make([]rampMass, sizes),
		at:     make([]shape, sizes),
		powers: make([]float64, 2*sizes), slopes: make([]float64, 2*sizes),
		coef: make([]float64, 3*sizes*(len(spec.Free)+1)), floor: slices.Repeat([]float64{rampFloor}, chunkUnits),
	}
	for range spec.Free {
		l.slope = append(l.slope, make([]shape, sizes))
	}
	for i := range l.work {
		l.work[i] = make([]float64, max(sizes, len(spec.Free)+1)*chunkUnits)
	}
	if spec.twoStep() {
		l.layOutPrices()
	} else {
		l.layOutMarkets()
	}
	return l, nil
}

// objective is minus the log-likelihood.
func (l *likelihood) objective(z, grad []float64) float64 {
	p := l.Params(z)
	if !l.shapes(p) {
		return math.Inf(1)
	}
	if grad != nil {
		l.differentiateShapes(l.Directions(z, p))
		clear(grad)
	}
	total := 0.0
	for _, c := range l.chunks {
		l.fill(c)
		total += l.mix(c)
		if grad != nil {
			l.subtractGradient(grad, c)
		}
	}
	return -total
}

// mix follows fill, and returns a chunk's log-likelihood.
func (l *likelihood) mix(c *chunk) float64 {
	n, total := c.units(), 0.0
	for weight := range slices.Chunk(c.weight, n) {
		total += vec.Dot(weight, c.shift)
	}
	vec.MatMul(c.mixed, c.share, c.like(), c.mixtures(), c.rows, n)
	if c.rows == 1 && l.aboveRamp(c, c.first) { // all of it is in the shift
		return total
	}
	logs := l.work[0][:len(c.mixed)]
	vec.Log(logs, c.mixed)
	return total + vec.Dot(c.weight, logs)
}

// meanPowers writes the weights that turn a chunk's coefficients into the product
// of mean(v, x) over a unit's prices, and into that product's slope in v.
func meanPowers(powers, slopes []float64, v float64) {
	size := len(powers) - 1
	odds := math.Exp(v)
	b := 1 / (1 + odds)
	a, power := b*odds, 1.0
	for j := range powers {
		powers[j], power = power, power*b
	}
	power = 1
	for j := size; j >= 0; j-- {
		powers[j], power = powers[j]*power, power*a
		slopes[j] = powers[j] * (float64(size-j) - a*float64(size))
	}
}

// fill computes each unit's likelihood under each N, and the slopes of its logarithm.
func (l *likelihood) fill(c *chunk) {
	n, k, degrees := c.units(), c.rows, c.size+1
	like, rent, ramp := c.terms[:k*n], c.terms[k*n:2*k*n], c.terms[2*k*n:]
	logMargin, x, floored := l.work[0][:n], l.work[1][:n], l.work[2][:n]

	meanPowers(l.powers[:degrees], l.slopes[:degrees], l.at[c.first].margin)
	vec.MatTVec(logMargin, c.above, l.powers[:degrees])
	vec.MatTVec(c.margin, c.above, l.slopes[:degrees])
	vec.Div(c.margin, c.margin, logMargin)
	vec.Log(logMargin, logMargin)

	for j := range k {
		meanPowers(l.powers[j*degrees:(j+1)*degrees], l.slopes[j*degrees:(j+1)*degrees], l.at[c.first+j].rent)
	}
	vec.MatMul(like, l.powers[:k*degrees], c.below, k, degrees, n)
	vec.MatMul(rent, l.slopes[:k*degrees], c.below, k, degrees, n)
	vec.Div(rent, rent, like)
	vec.Log(like, like)

	for j := range k {
		firms, row := c.first+j, like[j*n:(j+1)*n]
		e := 1 / float64(firms-1)
		vec.Affine(row, e-1, row, l.at[firms].common(c.size))
		vec.Axpy(row, -(e + 1), logMargin)
		// Only a unit's lowest price can fall below p₀.
		origin := l.rampOrigin(firms)
		switch {
		case l.aboveRamp(c, firms):
		case c.least/l.width+origin > rampFloor:
			vec.Affine(ramp[j*n:(j+1)*n], -1/l.width, c.lowest, -origin)
		default:
			vec.Affine(x, 1/l.width, c.lowest, origin)
			vec.Max(floored, x, l.floor[:n])
			vec.Sub(x, x, floored)
			vec.Add(row, row, x)
			vec.Scale(ramp[j*n:(j+1)*n], -1, floored)
		}
	}
	takeOutLargest(like, c.shift)
	for j := range k {
		row, step := like[j*n:(j+1)*n], ramp[j*n:(j+1)*n]
		if l.aboveRamp(c, c.first+j) {
			clear(step)
			continue
		}
		vec.Exp(step, step)
		vec.Affine(step, 1, step, 1)
		vec.Recip(step, step)
		vec.Mul(row, row, step)
		vec.Affine(step, -1, step, 1)
		vec.Mul(step, step, row)
	}
	vec.Mul(rent, rent, like)
}

// takeOutLargest sets shift to the largest log in each column, and replaces the logs by exp(log − shift).
func takeOutLargest(logs, shift []float64) {
	copy(shift, logs)
	if len(logs) == len(shift) {
		vec.Fill(logs, 1)
		return
	}
	for row := range slices.Chunk(logs, len(shift)) {
		vec.Max(shift, shift, row)
	}
	for row := range slices.Chunk(logs, len(shift)) {
		vec.Sub(row, row, shift)
	}
	vec.Exp(logs, logs)
}

// subtractGradient follows mix, and takes a chunk's part from the gradient.
func (l *likelihood) subtractGradient(grad []float64, c *chunk) {
	n, k := c.units(), c.rows
	// pull is the slope of the log-likelihood in each unit's likelihood under each N.
	perMixed, pull := l.work[0][:len(c.mixed)], l.work[1][:k*n]
	vec.Div(perMixed, c.weight, c.mixed)
	vec.MatTMul(pull, c.share, perMixed, k, c.mixtures(), n)
	for j := range k {
		firms, weights := c.first+j, pull[j*n:(j+1)*n]
		term := func(block int) []float64 { return c.terms[(block*k+j)*n:][:n] }
		like, rent, ramp := vec.Dot(weights, term(0)), vec.Dot(weights, term(1)), vec.Dot(weights, term(2))
		e, margin := 1/float64(firms-1), vec.Dot3(weights, term(0), c.margin)
		for i, slopes := range l.slope {
			slope := &slopes[firms]
			grad[i] -= like*slope.common(c.size) + (e-1)*rent*slope.rent - (e+1)*margin*slope.margin -
				ramp*slope.lowest/l.width
		}
	}
}

// scores follows objective. It differentiates each unit's log-likelihood under one of a chunk's
// mixtures, with a row for each coordinate. The result is scratch.
func (l *likelihood) scores(c *chunk, mixture int) []float64 {
	n, k, d := c.units(), c.rows, len(l.Free)
	coef, onMargin := l.coef[:3*k*(d+1)], l.coef[3*k*d:3*k*(d+1)]
	clear(onMargin[k:])
	for j, share := range c.share[mixture*k:][:k] {
		firms := c.first + j
		e := 1 / float64(firms-1)
		onMargin[j] = -share * (e + 1)
		for i, slope := range l.slope {
			row := coef[3*k*i:]
			row[j] = share * slope[firms].common(c.size)
			row[k+j] = share * (e - 1) * slope[firms].rent
			row[2*k+j] = -share * slope[firms].lowest / l.width
		}
	}
	// With the usual three coordinates, the margin's row completes a block of four, which is quickest.
	vec.MatMul(l.work[0][:(d+1)*n], coef, c.terms, d+1, 3*k, n)
	scores, margin := l.work[0][:d*n], l.work[0][d*n:][:n]
	vec.Mul(margin, margin, c.margin)
	for i, slope := range l.slope {
		score := scores[i*n : (i+1)*n]
		vec.Axpy(score, slope[c.first].margin, margin)
		vec.Div(score, score, c.mixed[mixture*n:][:n])
	}
	return scores
}
