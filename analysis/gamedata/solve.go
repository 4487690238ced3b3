package gamedata

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chaingame"
	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func solve(_ context.Context, r analysis.SolveInput) (analysis.Solution, error) {
	var values []float64
	for _, name := range chaingame.ParamNames() {
		value := r.Params.Float(name)
		if r.Saved != nil && !r.Params.Given(name) {
			saved, ok := sim.Fit{Estimates: r.Saved.Estimates}.Find(name)
			if !ok {
				return analysis.Solution{}, fmt.Errorf("the saved estimates lack %s: give it with --set", name)
			}
			value = saved.Value
		}
		values = append(values, value)
	}
	g := chaingame.FromValues(values)
	if err := g.Check(); err != nil {
		return analysis.Solution{}, fault.Invalid(fmt.Errorf("%w: give another value with --set", err))
	}
	return solution(g), nil
}

func analyze(_ context.Context, a *analysis.Estimation) ([]results.Section, error) {
	for _, r := range a.Results {
		if g, ok := r.Detail.(chaingame.Game); ok && g.Check() == nil {
			return solution(g).Sections, nil
		}
	}
	return nil, nil
}

func solution(g chaingame.Game) analysis.Solution {
	s := analysis.Solution{Long: results.Table{Columns: []string{"policy", "quantity", "value"}}}
	profits := results.Table{
		Name: "profits", Title: "Profits", Columns: []string{"policy", "profit a", "profit b", "equilibrium"},
		Notes: []string{"The first letter is a's policy and the second b's: N national, L local."},
	}
	prices := results.Table{Name: "prices", Title: "Prices and quantities, by chain and market", Columns: []string{"policy"}, Groups: []string{""}}
	for _, group := range []string{"price", "quantity"} {
		for store := range stores {
			prices.Columns, prices.Groups = append(prices.Columns, chaingame.StoreName(store)), append(prices.Groups, group)
		}
	}
	flag := map[bool]float64{true: 1}
	round := func(x float64) any { return results.Rounded{Value: x, Decimals: 5} }
	var equilibria []string
	for _, p := range chaingame.AllPolicies() {
		o, name, stable := g.Solve(p), p.String(), g.IsEquilibrium(p)
		profits.Add(name, round(o.ProfitA), round(o.ProfitB), stable)
		row := []any{name}
		for _, x := range slices.Concat(o.Price[:], o.Quantity[:]) {
			row = append(row, round(x))
		}
		prices.Add(row...)
		s.Long.Add(name, "profit_a", o.ProfitA)
		s.Long.Add(name, "profit_b", o.ProfitB)
		for store := range stores {
			s.Long.Add(name, priceName(store), o.Price[store])
			s.Long.Add(name, quantityName(store), o.Quantity[store])
		}
		s.Long.Add(name, "equilibrium", flag[stable])
		s.Long.Add(name, "negative_demand", flag[o.Negative()])
		if stable {
			equilibria = append(equilibria, name)
		}
		for _, doubt := range o.Doubts {
			s.Warnings = append(s.Warnings, "under "+name+", "+doubt+", so these prices hold only if demand may fall below zero")
		}
	}
	a, b := g.Gains()
	text := []string{
		fmt.Sprintf("National pricing by both, against local pricing by both, changes a's profit by %s and b's by %s.", table.Number(a), table.Number(b)),
		"Equilibria of the policy game in pure strategies: " + cmp.Or(strings.Join(equilibria, ", "), "none") + ".",
	}
	if a, b, ok := g.Mixed(); ok {
		text = append(text, fmt.Sprintf("There is a mixed equilibrium, in which a prices nationally with probability %.3f and b with %.3f.", a, b))
		s.Long.Add("mixed", "national_probability_a", a)
		s.Long.Add("mixed", "national_probability_b", b)
	}
	s.Answer = text
	s.Sections = []results.Section{{Title: "National or local pricing", Tables: []results.Table{profits, prices}}}
	return s
}
