package li2011

import (
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/condense"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// The tables and figures sum over every market's agents about a thousand times. Within an income
// tier, choices are smooth in log income and in the taste for megapixels, so a small grid of those
// gives the same sums as an area's 2,000 agents.
var (
	incomeLines = []int{8, 3, 3, 8} // for each tier
	tasteLines  = 7
)

// A condensedArea is a grid that stands for one area's agents.
type condensedArea struct {
	agents *chain.Agents
	// budget, alpha and deviation are the true demand's, for each point of the grid.
	budget, alpha, deviation []float64
}

// condenseArea takes agents whose one random taste is their first, with standard deviation sigma.
func condenseArea(agents *chain.Agents, alpha, cutoffs []float64, sigma float64) *condensedArea {
	tiers, tierAlpha := make([]condense.Points, len(incomeLines)), make([]float64, len(incomeLines))
	for i, income := range agents.Income {
		tier := 0
		for tier < len(cutoffs) && income >= cutoffs[tier] {
			tier++
		}
		p := &tiers[tier]
		p.Weights = append(p.Weights, agents.Weights[i])
		p.X = append(p.X, math.Log(income))
		p.Y = append(p.Y, agents.Nodes[0][i])
		tierAlpha[tier] = alpha[i]
	}
	a := &condensedArea{agents: &chain.Agents{Nodes: make([][]float64, 1)}}
	for tier, points := range tiers {
		grid := condense.Grid(points, incomeLines[tier], tasteLines)
		a.agents.Weights = append(a.agents.Weights, grid.Weights...)
		a.agents.Nodes[0] = append(a.agents.Nodes[0], grid.Y...)
		for k, logIncome := range grid.X {
			a.agents.Income = append(a.agents.Income, math.Exp(logIncome))
			a.budget = append(a.budget, math.Exp(logIncome)/chain.MonthsPerYear)
			a.alpha = append(a.alpha, tierAlpha[tier])
			a.deviation = append(a.deviation, sigma*grid.Y[k])
		}
	}
	return a
}

// condensed returns w with a grid in place of each area's agents. Prices, shares and the survey
// stay those of the agents, so it also returns the largest relative error of the grids' shares.
func condensed(ctx context.Context, w *chain.World, sigma float64) (*chain.World, float64, error) {
	d := *w.Data
	d.Markets = slices.Clone(d.Markets)
	areas, consumers := map[string]*condensedArea{}, make([]chain.Consumers, len(d.Markets))
	for m, market := range d.Markets {
		c := w.Demand(m)
		if areas[market.Area] == nil {
			areas[market.Area] = condenseArea(market.Agents, c.Alpha, d.Survey.Cutoffs, sigma)
		}
		a := areas[market.Area]
		c.Weights, c.Income, c.Alpha, c.Tastes = a.agents.Weights, a.budget, a.alpha, slices.Clone(c.Tastes)
		c.Tastes[0].Deviation = a.deviation
		consumers[m], d.Markets[m].Agents = c, a.agents
	}
	out := &chain.World{Economy: w.Economy, LastMonthOfB: w.LastMonthOfB}
	out.Data, out.Demand = &d, func(m int) chain.Consumers { return consumers[m] }

	q, err := out.AtObservedPrices(ctx)
	if err != nil {
		return nil, 0, err
	}
	misses := q.Share
	vec.Div(misses, q.Share, d.Share)
	vec.Affine(misses, 1, misses, -1)
	return out, vec.MaxAbs(misses), nil
}
