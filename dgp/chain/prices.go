package chain

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/run/parallel"
)

// An Economy is all that is needed to solve for prices.
type Economy struct {
	Data   *Data
	Demand Demand
	// Cost is each row's marginal cost, true or from Costs.
	Cost []float64
	// Tolerance is the largest Equilibrium.Residual that counts as solved; zero means 1e-12.
	Tolerance float64
	// Workers is the number of goroutines; zero means one for each core.
	Workers int
}

// An Equilibrium is the state of an Economy at one set of prices.
type Equilibrium struct {
	// Price, Share and Profit have an entry for each row.
	Price, Share, Profit []float64
	// Tax is the revenue raised from each row, or nil if the scenario has no tax.
	Tax []float64
	// Surplus is each market's consumer surplus per potential buyer, in money. It is NaN
	// where LikeHighPrices is not zero, and under PriceTastes, where money has no one value.
	Surplus []float64
	// LikeHighPrices is each market's share of consumers who do not dislike paying. No sum
	// of money makes up for a change to them, so they have no surplus.
	LikeHighPrices []float64
	// Residual is each market's largest first-order residual: the derivative of the
	// owner's profit in a price, over the sales made at that price.
	Residual []float64
	// Unsolved lists the markets whose residual is above the tolerance, or not a
	// number. Their prices are the last that were tried.
	Unsolved []int
}

// Err returns an error that names the unsolved markets of d, or nil if there are none.
func (q *Equilibrium) Err(d *Data) error {
	if len(q.Unsolved) == 0 {
		return nil
	}
	const shown = 5
	var names []string
	for _, m := range q.Unsolved[:min(shown, len(q.Unsolved))] {
		names = append(names, fmt.Sprintf("%s (residual %.2g)", d.Markets[m].Name, q.Residual[m]))
	}
	if len(q.Unsolved) > shown {
		names = append(names, "...")
	}
	return fmt.Errorf("prices did not converge in %d of %d markets: %s; profit may have no peak there, as when some consumers do not mind price",
		len(q.Unsolved), len(d.Markets), strings.Join(names, ", "))
}

// Profits returns each firm's total profit.
func (q *Equilibrium) Profits(d *Data) map[string]float64 {
	total := map[string]float64{}
	for row, profit := range q.Profit {
		total[d.Firm[row]] += profit
	}
	return total
}

// Solve finds the Bertrand–Nash prices of a scenario (Li's equations 7 to 11), starting
// from the data's. Markets that do not converge are listed in the result, and are no error.
func (e Economy) Solve(ctx context.Context, s Scenario) (*Equilibrium, error) {
	d := e.Data
	owners, err := s.owners(d)
	if err != nil {
		return nil, err
	}
	if len(e.Cost) != d.Rows() {
		return nil, fmt.Errorf("there are %d costs for %d rows", len(e.Cost), d.Rows())
	}
	tied, err := s.tying(d)
	if err != nil {
		return nil, err
	}
	groups, err := linked(d, tied)
	if err != nil {
		return nil, err
	}
	if e.Tolerance == 0 {
		e.Tolerance = 1e-12
	}
	q := &Equilibrium{
		Price: slices.Clone(d.Price), Share: make([]float64, d.Rows()), Profit: make([]float64, d.Rows()),
		Surplus: make([]float64, len(d.Markets)), Residual: make([]float64, len(d.Markets)),
		LikeHighPrices: make([]float64, len(d.Markets)),
	}
	if s.UnitTax != nil || s.AdValoremTax != nil {
		q.Tax = make([]float64, d.Rows())
	}
	err = parallel.ForEach(ctx, e.Workers, len(groups), func(ctx context.Context, i int) error {
		g, start := newPriceGame(e, &s, tied, &owners, groups[i], q)
		g.counter = counters.Get().(*counter)
		defer counters.Put(g.counter)
		if err := findFixedPoint(ctx, start, e.Tolerance, g.step); err != nil {
			return err
		}
		g.record()
		return nil
	})
	if err != nil {
		return nil, err
	}
	for m, residual := range q.Residual {
		if !(residual <= e.Tolerance) {
			q.Unsolved = append(q.Unsolved, m)
		}
	}
	return q, nil
}

// AtObservedPrices returns shares, profits and surplus at the data's own prices.
func (e Economy) AtObservedPrices(ctx context.Context) (*Equilibrium, error) {
	return e.Solve(ctx, Scenario{Hold: slices.Repeat([]bool{true}, e.Data.Rows())})
}

// Select returns the economy that is left with the rows for which keep is true.
// Consumers who would have bought the others choose again, in a less congested market.
// The new Data's Share and Columns are not recomputed.
func (e Economy) Select(keep func(market, row int) bool) Economy {
	whole, demand := e.Data, e.Demand
	part, markets, rows := whole.selection(keep)
	e.Data, e.Cost = part, pick(e.Cost, rows)
	e.Demand = func(m int) Consumers {
		kept := slices.Clone(rows[part.Markets[m].Start:part.Markets[m].End])
		for j := range kept {
			kept[j] -= whole.Markets[markets[m]].Start
		}
		return demand(markets[m]).keeping(kept)
	}
	return e
}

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

// newPriceGame also returns the unknowns' starting values: their mean prices in the data.
func newPriceGame(e Economy, s *Scenario, tied tying, owners *ownership, markets []int,
	result *Equilibrium) (*priceGame, []float64) {
	d, hold := e.Data, s.Hold
	g := &priceGame{Economy: e, scenario: s, owners: owners, markets: markets, result: result}
	var start, count []float64
	shared := map[tie]int{}
	for _, m := range markets {
		var unknown []int
		for row := d.Markets[m].Start; row < d.Markets[m].End; row++ {
			u := len(start)
			if hold != nil && hold[row] {
				unknown = append(unknown, held)
				continue
			}
			if key, ok := tied(row); ok {
				if known, ok := shared[key]; ok {
					u = known
				}
				shared[key] = u
			}
			if u == len(start) {
				start, count = append(start, 0), append(count, 0)
			}
			count[u]++
			start[u] += (d.Price[row] - start[u]) / count[u]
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
	w, hasStakes := g.counter, g.owners.stakes != nil
	for i, m := range g.markets {
		market := g.Data.Markets[m]
		p, owner := g.result.Price[market.Start:market.End], g.owners.owner[market.Start:market.End]
		g.margins = g.margins[:0]
		for j, u := range g.unknown[i] {
			if u != held {
				p[j] = prices[u]
			}
			g.margins = append(g.margins, g.scenario.Revenue(market.Start+j, p[j])-g.Cost[market.Start+j])
		}
		w.visit(g.consumers[i], p)
		w.slopes()
		for j, u := range g.unknown[i] {
			if u == held {
				continue
			}
			kept := g.scenario.kept(market.Start + j)
			condition := kept*w.share[j] + w.lambda[j]*g.margins[j]
			for k, margin := range g.margins {
				if owner[k] == owner[j] {
					condition -= w.gamma[k*len(p)+j] * margin
				} else if hasStakes {
					condition -= g.owners.weight(market.Start+j, market.Start+k) * w.gamma[k*len(p)+j] * margin
				}
			}
			g.gradient[u] += market.Buyers() * condition
			g.sales[u] += market.Buyers() * w.share[j]
			g.slope[u] += market.Buyers() * kept * w.lambda[j]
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

// record stores the outcome at the prices of the last step.
func (g *priceGame) record() {
	q, w := g.result, g.counter
	for i, m := range g.markets {
		market := g.Data.Markets[m]
		w.visit(g.consumers[i], q.Price[market.Start:market.End])
		q.Surplus[m], q.LikeHighPrices[m] = w.Surplus(), g.consumers[i].likeHighPrices()
		if q.LikeHighPrices[m] > 0 || g.consumers[i].PriceTastes != nil {
			q.Surplus[m] = math.NaN()
		}
		for j, u := range g.unknown[i] {
			row := market.Start + j
			q.Share[row] = w.share[j]
			sales, revenue := market.Buyers()*w.share[j], g.scenario.Revenue(row, q.Price[row])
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
