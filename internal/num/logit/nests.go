package logit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Nests groups a market's products, with the outside good alone. The zero value is no nesting.
//
// With I_h = (1 − ρ_h)·log Σ_{k in h} exp(u_k/(1 − ρ_h)), an agent picks nest h with chance
// exp(I_h)/(1 + Σ exp(I)), and product j within it with chance exp((u_j − I_h)/(1 − ρ_h)).
type Nests struct {
	// Of numbers each product's nest.
	Of []int
	// Rho holds one ρ for all nests, or one for each number. Each is in [0, 1).
	Rho []float64
}

// RhoOf returns the ρ of product j's nest.
func (n Nests) RhoOf(j int) float64 {
	switch {
	case n.Of == nil:
		return 0
	case len(n.Rho) == 1:
		return n.Rho[0]
	}
	return n.Rho[n.Of[j]]
}

// nesting is the part of a Choices that only nested choices have. H counts the market's nests.
type nesting struct {
	active bool
	// of numbers each product's nest from 0 to H − 1, and given holds the caller's H numbers.
	of, given []int
	rho       []float64 // H

	utilities []float64 // J x I
	within    []float64 // J x I: the chance of the product, given its nest
	logWithin []float64 // J x I, if logged
	logged    bool
	inclusive []float64 // H x I
	chance    []float64 // H x I: the chance of the nest
	top, sum  []float64 // H x I, scratch
	pairs     []float64 // J x J, scratch
}

// Nested reports whether the choices have nests.
func (c *Choices) Nested() bool { return c.nests.active }

// SetNested is Set for products in nests.
func (c *Choices) SetNested(products int, weights []float64, nests Nests, utilities func(v []float64)) {
	if nests.Of == nil {
		c.Set(products, weights, utilities)
		return
	}
	c.resize(products, weights)
	vec.Fill(c.inverse, 1)
	n := &c.nests
	n.active, n.of, n.given, n.rho = true, n.of[:0], n.given[:0], n.rho[:0]
	for j, given := range nests.Of {
		h := slices.Index(n.given, given)
		if h < 0 {
			h = len(n.given)
			n.given, n.rho = append(n.given, given), append(n.rho, nests.RhoOf(j))
		}
		n.of = append(n.of, h)
	}
	size := len(n.rho) * c.agents
	n.utilities, n.within = vec.Resize(n.utilities, len(c.odds)), vec.Resize(n.within, len(c.odds))
	n.inclusive, n.chance = vec.Resize(n.inclusive, size), vec.Resize(n.chance, size)
	n.top, n.sum = vec.Resize(n.top, size), vec.Resize(n.sum, size)
	utilities(n.utilities)
	c.chooseWithinNests()
	c.chooseNests()
}

func (c *Choices) shiftNested(step []float64) {
	for j, s := range step {
		row := c.row(c.nests.utilities, j)
		vec.Affine(row, 1, row, s)
	}
	c.chooseWithinNests()
	c.chooseNests()
}

// chooseWithinNests sets within and inclusive. Utilities are measured from the best in their
// nest, since a ρ near one magnifies them.
func (c *Choices) chooseWithinNests() {
	// These keep a nest in which an agent can buy nothing from giving 0/0.
	const lowest, tiny = -1e300, 1e-300
	n := &c.nests
	vec.Fill(n.top, lowest)
	for j, h := range n.of {
		vec.Max(c.row(n.top, h), c.row(n.top, h), c.row(n.utilities, j))
	}
	for j, h := range n.of {
		row := c.row(n.within, j)
		vec.Sub(row, c.row(n.utilities, j), c.row(n.top, h))
		vec.Scale(row, 1/(1-n.rho[h]), row)
	}
	vec.Exp(n.within, n.within)
	vec.Fill(n.sum, tiny)
	for j, h := range n.of {
		vec.Add(c.row(n.sum, h), c.row(n.sum, h), c.row(n.within, j))
	}
	vec.Log(n.inclusive, n.sum)
	for h, rho := range n.rho {
		vec.Scale(c.row(n.inclusive, h), 1-rho, c.row(n.inclusive, h))
	}
	vec.Add(n.inclusive, n.inclusive, n.top)
	vec.Recip(n.sum, n.sum)
	for j, h := range n.of {
		vec.Mul(c.row(n.within, j), c.row(n.within, j), c.row(n.sum, h))
	}
	n.logged = false
}

// chooseNests sets the chances of the nests, the outside good and the products.
func (c *Choices) chooseNests() {
	n, total := &c.nests, c.perAgent
	clear(c.logUnit)
	for h := range n.rho {
		vec.Max(c.logUnit, c.logUnit, c.row(n.inclusive, h))
	}
	for h := range n.rho {
		vec.Sub(c.row(n.chance, h), c.row(n.inclusive, h), c.logUnit)
	}
	vec.Exp(n.chance, n.chance)
	vec.Scale(c.outside, -1, c.logUnit)
	vec.Exp(c.outside, c.outside)
	copy(total, c.outside)
	for h := range n.rho {
		vec.Add(total, total, c.row(n.chance, h))
	}
	vec.Recip(total, total)
	vec.Mul(c.outside, c.outside, total)
	for h := range n.rho {
		vec.Mul(c.row(n.chance, h), c.row(n.chance, h), total)
	}
	for j, h := range n.of {
		vec.Mul(c.row(c.odds, j), c.row(n.within, j), c.row(n.chance, h))
	}
	c.folded, c.sloped = true, false
}

// likeliestNest returns the largest of agent i's chances of a nest.
func (c *Choices) likeliestNest(i int) float64 {
	best := 0.0
	for h := range c.nests.rho {
		best = math.Max(best, c.nests.chance[h*c.agents+i])
	}
	return best
}

// logWithin returns the J x I logarithms of the chances within nests, finite even at zero.
func (c *Choices) logWithin() []float64 {
	n := &c.nests
	if !n.logged {
		n.logWithin, n.logged = vec.Resize(n.logWithin, len(n.within)), true
		vec.Affine(n.logWithin, 1, n.within, 1e-300)
		vec.Log(n.logWithin, n.logWithin)
	}
	return n.logWithin
}

// rhoOf returns the ρ of product j's nest, which is zero without nests.
func (c *Choices) rhoOf(j int) float64 {
	if !c.nests.active {
		return 0
	}
	return c.nests.rho[c.nests.of[j]]
}

// addNesting turns a plain logit's Jacobian, diag(own) − cross, into the nested one, by
//
//	∂P_j/∂u_k = P_k·([j = k]/(1 − ρ) − [same nest]·within_j·ρ/(1 − ρ) − P_j).
//
// The J x I matrix b, times the weights unless they are nil, takes the place of P_k.
func (c *Choices) addNesting(own, cross, weights, b []float64) {
	n, products := &c.nests, c.products
	n.pairs = vec.Resize(n.pairs, products*products)
	vec.MatMulT(n.pairs, n.within, weights, b, products, c.agents, products)
	for j, h := range n.of {
		own[j] /= 1 - n.rho[h]
		ratio := n.rho[h] / (1 - n.rho[h])
		for k, other := range n.of {
			if other == h {
				cross[j*products+k] += ratio * n.pairs[j*products+k]
			}
		}
	}
}
