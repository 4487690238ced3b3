package chain

import (
	"context"
	"fmt"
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
	return e.solveFrom(ctx, s, e.Data.Price)
}

// solveFrom is Solve from other prices, at which any that are held stay.
func (e Economy) solveFrom(ctx context.Context, s Scenario, prices []float64) (*Equilibrium, error) {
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
		Price: slices.Clone(prices), Share: make([]float64, d.Rows()), Profit: make([]float64, d.Rows()),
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
