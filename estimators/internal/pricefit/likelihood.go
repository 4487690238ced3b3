package pricefit

import (
	"math"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A likelihood evaluates one Spec on one Sample. It is not safe for concurrent use.
type likelihood struct {
	Space
	finalWidth float64 // of the ramp, when a search ends
	sample     *Sample
	chunks     []*chunk

	at    []shape   // by N
	slope [][]shape // by coordinate, then N

	powers, slopes, coef []float64
	work                 [3][]float64
	floor                []float64
}

func newLikelihood(s *Sample, spec Spec) (*likelihood, error) {
	if err := spec.Check(s); err != nil {
		return nil, err
	}
	sizes := spec.MaxFirms + 1
	l := &likelihood{
		Space: Space{Spec: spec, Low: s.Low, Spread: s.Range()}, finalWidth: finalWidth(s,
			spec), sample: s, at: make([]shape, sizes),
		powers: make([]float64, sizes*sizes), slopes: make([]float64, sizes*sizes),
		coef: make([]float64, 3*sizes*(len(spec.Free)+1)), floor: make([]float64, chunkUnits),
	}
	for range spec.Free {
		l.slope = append(l.slope, make([]shape, sizes))
	}
	for i := range l.work {
		l.work[i] = make([]float64, chunkUnits)
	}
	vec.Fill(l.floor, rampFloor)
	l.layOut()
	return l, nil
}

// A shape is what the likelihood needs of the equilibrium with N firms. With x the
// distance below r and y the distance above the lowest price, in units of the range,
// clearinghouse.Equilibrium's density is
//
//	log f = level + (e−1)·log(mean(rent, x)) − (e+1)·log(mean(margin, y)),    e = 1/(N−1)
//
// where mean(v, x) = (exp(v) + x)/(exp(v) + 1), which keeps long products in range.
type shape struct {
	level, rent, margin, lowest float64
	// The ramp changes the total probability of k prices. The log of that change is
	// taken out by k·spill, which is part of level, and k²·crowding.
	crowding float64
}

// shapes fills dst for every N, and reports whether the equilibria exist.
func (l *likelihood) shapes(dst []shape, p clearinghouse.Params) bool {
	for n := l.MinFirms; n <= l.MaxFirms; n++ {
		eq, err := p.Equilibrium(n)
		if err != nil {
			return false
		}
		e, loyal, margin := 1/float64(n-1), max(eq.LoyalRatio, 1e-12)*l.Spread, l.Low-eq.ClickCost
		dst[n] = shape{
			level:  math.Log(eq.DensityScale()) + (e-1)*math.Log(eq.Rent+loyal) - (e+1)*math.Log(margin+l.Spread),
			rent:   math.Log(eq.Rent / loyal),
			margin: math.Log(margin / l.Spread),
			lowest: eq.Lowest,
		}
		spill, crowding := rampMass(eq, l.width, l.rampOffset(n))
		dst[n].level, dst[n].crowding = dst[n].level-spill, crowding
	}
	return true
}

// differentiate fills l.slope. The shapes are few, so differences cost little, and
// they leave the model's equations in one place.
func (l *likelihood) differentiate(z []float64) bool {
	const step = 1e-7
	for i, slope := range l.slope {
		// Stepping down stays clear of the faces cost = 0 and conversion = 1.
		centre := z[i]
		z[i] -= step
		ok, k := l.shapes(slope, l.Params(z)), 1/(centre-z[i])
		if z[i] = centre; !ok {
			return false
		}
		for n, a := range l.at {
			b := slope[n]
			slope[n] = shape{
				k * (a.level - b.level), k * (a.rent - b.rent), k * (a.margin - b.margin), k * (a.lowest - b.lowest),
				k * (a.crowding - b.crowding),
			}
		}
	}
	return true
}

// common is the part of a unit's log-likelihood that its prices do not
// affect. It is linear in s, so it serves slopes too.
func (l *likelihood) common(s shape, c *chunk) float64 {
	size := float64(c.size)
	return size * (s.level - size*s.crowding)
}

// objective is minus the log-likelihood.
func (l *likelihood) objective(z, grad []float64) float64 {
	if !l.shapes(l.at, l.Params(z)) {
		return math.Inf(1)
	}
	total := 0.0
	for _, c := range l.chunks {
		l.fill(c)
		total += vec.Dot(c.weight, c.shift)
	}
	total += l.mix()
	if grad == nil {
		return -total
	}
	if !l.differentiate(z) {
		return math.Inf(1)
	}
	clear(grad)
	for _, c := range l.chunks {
		l.scores(c)
		for i := range grad {
			grad[i] -= vec.Dot(c.weight, c.score[i*c.units():(i+1)*c.units()])
		}
	}
	return -total
}

// mix returns the log-likelihood apart from the chunks' shifts, and fills their invMix.
func (l *likelihood) mix() float64 {
	total := 0.0
	for _, c := range l.chunks {
		logs := l.work[0][:c.units()]
		vec.MatTVec(logs, c.like(), c.share)
		vec.Recip(c.invMix, logs)
		vec.Log(logs, logs)
		total += vec.Dot(c.weight, logs)
	}
	return total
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

	vec.Fill(c.shift, math.Inf(-1))
	for j := range k {
		firms, row := c.first+j, like[j*n:(j+1)*n]
		e, common := 1/float64(firms-1), l.common(l.at[firms], c)
		vec.Affine(row, e-1, row, common)
		vec.Axpy(row, -(e + 1), logMargin)
		// Only a unit's lowest price can fall below p₀.
		origin := l.rampOffset(firms) - l.at[firms].lowest/l.width
		if c.least/l.width+origin > rampFloor {
			vec.Affine(ramp[j*n:(j+1)*n], -1/l.width, c.lowest, -origin)
		} else {
			vec.Affine(x, 1/l.width, c.lowest, origin)
			vec.Max(floored, x, l.floor[:n])
			vec.Sub(x, x, floored)
			vec.Add(row, row, x)
			vec.Scale(ramp[j*n:(j+1)*n], -1, floored)
		}
		vec.Max(c.shift, c.shift, row)
	}
	for j := range k {
		vec.Sub(like[j*n:(j+1)*n], like[j*n:(j+1)*n], c.shift)
	}
	vec.Exp(like, like)
	vec.Exp(ramp, ramp)
	vec.Affine(ramp, 1, ramp, 1)
	vec.Recip(ramp, ramp)
	vec.Mul(like, like, ramp)
	vec.Mul(rent, rent, like)
	vec.Affine(ramp, -1, ramp, 1)
	vec.Mul(ramp, ramp, like)
}

// scores differentiates each unit's log-likelihood.
func (l *likelihood) scores(c *chunk) {
	n, k, d := c.units(), c.rows, len(l.Free)
	coef, onMargin := l.coef[:3*k*(d+1)], l.coef[3*k*d:3*k*(d+1)]
	clear(onMargin[k:])
	for j, share := range c.share {
		firms := c.first + j
		e := 1 / float64(firms-1)
		onMargin[j] = -share * (e + 1)
		for i, slope := range l.slope {
			row := coef[3*k*i:]
			row[j] = share * l.common(slope[firms], c)
			row[k+j] = share * (e - 1) * slope[firms].rent
			row[2*k+j] = -share * slope[firms].lowest / l.width
		}
	}
	// With the usual three coordinates, the margin's row completes a block of four, which is quickest.
	vec.MatMul(c.scoreRows, coef, c.terms, d+1, 3*k, n)
	margin := c.scoreRows[d*n:]
	vec.Mul(margin, margin, c.margin)
	for i, slope := range l.slope {
		score := c.score[i*n : (i+1)*n]
		vec.Axpy(score, slope[c.first].margin, margin)
		vec.Mul(score, score, c.invMix)
	}
}
