package logit

import "github.com/pricelab/pricelab/internal/num/vec"

// A Tangent is the derivative of a market's choices along one direction, in which the
// utilities and the nests' ρ change. The zero value is ready for use.
type Tangent struct {
	// Log is J x I: the change in the log of each choice probability.
	Log []float64
	// Inclusive is the change in each agent's inclusive value, which is also the fall in
	// the log of their chance of buying nothing.
	Inclusive []float64

	// Nested choices alone have these. logWithin is J x I and logNest H x I, and they add up to Log.
	logWithin, logNest []float64
	// rho is the change in the ρ of each product's nest, or nil for none.
	rho []float64
}

// Along sets t to the derivative of the choices. utilities must fill its J x I argument with
// the change in each utility. rho is nil, or the change in the ρ of each product's nest.
func (c *Choices) Along(t *Tangent, rho []float64, utilities func(change []float64)) {
	p := c.Probabilities()
	t.Log, t.Inclusive, t.rho = vec.Resize(t.Log, len(p)), vec.Resize(t.Inclusive, c.agents), rho
	utilities(t.Log)
	clear(t.Inclusive)
	if c.nests.active {
		c.alongNested(t)
		return
	}
	for j := range c.products {
		vec.MulAdd(t.Inclusive, c.row(p, j), c.row(t.Log, j))
	}
	for j := range c.products {
		vec.Sub(c.row(t.Log, j), c.row(t.Log, j), t.Inclusive)
	}
}

func (c *Choices) alongNested(t *Tangent) {
	n := &c.nests
	// To first order, ρ acts as a taste for the log of a product's chance within its nest.
	for j, change := range t.rho {
		vec.Axpy(c.row(t.Log, j), change, c.row(c.logWithin(), j))
	}
	t.logWithin, t.logNest = vec.Resize(t.logWithin, len(t.Log)), vec.Resize(t.logNest, len(n.chance))
	clear(t.logNest)
	for j, h := range n.of {
		vec.MulAdd(c.row(t.logNest, h), c.row(n.within, j), c.row(t.Log, j))
	}
	for j, h := range n.of {
		row := c.row(t.logWithin, j)
		vec.Sub(row, c.row(t.Log, j), c.row(t.logNest, h))
		vec.Scale(row, 1/(1-n.rho[h]), row)
	}
	for h := range n.rho {
		vec.MulAdd(t.Inclusive, c.row(n.chance, h), c.row(t.logNest, h))
	}
	for h := range n.rho {
		vec.Sub(c.row(t.logNest, h), c.row(t.logNest, h), t.Inclusive)
	}
	for j, h := range n.of {
		vec.Add(c.row(t.Log, j), c.row(t.logWithin, j), c.row(t.logNest, h))
	}
}

// ShareChange returns the change in product j's market share along t.
func (c *Choices) ShareChange(t *Tangent, j int) float64 {
	return vec.Dot3(c.weights, c.row(c.odds, j), c.row(t.Log, j))
}
