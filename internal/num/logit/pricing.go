package logit

import "github.com/pricelab/pricelab/internal/num/vec"

// Pricing differentiates the part of a Bertrand first-order condition that price slopes enter,
//
//	G_j = Σ_k stake(j, k)·margin_k·∂s_k/∂p_j = Σ_i weight_i·(∂u_ij/∂p_j)·P_ij·gain_ij,
//
// where gain_ij is how much more j's owner earns from agent i as u_ij rises, per unit of P_ij.
// Set the exported fields, then call SetSlopes, and then SetMargins.
type Pricing struct {
	// Owner numbers each product's owner, from 0 to Owners − 1.
	Owner  []int
	Owners int
	// Stakes is nil, or Owners x Owners: the weight of the column's profit in the row's aim.
	Stakes []float64

	choices *Choices
	margins []float64
	// pull is J x I: weight·P·∂u/∂p. gain is J x I too.
	pull, gain []float64
	// earned and withinEarned hold Σ margin·P for each owner and agent, and Σ margin·within for
	// each owner, nest and agent.
	earned, withinEarned []float64
	changed, scratch     []float64
}

// SetSlopes takes the choices. slope must fill its argument with each agent's ∂u/∂p for product j.
func (p *Pricing) SetSlopes(c *Choices, slope func(j int, dst []float64)) {
	prob := c.Probabilities()
	p.choices, p.pull = c, vec.Resize(p.pull, len(prob))
	for j := range c.products {
		row := c.row(p.pull, j)
		slope(j, row)
		vec.Mul(row, row, c.weights)
		vec.Mul(row, row, c.row(prob, j))
	}
}

// Slopes fills the square matrix dst with ∂s_k/∂p_j for the given products, a row for each j.
func (p *Pricing) Slopes(dst []float64, products []int) {
	c, n := p.choices, len(products)
	p.scratch = vec.Resize(p.scratch, 2*n*c.agents+n*n)
	size := n * c.agents
	pull := c.rows(p.scratch[:size], p.pull, products)
	vec.MatMulT(dst, pull, nil, c.rows(p.scratch[size:2*size], c.odds, products), n, c.agents, n)
	vec.Scale(dst, -1, dst)
	for a, j := range products {
		dst[a*n+a] += vec.Sum(c.row(pull, a)) / (1 - c.rhoOf(j))
	}
	if !c.nests.active {
		return
	}
	pairs := p.scratch[2*size:]
	vec.MatMulT(pairs, pull, nil, c.rows(p.scratch[size:2*size], c.nests.within, products), n, c.agents, n)
	for a, j := range products {
		for b, k := range products {
			if rho := c.rhoOf(j); c.nests.of[j] == c.nests.of[k] {
				dst[a*n+b] -= rho / (1 - rho) * pairs[a*n+b]
			}
		}
	}
}

// rows returns the given rows of a matrix, in increasing order. It copies them to buffer
// unless they are adjacent.
func (c *Choices) rows(buffer, matrix []float64, products []int) []float64 {
	first, last := products[0], products[len(products)-1]
	if last-first == len(products)-1 {
		return matrix[first*c.agents : (last+1)*c.agents]
	}
	for a, j := range products {
		copy(c.row(buffer, a), c.row(matrix, j))
	}
	return buffer
}

// SetMargins takes what the owner keeps of each sale.
func (p *Pricing) SetMargins(margins []float64) {
	c, n := p.choices, &p.choices.nests
	p.margins, p.gain = margins, vec.Resize(p.gain, len(c.odds))
	p.earned = p.sumByOwner(p.earned, 1, c.odds, nil)
	if n.active {
		p.withinEarned = p.sumByOwner(p.withinEarned, len(n.rho), n.within, nil)
	}
	for j, owner := range p.Owner {
		gain, rho := c.row(p.gain, j), c.rhoOf(j)
		vec.Affine(gain, -1, c.row(p.earned, owner), margins[j]/(1-rho))
		if n.active {
			vec.Axpy(gain, -rho/(1-rho), c.row(p.withinEarned, owner*len(n.rho)+n.of[j]))
		}
	}
}

// sumByOwner returns, in dst's memory, the sums of margin·chances·factor over the products in
// which each owner has a stake. It has a row for each owner and, if nests > 1, for each nest.
// factor may be nil.
func (p *Pricing) sumByOwner(dst []float64, nests int, chances, factor []float64) []float64 {
	c, width := p.choices, nests*p.choices.agents
	dst = vec.Resize(dst, p.Owners*width)
	clear(dst)
	for j, owner := range p.Owner {
		place, row := owner*nests, c.row(chances, j)
		if nests > 1 {
			place += c.nests.of[j]
		}
		if factor != nil {
			vec.Mul(c.perAgent, row, c.row(factor, j))
			row = c.perAgent
		}
		vec.Axpy(c.row(dst, place), p.margins[j], row)
	}
	if p.Stakes != nil {
		p.scratch = append(p.scratch[:0], dst...)
		vec.MatMul(dst, p.Stakes, p.scratch, p.Owners, p.Owners, width)
	}
	return dst
}

// Change sets dst[j] to the change in G_j as the choices move along t, with the margins and
// each ∂u/∂p as they are.
func (p *Pricing) Change(dst []float64, t *Tangent) {
	c, n := p.choices, &p.choices.nests
	p.changed = p.sumByOwner(p.changed, 1, c.odds, t.Log)
	for j, owner := range p.Owner {
		pull := c.row(p.pull, j)
		dst[j] = vec.Dot3(pull, c.row(p.gain, j), c.row(t.Log, j)) - vec.Dot(pull, c.row(p.changed, owner))
	}
	if !n.active {
		return
	}
	p.changed = p.sumByOwner(p.changed, len(n.rho), n.within, t.logWithin)
	for j, owner := range p.Owner {
		pull, rho, place := c.row(p.pull, j), c.rhoOf(j), owner*len(n.rho)+n.of[j]
		dst[j] -= rho / (1 - rho) * vec.Dot(pull, c.row(p.changed, place))
		if t.rho != nil {
			byRho := p.margins[j]*vec.Sum(pull) - vec.Dot(pull, c.row(p.withinEarned, place))
			dst[j] += t.rho[j] * byRho / ((1 - rho) * (1 - rho))
		}
	}
}

// SlopeChange returns the change in G_j when each agent's ∂u/∂p for product j changes as given.
func (p *Pricing) SlopeChange(j int, change []float64) float64 {
	c := p.choices
	vec.Mul(c.perAgent, c.weights, change)
	return vec.Dot3(c.perAgent, c.row(c.odds, j), c.row(p.gain, j))
}
