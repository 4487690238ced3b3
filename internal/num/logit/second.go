package logit

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Seconds describes second choices: what an agent would pick if their first choice were gone.
// The zero value is ready for Set.
//
// The chance of j first and k second is the rise in k's chance when j is removed. Removing j
// multiplies its nest's odds by kept = rest^(1 − ρ), where rest is the chance of the nest's
// other products within it. Without nests each product is its own nest, and kept is zero.
type Seconds struct {
	// Joint is J x I: the sum over k of value_k times the chance of j first and k second.
	Joint []float64

	choices *Choices
	values  []float64
	at      secondParts
	moved   secondParts
	kept    []float64 // J x I
	scratch []float64
}

// secondParts holds, for each product and agent, what Joint depends on; or the changes in that.
type secondParts struct {
	// nest is the chance of the product's nest, and elsewhere Σ value·P over the other nests.
	nest, elsewhere []float64
	// rest and restValue are Σ within and Σ value·within over the nest's other products.
	rest, restValue []float64
}

// Set computes Joint for a value of each product. The outside good's value is zero.
func (s *Seconds) Set(c *Choices, values []float64) {
	p := c.Probabilities()
	s.choices, s.values = c, values
	s.Joint, s.kept = vec.Resize(s.Joint, len(p)), vec.Resize(s.kept, len(p))
	s.gather(&s.at, p, c.nests.within, c.nests.chance)
	for e, nest := range s.at.nest {
		s.kept[e] = 0
		staying, rest := 0.0, s.at.rest[e]
		if rest > 0 {
			s.kept[e] = math.Pow(rest, 1-c.rhoOf(e/c.agents))
			staying = nest * s.kept[e] * s.at.restValue[e] / rest
		}
		left := remaining(nest, s.kept[e])
		s.Joint[e] = (s.at.elsewhere[e]+staying)/left - s.at.elsewhere[e] - nest*s.at.restValue[e]
	}
}

// remaining is the share of an agent's total odds that is left once their first choice is gone.
func remaining(nest, kept float64) float64 { return max(1-nest*(1-kept), 1e-15) }

// Change fills the J x I matrix dst with the change in Joint along t.
func (s *Seconds) Change(dst []float64, t *Tangent) {
	c, n := s.choices, &s.choices.nests
	vec.Mul(dst, c.odds, t.Log)
	var within, chance []float64
	if n.active {
		s.scratch = vec.Resize(s.scratch, len(n.within)+len(n.chance))
		within, chance = s.scratch[:len(n.within)], s.scratch[len(n.within):]
		vec.Mul(within, n.within, t.logWithin)
		vec.Mul(chance, n.chance, t.logNest)
	}
	s.gather(&s.moved, dst, within, chance)
	at, moved := &s.at, &s.moved
	for e, nest := range at.nest {
		var staying, dStaying, dKept float64
		kept := s.kept[e]
		if j, rest := e/c.agents, at.rest[e]; rest > 0 {
			dKept = kept * (1 - c.rhoOf(j)) * moved.rest[e] / rest
			if t.rho != nil {
				dKept -= kept * t.rho[j] * math.Log(rest)
			}
			mean := at.restValue[e] / rest
			dMean := (moved.restValue[e] - mean*moved.rest[e]) / rest
			staying = nest * kept * mean
			dStaying = (moved.nest[e]*kept+nest*dKept)*mean + nest*kept*dMean
		}
		left, dLeft := remaining(nest, kept), nest*dKept-moved.nest[e]*(1-kept)
		after := (at.elsewhere[e] + staying) / left
		dAfter := (moved.elsewhere[e] + dStaying - after*dLeft) / left
		dst[e] = dAfter - moved.elsewhere[e] - moved.nest[e]*at.restValue[e] - nest*moved.restValue[e]
	}
}

// gather fills dst from the chances of products, of products within nests, and of nests. It is
// linear in them, so it serves for their changes too.
func (s *Seconds) gather(dst *secondParts, p, within, chance []float64) {
	c, n := s.choices, &s.choices.nests
	for _, part := range []*[]float64{&dst.nest, &dst.elsewhere, &dst.rest, &dst.restValue} {
		*part = vec.Resize(*part, len(p))
		clear(*part)
	}
	all := c.perAgent
	vec.MatTVec(all, p, s.values)
	if !n.active {
		copy(dst.nest, p)
		for j, value := range s.values {
			vec.Scale(c.row(dst.elsewhere, j), -value, c.row(p, j))
			vec.Add(c.row(dst.elsewhere, j), c.row(dst.elsewhere, j), all)
		}
		return
	}
	clear(n.sum)
	for j, h := range n.of {
		vec.Axpy(c.row(n.sum, h), s.values[j], c.row(p, j))
	}
	for j, h := range n.of {
		copy(c.row(dst.nest, j), c.row(chance, h))
		vec.Sub(c.row(dst.elsewhere, j), all, c.row(n.sum, h))
	}
	c.sumOthers(dst.rest, within, func(int) float64 { return 1 })
	c.sumOthers(dst.restValue, within, func(j int) float64 { return s.values[j] })
}

// sumOthers adds to each row of dst the weighted rows of the other products in its nest. It
// sums those before and those after, since a total less the row itself could lose every digit.
func (c *Choices) sumOthers(dst, rows []float64, weight func(j int) float64) {
	n := &c.nests
	pass := func(j int) {
		running := c.row(n.sum, n.of[j])
		vec.Add(c.row(dst, j), c.row(dst, j), running)
		vec.Axpy(running, weight(j), c.row(rows, j))
	}
	clear(n.sum)
	for j := range c.products {
		pass(j)
	}
	clear(n.sum)
	for j := c.products - 1; j >= 0; j-- {
		pass(j)
	}
}
