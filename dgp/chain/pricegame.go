package chain

import "math"

// A priceGame is the price setting in a group of linked markets. Its unknowns are the
// free prices: one for each tie, and one for each local row.
type priceGame struct {
	Economy
	scenario  *Scenario
	owners    *ownership
	markets   []int
	consumers []Consumers
	unknown   [][]int // by market and row; held for a price that does not move
	result    *Equilibrium
	counter   *counter
	// For each unknown: the derivative of profit, sales, and the sum of size × lambda.
	gradient, sales, slope []float64
	margins                []float64 // of one market
}

const held = -1

// newPriceGame also returns the unknowns' starting values: their mean prices in result.
func newPriceGame(e Economy, s *Scenario, tied tying, owners *ownership, markets []int,
	result *Equilibrium) (*priceGame, []float64) {
	d, hold := e.Data, s.Hold
	g := &priceGame{Economy: e, scenario: s, owners: owners, markets: markets, result: result}
	g.consumers, g.unknown = make([]Consumers, 0, len(markets)), make([][]int, 0, len(markets))
	var start, count []float64
	shared := map[tie]int{}
	for _, m := range markets {
		unknown := make([]int, 0, d.Markets[m].End-d.Markets[m].Start)
		for row := d.Markets[m].Start; row < d.Markets[m].End; row++ {
			u := len(start)
			if hold != nil && hold[row] {
				unknown = append(unknown, held)
				continue
			}
			if key, ok := tied(row); ok {
				if known, ok := shared[key]; ok {
					u = known
				} else {
					shared[key] = u
				}
			}
			if u == len(start) {
				start, count = append(start, 0), append(count, 0)
			}
			count[u]++
			start[u] += (result.Price[row] - start[u]) / count[u]
			unknown = append(unknown, u)
		}
		g.consumers, g.unknown = append(g.consumers, e.Demand(m)), append(g.unknown, unknown)
	}
	g.gradient, g.sales, g.slope = count, make([]float64, len(start)), make([]float64, len(start))
	return g, start
}

// step evaluates the first-order conditions at the given prices, and returns the
// largest residual. It fills move with Morrow and Skerlos's (2011) zeta-markup
// step, in which a tied price sums its markets' terms.
func (g *priceGame) step(prices, move []float64) float64 {
	clear(g.gradient)
	clear(g.sales)
	clear(g.slope)
	w, q := g.counter, g.result
	for i, m := range g.markets {
		market := g.Data.Markets[m]
		p, buyers := q.Price[market.Start:market.End], market.Buyers()
		g.margins = g.margins[:0]
		for j, u := range g.unknown[i] {
			if u != held {
				p[j] = prices[u]
			}
			g.margins = append(g.margins, g.scenario.Revenue(market.Start+j, p[j])-g.Cost[market.Start+j])
		}
		w.visit(g.consumers[i], p)
		w.divert(g.owners, market.Start, g.margins)
		// Any step may be the last, and these cost less than another visit would.
		copy(q.Share[market.Start:], w.share)
		q.Surplus[m] = w.Surplus()
		for j, u := range g.unknown[i] {
			if u == held {
				continue
			}
			kept := g.scenario.kept(market.Start + j)
			g.gradient[u] += buyers * (kept*w.share[j] + w.lambda[j]*g.margins[j] - w.diverted[j])
			g.sales[u] += buyers * w.share[j]
			g.slope[u] += buyers * kept * w.lambda[j]
		}
	}
	worst := 0.0
	for u, gradient := range g.gradient {
		// The magnitude keeps the step uphill even where demand slopes up.
		move[u] = gradient / math.Abs(g.slope[u])
		worst = max(worst, math.Abs(gradient/g.sales[u]))
	}
	return worst
}

// record completes the outcome at the prices of the last step.
func (g *priceGame) record() {
	q := g.result
	for i, m := range g.markets {
		market := g.Data.Markets[m]
		q.LikeHighPrices[m] = g.consumers[i].likeHighPrices()
		if q.LikeHighPrices[m] > 0 || g.consumers[i].PriceTastes != nil {
			q.Surplus[m] = math.NaN()
		}
		for j, u := range g.unknown[i] {
			row := market.Start + j
			sales, revenue := market.Buyers()*q.Share[row], g.scenario.Revenue(row, q.Price[row])
			q.Profit[row] = sales * (revenue - g.Cost[row])
			if q.Tax != nil {
				q.Tax[row] = sales * (q.Price[row] - revenue)
			}
			if u != held {
				q.Residual[m] = max(q.Residual[m], math.Abs(g.gradient[u]/g.sales[u]))
			}
		}
	}
}
