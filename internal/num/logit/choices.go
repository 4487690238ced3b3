package logit

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Choices holds the choice probabilities of one market's agents (equation 4).
// The zero value is ready for Compute or Set.
type Choices struct {
	products, agents int
	weights          []float64

	// P_ij = scale_j * odds_ij * inverse_i. Shift changes only the two vectors, and
	// Probabilities folds them into the matrix when it is needed.
	odds, scale, inverse []float64
	outside              []float64 // the outside good's odds
	logUnit              []float64 // log of what the odds were divided by against overflow
	folded               bool

	nests nesting

	market *Market
	prices []float64
	barred []int
	slope  []float64
	sloped bool

	perAgent, perProduct, earned []float64 // scratch
}

// largestOdds leaves Shift room to multiply the odds without overflow.
const largestOdds = 1e100

// Set computes the choices among the given number of products. utilities must fill its
// J x I argument, with -Inf where an agent cannot buy; it may be called twice.
func (c *Choices) Set(products int, weights []float64, utilities func(v []float64)) {
	c.resize(products, weights)
	vec.Fill(c.outside, 1)
	clear(c.logUnit)

	utilities(c.odds)
	vec.Exp(c.odds, c.odds)
	if c.normalize() {
		return
	}
	// Rare, so the common path does not pay for it: measure each agent's
	// utilities from their largest.
	utilities(c.odds)
	for j := range products {
		for i, v := range c.row(c.odds, j) {
			c.logUnit[i] = max(c.logUnit[i], v)
		}
	}
	for j := range products {
		vec.Axpy(c.row(c.odds, j), -1, c.logUnit)
	}
	for i, top := range c.logUnit {
		c.outside[i] = math.Exp(-top)
	}
	vec.Exp(c.odds, c.odds)
	c.normalize()
}

func (c *Choices) resize(products int, weights []float64) {
	agents := len(weights)
	c.products, c.agents, c.weights, c.market = products, agents, weights, nil
	c.nests.active = false
	c.odds = vec.Resize(c.odds, products*agents)
	c.scale, c.perProduct = vec.Resize(c.scale, products), vec.Resize(c.perProduct, products)
	c.inverse, c.outside = vec.Resize(c.inverse, agents), vec.Resize(c.outside, agents)
	c.logUnit, c.perAgent = vec.Resize(c.logUnit, agents), vec.Resize(c.perAgent, agents)
	vec.Fill(c.scale, 1)
}

// normalize sets inverse, and reports whether every agent's total odds are moderate.
func (c *Choices) normalize() bool {
	c.folded, c.sloped = false, false
	vec.MatTVec(c.inverse, c.odds, c.scale)
	moderate := vec.MaxAbs(c.inverse) < largestOdds
	vec.Add(c.inverse, c.inverse, c.outside)
	vec.Recip(c.inverse, c.inverse)
	return moderate
}

// Shift adds step to the products' mean utilities, without a new exponential for
// each agent. Steps that add up to more than about 200 call for Set instead.
func (c *Choices) Shift(step []float64) {
	if c.nests.active {
		c.shiftNested(step)
		return
	}
	copy(c.perProduct, step)
	vec.Exp(c.perProduct, c.perProduct)
	vec.Mul(c.scale, c.scale, c.perProduct)
	c.normalize()
}

// Shares fills dst with the market shares, the weighted sums of the probabilities.
func (c *Choices) Shares(dst []float64) {
	vec.Mul(c.perAgent, c.weights, c.inverse)
	vec.MatVec(dst[:c.products], c.odds, c.perAgent)
	vec.Mul(dst[:c.products], dst[:c.products], c.scale)
}

// BuyersChance returns the mean chance of buying, among those who buy.
func (c *Choices) BuyersChance() float64 {
	buying := c.perAgent
	vec.Mul(buying, c.outside, c.inverse)
	vec.Affine(buying, -1, buying, 1)
	return vec.Dot3(c.weights, buying, buying) / vec.Dot(c.weights, buying)
}

// Probabilities returns the J x I matrix of choice probabilities, which is valid
// until the next Compute, Set or Shift.
func (c *Choices) Probabilities() []float64 {
	if !c.folded {
		for j, s := range c.scale {
			row := c.row(c.odds, j)
			vec.MulScale(row, s, row, c.inverse)
		}
		vec.Mul(c.outside, c.outside, c.inverse)
		vec.Fill(c.scale, 1)
		vec.Fill(c.inverse, 1)
		c.folded = true
	}
	return c.odds
}

// Outside returns each agent's probability of buying nothing, valid as Probabilities is.
func (c *Choices) Outside() []float64 {
	c.Probabilities()
	return c.outside
}

// inclusiveValues fills dst with each agent's log(1 + sum over j of exp(u_ij)), with the nests'
// inclusive values in place of the utilities if there are nests. It must follow Compute or Set.
func (c *Choices) inclusiveValues(dst []float64) {
	vec.Mul(dst, c.outside, c.inverse)
	vec.Log(dst, dst)
	vec.Scale(dst, -1, dst)
	const underflowing = 660
	for i, value := range dst {
		if !(value < underflowing) {
			dst[i] = c.hugeInclusiveValue(i)
		}
	}
}

// hugeInclusiveValue is that of an agent whose chance of buying nothing has underflowed.
func (c *Choices) hugeInclusiveValue(i int) float64 {
	if c.nests.active {
		return c.logUnit[i] - math.Log(c.likeliestNest(i))
	}
	best := 0.0
	for j, s := range c.scale {
		best = max(best, s*c.odds[j*c.agents+i]*c.inverse[i])
	}
	return c.logUnit[i] - math.Log(best)
}

// DeltaJacobian fills the symmetric J x J matrix dst with ds_j/ddelta_k (equation 30), given
// what Shares returns.
func (c *Choices) DeltaJacobian(dst, shares []float64) {
	p := c.Probabilities()
	copy(c.perProduct, shares)
	vec.Gram(dst[:c.products*c.products], p, c.weights, c.products, c.agents)
	if c.nests.active {
		c.addNesting(c.perProduct, dst, c.weights, p)
	}
	c.diagonalMinus(dst, c.perProduct)
}

// diagonalMinus replaces the J x J matrix a by diag(d) - a.
func (c *Choices) diagonalMinus(a, d []float64) {
	n := c.products
	vec.Scale(a[:n*n], -1, a[:n*n])
	for j, v := range d {
		a[j*n+j] += v
	}
}

func (c *Choices) row(matrix []float64, j int) []float64 {
	return matrix[j*c.agents : (j+1)*c.agents]
}

// OwnResponse returns the sum over agents of weighted_i·∂P_ij/∂u_ij.
func (c *Choices) OwnResponse(j int, weighted []float64) float64 {
	p, rho := c.row(c.Probabilities(), j), c.rhoOf(j)
	response := vec.Dot(weighted, p)/(1-rho) - vec.Dot3(weighted, p, p)
	if c.nests.active {
		response -= rho / (1 - rho) * vec.Dot3(weighted, p, c.row(c.nests.within, j))
	}
	return response
}
