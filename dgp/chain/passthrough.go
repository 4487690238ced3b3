package chain

import (
	"context"
	"fmt"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/parallel"
)

// conduct checks a scenario, and returns its ownership and the markets that it links. A price
// that is held is in no tie.
func (e Economy) conduct(s Scenario) (ownership, []Linkage, error) {
	owners, err := s.owners(e.Data)
	if err != nil {
		return owners, nil, err
	}
	if len(e.Cost) != e.Data.Rows() {
		return owners, nil, fmt.Errorf("there are %d costs for %d rows", len(e.Cost), e.Data.Rows())
	}
	tied, err := s.tying(e.Data)
	if err != nil {
		return owners, nil, err
	}
	groups, err := linkages(e.Data, func(row int) (tie, bool) {
		t, ok := tied(row)
		return t, ok && !s.holds(row)
	})
	return owners, groups, err
}

func (s *Scenario) holds(row int) bool { return s.Hold != nil && s.Hold[row] }

// PassThrough returns a J × J matrix for each market, row by row, whose entry [j][k] is the
// derivative of product j's equilibrium price in product k's cost, as every firm adjusts.
// The data's prices must be the scenario's equilibrium.
//
// The rows of a tied price share a cost, so k's moves in all of them. Prices then adjust in
// all the linked markets, and the matrix shows those of its own.
func (e Economy) PassThrough(ctx context.Context, s Scenario) ([][]float64, error) {
	owners, groups, err := e.conduct(s)
	if err != nil {
		return nil, err
	}
	matrices := make([][]float64, len(e.Data.Markets))
	err = parallel.ForEach(ctx, e.Workers, len(groups), func(_ context.Context, i int) error {
		p := passThrough{Economy: e, scenario: &s, owners: &owners, Linkage: groups[i]}
		if p.solve(matrices) != nil {
			return fmt.Errorf("market %s has no pass-through: its first-order conditions do not pin prices down",
				e.Data.Markets[p.Markets[0]].Name)
		}
		return nil
	})
	return matrices, err
}

// passThrough applies the implicit function theorem to the first-order conditions of linked markets.
type passThrough struct {
	Economy
	Linkage
	scenario *Scenario
	owners   *ownership
	counter  counter
}

func (p *passThrough) solve(matrices [][]float64) error {
	system, ties := &p.counter.system, p.Count
	system.Reset(ties)
	// A tied cost moves the conditions of every market, so its column of the ties' equations is a sum.
	byTiedCost := make([]float64, ties*ties)
	own := make([][]float64, len(p.Markets))
	for i, m := range p.Markets {
		byPrice, byCost := p.derivatives(m)
		if err := system.Add(byPrice, p.Ties[i]); err != nil {
			return err
		}
		n := len(p.Ties[i])
		matrices[m], own[i] = byCost, make([]float64, ties*n)
		system.Reduce(i, byCost, own[i])
		p.eachTied(i, func(r, k, tie int) { byTiedCost[r*ties+tie] += own[i][r*n+k] })
	}
	if err := system.Factor(); err != nil {
		return err
	}
	for i, m := range p.Markets {
		n := len(p.Ties[i])
		p.eachTied(i, func(r, k, tie int) { own[i][r*n+k] = byTiedCost[r*ties+tie] })
		system.SolveTies(own[i])
		system.Expand(i, matrices[m], own[i])
		if !vec.AllFinite(matrices[m]) {
			return linalg.ErrSingular
		}
	}
	return nil
}

// eachTied calls f for each tie's equation r and each tied row k of the i-th market.
func (p *passThrough) eachTied(i int, f func(r, k, tie int)) {
	for k, tie := range p.Ties[i] {
		for r := 0; tie >= 0 && r < p.Count; r++ {
			f(r, k, tie)
		}
	}
}

// derivatives returns the derivatives of market m's conditions in its prices, and minus those
// in its costs. Condition j is kept_j·s_j + Σ_k weight_jk·margin_k·∂s_k/∂p_j, times the buyers.
func (p *passThrough) derivatives(m int) (byPrice, byCost []float64) {
	w, s, market := &p.counter, p.scenario, p.Data.Markets[m]
	prices := p.Data.Price[market.Start:market.End]
	w.visit(p.Demand(m), prices)
	n, agents := len(prices), len(w.market.Weights)
	slopes, margins := make([]float64, n*n), make([]float64, n)
	w.PriceJacobian(slopes)
	for j, price := range prices {
		margins[j] = s.Revenue(market.Start+j, price) - p.Cost[market.Start+j]
	}
	var pricing logit.Pricing
	pricing.Owner, pricing.Owners, pricing.Stakes = p.owners.inMarket(market)
	pricing.SetSlopes(&w.Choices, func(j int, dst []float64) { w.market.PriceSlopes(dst, j, prices[j]) })
	pricing.SetMargins(margins)

	byPrice, byCost = make([]float64, n*n), make([]float64, n*n)
	var tangent logit.Tangent
	change, curvature := make([]float64, n), make([]float64, agents)
	for k, price := range prices {
		w.Along(&tangent, nil, func(utilities []float64) {
			clear(utilities)
			w.market.PriceSlopes(utilities[k*agents:(k+1)*agents], k, price)
		})
		pricing.Change(change, &tangent)
		w.market.PriceCurvatures(curvature, k, price)
		change[k] += pricing.SlopeChange(k, curvature)
		for j := range n {
			row, other := market.Start+j, market.Start+k
			byMargin := p.owners.weight(row, other) * slopes[k*n+j]
			byCost[j*n+k] = market.Buyers() * byMargin
			byPrice[j*n+k] = market.Buyers() * (s.kept(row)*slopes[j*n+k] + s.kept(other)*byMargin + change[j])
		}
	}
	for j := range n {
		if s.holds(market.Start + j) {
			clear(byPrice[j*n : (j+1)*n])
			clear(byCost[j*n : (j+1)*n])
			byPrice[j*n+j] = 1
		}
	}
	return byPrice, byCost
}
