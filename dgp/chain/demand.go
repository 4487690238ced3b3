package chain

import (
	"math"
	"slices"
	"sync"

	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/tied"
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
// nil. So Alpha is positive for an agent who dislikes paying. PriceTastes adds any other
// terms in price.
type Consumers struct {
	// Delta is mean utility without any price term, for each row of the market.
	Delta []float64
	// Weights, Alpha and Income have an entry for each agent. Income is the
	// budget that a price is set against: a month's, in Li's model.
	Weights, Alpha, Income []float64
	Tastes                 []Taste
	PriceTastes            []PriceTaste
	// Nests, if not nil, numbers each row's nest. Rho then holds the nesting parameter, from 0
	// up to but not including 1: one for all nests, or one for each number.
	Nests []int
	Rho   []float64
	// Congestion, if not nil, is the part of Delta that depends on the number of
	// products in the market. It matters only when products are withdrawn.
	Congestion func(products int) float64
}

// A Taste is the coefficient on one characteristic other than price.
type Taste struct {
	Name string
	// Formula, if not empty, says how X follows from the data's columns, as in "log(size)".
	// Otherwise Name does.
	Formula string
	// X is the characteristic, for each row of the market.
	X []float64
	// Mean is already counted in Delta. It serves for elasticities, and when X changes.
	// It is NaN if fixed effects hide it.
	Mean float64
	// Deviation is each agent's departure from Mean, or nil if all agree.
	Deviation []float64
}

// A PriceTaste is the coefficient on a term that moves with price, such as log price or price
// times a characteristic. It adds Coefficient[i]·Factor[j]·price^Power·log(price)^Logs to
// utility, none of which is in Delta.
type PriceTaste struct {
	// Formula is the whole term, in which price is called prices.
	Formula     string
	Power, Logs int
	// Factor has an entry for each row of the market, and Coefficient for each agent.
	Factor, Coefficient []float64
}

// keeping returns the consumers of a market that has the given rows, which are all its
// own, or some of them, or all and then copies of some.
func (c Consumers) keeping(rows []int) Consumers {
	before := len(c.Delta)
	if len(rows) == before {
		return c
	}
	c.Delta, c.Tastes = pick(c.Delta, rows), slices.Clone(c.Tastes)
	for k := range c.Tastes {
		c.Tastes[k].X = pick(c.Tastes[k].X, rows)
	}
	c.Nests, c.PriceTastes = pick(c.Nests, rows), slices.Clone(c.PriceTastes)
	for k := range c.PriceTastes {
		c.PriceTastes[k].Factor = pick(c.PriceTastes[k].Factor, rows)
	}
	if c.Congestion != nil {
		vec.Affine(c.Delta, 1, c.Delta, c.Congestion(len(rows))-c.Congestion(before))
	}
	return c
}

// likeHighPrices returns the share of the consumers whose Alpha is not positive. It is zero
// under PriceTastes, where Alpha alone does not say.
func (c Consumers) likeHighPrices() float64 {
	if c.PriceTastes != nil {
		return 0
	}
	var share, total float64
	for i, weight := range c.Weights {
		total += math.Abs(weight)
		if c.Alpha[i] <= 0 {
			share += math.Abs(weight)
		}
	}
	return share / total
}

// A counter holds the choices in one market at a time, and reuses its buffers.
type counter struct {
	logit.Choices
	market logit.Market
	// After slopes, ds_j/dp_k = [j = k]·lambda[j] − gamma[j·J+k].
	share, lambda, gamma []float64
	// diverted is, for each price, the sum of gamma times the margins that count to its owner.
	diverted []float64
	// a and b hold the market's first-order conditions, and system those of linked markets.
	a, b   []float64
	system tied.System
}

// counters saves each of many small markets from growing its own buffers.
var counters = sync.Pool{New: func() any { return new(counter) }}

// visit computes the consumers' choices and shares at the given prices.
func (w *counter) visit(c Consumers, prices []float64) {
	w.market = logit.Market{Weights: c.Weights, Alpha: c.Alpha, Income: c.Income, Tastes: w.market.Tastes[:0]}
	w.market.Nests = logit.Nests{Of: c.Nests, Rho: c.Rho}
	for _, t := range c.PriceTastes {
		form := logit.PriceForm{Power: t.Power, Logs: t.Logs}
		taste := logit.PriceTaste{Form: form, Factor: t.Factor, Coefficient: t.Coefficient}
		w.market.PriceTastes = append(w.market.PriceTastes, taste)
	}
	if c.Income != nil {
		w.market.Utility = logit.LogIncome
	}
	for _, t := range c.Tastes {
		if t.Deviation != nil {
			w.market.Tastes = append(w.market.Tastes, logit.Taste{X: t.X, Coefficient: t.Deviation})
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

// divert sets lambda and diverted at the last visit, which was to the market that starts at the given row.
func (w *counter) divert(owners *ownership, start int, margins []float64) {
	n := len(margins)
	w.lambda, w.diverted = vec.Resize(w.lambda, n), vec.Resize(w.diverted, n)
	if owners.stakes == nil && w.HasOwnerParts() {
		w.OwnerParts(w.lambda, w.diverted, owners.owner[start:start+n], margins)
		return
	}
	w.slopes()
	clear(w.diverted)
	for k, margin := range margins {
		for j := range n {
			if weight := owners.weight(start+j, start+k); weight != 0 {
				w.diverted[j] += weight * w.gamma[k*n+j] * margin
			}
		}
	}
}
