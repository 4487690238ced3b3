// Package logit computes one market's mixed-logit choice probabilities and their
// derivatives. The simulator, the supply side and the estimators all use it.
//
// Agent i gets utility
//
//	u_ij = delta_j + taste_ij + alpha_i * f(price_j, income_i) + logit error
//
// from product j, and the error alone from the outside good. The price term f is
// -price, or log(1 - price/income); under the second, an agent whose income does not
// exceed the price cannot buy the product. Either way alpha > 0 means that demand
// slopes down. A [PriceTaste] adds another function of price, and [Nests] correlates the errors.
//
// A matrix over J products and I agents is row-major with a row for each product, so
// that the long loops run over adjacent agents. No finite utility overflows. A Choices
// keeps its buffers between markets, and serves one goroutine at a time.
package logit

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Utility is the way that price enters utility.
type Utility int

// The price terms.
const (
	Linear    Utility = iota // -price
	LogIncome                // log(1 - price/income)
)

// A Market is the agents of one choice set, and their tastes for its products.
type Market struct {
	Utility Utility
	Weights []float64 // one an agent; they may be negative, as in quadrature
	Alpha   []float64 // each agent's coefficient on the price term
	Income  []float64 // in the unit of price; read under LogIncome only
	Tastes  []Taste
	// PriceTastes holds any further terms in price, such as its logarithm.
	PriceTastes []PriceTaste
	Nests       Nests
}

// A Taste adds Coefficient_i·X_j to utility.
type Taste struct {
	X           []float64 // one a product
	Coefficient []float64 // one an agent
}

// PriceTerms fills the J x I matrix dst with f(price_j, income_i). An entry that the
// agent cannot afford is zero, and its index is appended to barred.
func (u Utility) PriceTerms(dst, prices, income []float64, barred []int) []int {
	if len(prices) == 0 {
		return barred
	}
	agents := len(dst) / len(prices)
	if u == Linear {
		for j, p := range prices {
			vec.Fill(dst[j*agents:(j+1)*agents], -p)
		}
		return barred
	}
	// The last row holds 1/income until its own turn.
	inverse, dearest := dst[len(dst)-agents:], math.Inf(-1)
	vec.Recip(inverse, income)
	for j, p := range prices {
		vec.Affine(dst[j*agents:(j+1)*agents], -p, inverse, 1)
		if p > dearest {
			dearest = p
		}
	}
	// Rounding may leave nothing of an income that is a hair above the price.
	const hair = 1 + 1e-15
	for i, y := range income {
		if y > hair*dearest {
			continue
		}
		for j, p := range prices {
			if y <= hair*p {
				dst[j*agents+i] = 1
				barred = append(barred, j*agents+i)
			}
		}
	}
	vec.Log(dst, dst)
	return barred
}

// Compute sets c to the choices of m's agents at the given mean utilities, which
// exclude the price term, and prices. It keeps m and prices for the price derivatives,
// so neither may change while those are in use.
func (c *Choices) Compute(m *Market, delta, prices []float64) {
	c.SetNested(len(delta), m.Weights, m.Nests, func(v []float64) {
		c.barred = c.barred[:0]
		if m.Utility == LogIncome {
			c.barred = m.Utility.PriceTerms(v, prices, m.Income, c.barred)
		}
		for j, d := range delta {
			row := c.row(v, j)
			if m.Utility == LogIncome {
				vec.Mul(row, row, m.Alpha)
				vec.Affine(row, 1, row, d)
			} else {
				vec.Affine(row, -prices[j], m.Alpha, d)
			}
			for _, t := range m.Tastes {
				vec.Axpy(row, t.X[j], t.Coefficient)
			}
			m.addPriceTastes(row, 0, j, prices[j])
		}
		for _, k := range c.barred {
			v[k] = math.Inf(-1)
		}
	})
	c.market, c.prices = m, prices
}

// sensitivities returns the J x I matrix of weight_i * P_ij * du_ij/dprice_j.
func (c *Choices) sensitivities() []float64 {
	if c.sloped {
		return c.slope
	}
	m, p := c.market, c.Probabilities()
	c.slope, c.sloped = vec.Resize(c.slope, len(p)), true
	wa := c.perAgent
	vec.Mul(wa, c.weights, m.Alpha)
	for j, price := range c.prices {
		row := c.row(c.slope, j)
		switch {
		case m.PriceTastes != nil:
			m.PriceSlopes(row, j, price)
			vec.Mul(row, row, c.weights)
		case m.Utility == LogIncome:
			vec.Affine(row, -1, m.Income, price)
			vec.Div(row, wa, row)
		default:
			vec.Scale(row, -1, wa)
		}
		vec.Mul(row, row, c.row(p, j))
	}
	for _, k := range c.barred {
		c.slope[k] = 0
	}
	return c.slope
}

// PriceParts splits the price Jacobian as ds_j/dp_k = [j = k] lambda_j - gamma[j*J+k],
// the form that the zeta-markup iteration needs. It must follow Compute.
func (c *Choices) PriceParts(lambda, gamma []float64) {
	slope := c.sensitivities()
	for j := range c.products {
		lambda[j] = vec.Sum(c.row(slope, j))
	}
	vec.MatMulT(gamma[:c.products*c.products], c.Probabilities(), nil, slope, c.products, c.agents, c.products)
	if c.nests.active {
		c.addNesting(lambda, gamma, nil, slope)
	}
}

// PriceJacobian fills dst[j*J+k] with ds_j/dp_k (equation 11, without the minus).
// It must follow Compute.
func (c *Choices) PriceJacobian(dst []float64) {
	c.PriceParts(c.perProduct, dst)
	c.diagonalMinus(dst, c.perProduct)
}

// OwnPriceSlopes fills dst with the diagonal of the price Jacobian. It must follow Compute.
func (c *Choices) OwnPriceSlopes(dst []float64) {
	slope, p := c.sensitivities(), c.Probabilities()
	for j := range c.products {
		rho := c.rhoOf(j)
		dst[j] = vec.Sum(c.row(slope, j))/(1-rho) - vec.Dot(c.row(slope, j), c.row(p, j))
		if c.nests.active {
			dst[j] -= rho / (1 - rho) * vec.Dot(c.row(slope, j), c.row(c.nests.within, j))
		}
	}
}

// Surplus returns the weighted sum of the agents' expected surplus, in money. Under
// LogIncome it converts utility at the agent's marginal utility of income, alpha/income,
// which is right to first order. It is not defined under PriceTastes. It must follow Compute.
func (c *Choices) Surplus() float64 {
	money := c.perAgent
	c.inclusiveValues(money)
	vec.Div(money, money, c.market.Alpha)
	if c.market.Utility == LogIncome {
		return vec.Dot3(c.weights, money, c.market.Income)
	}
	return vec.Dot(c.weights, money)
}
