package chain

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/parallel"
)

// CostOptions say what to assume in recovering costs. The zero value takes the
// conduct in the data, and meets every first-order condition exactly.
type CostOptions struct {
	// Policies holds the policies that the firms are taken to have followed, by name.
	Policies map[string]Policy
	// Zones is as in a Scenario.
	Zones map[string]string
	// Stakes holds the firms' interests in each other's profits.
	Stakes []Stake
	// Uniform gives a firm's product one cost in all of a period's markets even where
	// its prices are local, as Li does in clearance. The conditions then outnumber the
	// costs, and their residuals are minimised by least squares, weighted by sales.
	Uniform bool
	// Workers is the number of goroutines; zero means one for each core.
	Workers int
}

// Costs returns the marginal costs at which the data's prices are an equilibrium
// (Li's equations 8 and 10). The rows of a national or zone price share one cost.
func Costs(ctx context.Context, d *Data, demand Demand, opt CostOptions) ([]float64, error) {
	return recoverCosts(ctx, d, demand, opt, nil)
}

// recoverCosts is Costs. On its way it fills elasticities, unless that is nil, as Elasticities would.
func recoverCosts(ctx context.Context, d *Data, demand Demand, opt CostOptions, elasticities []float64,
) ([]float64, error) {
	conduct := Scenario{Policies: opt.Policies, Zones: opt.Zones, Stakes: opt.Stakes}
	owners, err := conduct.owners(d)
	if err != nil {
		return nil, err
	}
	tied, err := conduct.tying(d)
	if err != nil {
		return nil, err
	}
	r := recovery{d, demand, owners, tied, make([]float64, d.Rows()), elasticities}
	solve := r.exact
	if opt.Uniform {
		tied, solve = d.everywhere, r.uniform
	}
	groups, err := linked(d, tied)
	if err != nil {
		return nil, err
	}
	err = parallel.ForEach(ctx, opt.Workers, len(groups), func(_ context.Context, i int) error {
		w := counters.Get().(*counter)
		defer counters.Put(w)
		return solve(w, groups[i])
	})
	if err != nil {
		return nil, err
	}
	return r.cost, nil
}

// Margins returns each row's (price − cost)/price.
func Margins(d *Data, cost []float64) []float64 {
	margins := make([]float64, len(cost))
	vec.Sub(margins, d.Price, cost)
	vec.Div(margins, margins, d.Price)
	return margins
}

type recovery struct {
	*Data
	demand Demand
	owners ownership
	tied   tying
	cost   []float64
	// elasticities is nil if they are not wanted.
	elasticities []float64
}

// conditions returns market m's first-order conditions as the linear system a·cost = b,
// with an equation for each row, in units of sales. They are valid until the next call.
func (r recovery) conditions(w *counter, m int) (a, b []float64) {
	market := r.Markets[m]
	prices, owner := r.Price[market.Start:market.End], r.owners.owner[market.Start:market.End]
	w.visit(r.demand(m), prices)
	w.slopes()
	n := len(prices)
	w.a, w.b = vec.Resize(w.a, n*n), vec.Resize(w.b, n)
	a, b = w.a, w.b
	clear(a)
	buyers := market.Buyers()
	for j := range n {
		if r.elasticities != nil {
			r.elasticities[market.Start+j] = (w.lambda[j] - w.gamma[j*n+j]) * prices[j] / w.share[j]
		}
		equation := a[j*n : (j+1)*n]
		for k := range n {
			if owner[k] == owner[j] {
				equation[k] = -buyers * w.gamma[k*n+j]
			} else if r.owners.stakes != nil {
				equation[k] = -buyers * r.owners.weight(market.Start+j, market.Start+k) * w.gamma[k*n+j]
			}
		}
		equation[j] += buyers * w.lambda[j]
		b[j] = buyers*w.share[j] + vec.Dot(equation, prices)
	}
	return a, b
}

// exact solves for the costs of linked markets.
func (r recovery) exact(w *counter, markets []int) error {
	ties, count := numberTies(r.Data, markets, r.tied)
	w.system.Reset(count)
	costs := make([][]float64, len(markets))
	for i, m := range markets {
		a, b := r.conditions(w, m)
		costs[i] = r.cost[r.Markets[m].Start:r.Markets[m].End]
		copy(costs[i], b)
		if w.system.Add(a, ties[i]) != nil {
			return fmt.Errorf("market %s: %w", r.Markets[m].Name, errNoCosts)
		}
	}
	if w.system.Factor() != nil {
		return fmt.Errorf("tied prices in the period of market %s: %w", r.Markets[markets[0]].Name, errNoCosts)
	}
	w.system.Solve(costs, 1)
	for i, m := range markets {
		if !vec.AllFinite(costs[i]) {
			return fmt.Errorf("market %s: %w", r.Markets[m].Name, errNoCosts)
		}
	}
	return nil
}

// uniform fits one cost for each of a firm's products to the conditions of a period's markets.
func (r recovery) uniform(w *counter, markets []int) error {
	offers, n := numberTies(r.Data, markets, r.everywhere)
	ties, tieCount := numberTies(r.Data, markets, r.tied)
	normal, right := make([]float64, n*n), make([]float64, n)
	// A tied price has one condition, the sum of its rows'.
	tiedA, tiedB, tiedSales := make([]float64, tieCount*n), make([]float64, tieCount), make([]float64, tieCount)
	for i, m := range markets {
		a, b := r.conditions(w, m)
		for j, tie := range ties[i] {
			equation, sales := a[j*len(b):(j+1)*len(b)], r.Markets[m].Buyers()*w.share[j]
			if tie >= 0 {
				tiedB[tie] += b[j]
				tiedSales[tie] += sales
				for k, other := range offers[i] {
					tiedA[tie*n+other] += equation[k]
				}
				continue
			}
			for k, first := range offers[i] {
				if equation[k] == 0 {
					continue
				}
				right[first] += equation[k] * b[j] / sales
				for l, second := range offers[i] {
					normal[first*n+second] += equation[k] * equation[l] / sales
				}
			}
		}
	}
	for tie, sales := range tiedSales {
		equation := tiedA[tie*n : (tie+1)*n]
		for k, coefficient := range equation {
			if coefficient != 0 {
				right[k] += coefficient * tiedB[tie] / sales
				vec.Axpy(normal[k*n:(k+1)*n], coefficient/sales, equation)
			}
		}
	}
	w.system.Reset(0)
	err := w.system.Add(normal, slices.Repeat([]int{-1}, n))
	if err == nil {
		w.system.Solve([][]float64{right}, 1)
	}
	if err != nil || !vec.AllFinite(right) {
		return fmt.Errorf("the period of market %s: %w", r.Markets[markets[0]].Name, errNoCosts)
	}
	for i, m := range markets {
		copy(r.cost[r.Markets[m].Start:], pick(right, offers[i]))
	}
	return nil
}

var errNoCosts = errors.New("costs cannot be recovered, because some product has no buyers or its sales do not " +
	"respond to price")
