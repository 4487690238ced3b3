package chain

import (
	"math"
	"slices"
	"sync"

	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// MonthsPerYear turns the annual incomes of Agents into the monthly ones of utility.
const MonthsPerYear = 12

// A Demand is a demand system, true or fitted, for the markets of one Data. It
// returns the consumers of Markets[market]. Workers call it concurrently, and
// do not change what it returns.
type Demand func(market int) Consumers

// Consumers are one market's agents and their tastes. Against zero for the
// outside good, and before the logit error, agent i's utility of row j is
//
//	Delta[j] + Σ_k Tastes[k].Deviation[i]·x_jk + Alpha[i]·g_i(price_j)
//
// where g_i(p) is log(1 − p/Income[i]) (Li's equation 4), or −p if Income is
// nil. So Alpha is positive for an agent who dislikes paying.
type Consumers struct {
	// Delta is mean utility without any price term, for each row of the market.
	Delta []float64
	// Weights, Alpha and Income have an entry for each agent. Income is the
	// budget that a price is set against: a month's, in Li's model.
	Weights, Alpha, Income []float64
	Tastes                 []Taste
	// Congestion, if not nil, is the part of Delta that depends on the number of
	// products in the market. It matters only when products are withdrawn.
	Congestion func(products int) float64
}

// A Taste is the coefficient on one characteristic other than price.
type Taste struct {
	Name string
	// X is the characteristic, for each row of the market.
	X []float64
	// Mean is already counted in Delta. It serves only for elasticities.
	Mean float64
	// Deviation is each agent's departure from Mean, or nil if all agree.
	Deviation []float64
}

// keeping returns the consumers of a market that is left with the given rows.
func (c Consumers) keeping(rows []int) Consumers {
	before := len(c.Delta)
	if len(rows) == before {
		return c
	}
	c.Delta, c.Tastes = pick(c.Delta, rows), slices.Clone(c.Tastes)
	for k := range c.Tastes {
		c.Tastes[k].X = pick(c.Tastes[k].X, rows)
	}
	if c.Congestion != nil {
		vec.Affine(c.Delta, 1, c.Delta, c.Congestion(len(rows))-c.Congestion(before))
	}
	return c
}

// likeHighPrices returns the share of the consumers whose Alpha is not positive.
func (c Consumers) likeHighPrices() float64 {
	var share, total float64
	for i, weight := range c.Weights {
		total += math.Abs(weight)
		if c.Alpha[i] <= 0 {
			share += math.Abs(weight)
		}
	}
	return share / total
}

// A counter holds the choices in one market at a time, and reuses its buffers. The
// agents' tastes are expanded on each visit, so memory does not grow with the markets.
type counter struct {
	logit.Choices
	market logit.Market
	taste  []float64
	// After slopes, ds_j/dp_k = [j = k]·lambda[j] − gamma[j·J+k].
	share, lambda, gamma []float64
	// a and b hold the market's first-order conditions, and local a part of a.
	a, b, local []float64
}

// counters saves each of many small markets from growing its own buffers.
var counters = sync.Pool{New: func() any { return new(counter) }}

// visit computes the consumers' choices and shares at the given prices.
func (w *counter) visit(c Consumers, prices []float64) {
	agents := len(c.Weights)
	w.market = logit.Market{Weights: c.Weights, Alpha: c.Alpha, Income: c.Income}
	if c.Income != nil {
		w.market.Utility = logit.LogIncome
	}
	for _, t := range c.Tastes {
		if t.Deviation == nil {
			continue
		}
		add := vec.Axpy
		if w.market.Taste == nil {
			w.taste = vec.Resize(w.taste, len(prices)*agents)
			w.market.Taste, add = w.taste, vec.Scale
		}
		for j, x := range t.X {
			add(w.taste[j*agents:(j+1)*agents], x, t.Deviation)
		}
	}
	w.Compute(&w.market, c.Delta, prices)
	w.share = vec.Resize(w.share, len(prices))
	w.Shares(w.share)
}

// slopes computes the price derivatives of the last visit.
func (w *counter) slopes() {
	n := len(w.share)
	w.lambda, w.gamma = vec.Resize(w.lambda, n), vec.Resize(w.gamma, n*n)
	w.PriceParts(w.lambda, w.gamma)
}
