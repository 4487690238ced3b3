package salesdata

import (
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

// longTable is what CSV, JSON and Parquet output hold.
func (s *study) longTable(ctx context.Context, detail string) (results.Table, error) {
	switch detail {
	case "firms":
		return s.byFirm(), nil
	case "markets":
		return s.byMarket(), nil
	case "products":
		return s.byProduct(), nil
	}
	return s.matrixTable(ctx, matrixKinds[detail])
}

func (s *study) byFirm() results.Table {
	t := results.Table{Columns: []string{"scenario", "policy", "firm", "quantity", "value"}}
	for _, c := range s.cases {
		for _, firm := range append(c.Data.Firms(), everyFirm) {
			add := func(quantity string, value float64) { t.Add(c.name, c.policy, firm, quantity, value) }
			f := s.totals(c, firm)
			add("profit", f.profit)
			add("profit_change_percent", f.profitChange)
			add("sales", f.sales)
			add("mean_price", f.price)
			add("mean_price_change_percent", f.priceChange)
			add("mean_cost", f.cost)
			add("mean_margin", f.margin)
			if c.Tax != nil {
				add("tax_revenue", f.tax)
			}
			if s.screens.of(c) {
				gross, percent, net := s.meanPressures(firm)
				add("mean_upp", gross)
				add("mean_guppi_percent", percent)
				add("mean_net_upp", net)
			}
			if firm != everyFirm {
				continue
			}
			add("consumer_surplus", c.consumerSurplus())
			add("residual", vec.MaxAbs(c.Residual))
			add("unsolved_markets", float64(len(c.Unsolved)))
			add("mean_hhi", stats.Mean(c.hhi()))
			if s.screens.of(c) {
				add("mean_hhi_at_baseline_shares", stats.Mean(s.screens.hhi))
			}
			if !math.IsNaN(c.stable) {
				add("equilibrium", c.stable)
			}
		}
	}
	s.addAnswers(&t)
	return t
}

func (s *study) byMarket() results.Table {
	t := results.Table{Columns: []string{"scenario", "policy", "market", "quantity", "value"}}
	for _, c := range s.cases {
		hhi := c.hhi()
		for i, m := range c.Data.Markets {
			add := func(quantity string, value float64) { t.Add(c.name, c.policy, m.Name, quantity, value) }
			_, unsolved := slices.BinarySearch(c.Unsolved, i)
			add("profit", vec.Sum(c.Profit[m.Start:m.End]))
			add("sales", m.Buyers()*vec.Sum(c.Share[m.Start:m.End]))
			add("mean_price", stats.Mean(c.Price[m.Start:m.End]))
			add("consumer_surplus", m.Buyers()*c.Surplus[i])
			add("residual", c.Residual[i])
			add("converged", map[bool]float64{false: 1}[unsolved])
			add("hhi", hhi[i])
			if s.screens.of(c) {
				before := slices.IndexFunc(s.cases[0].Data.Markets, func(b chain.Market) bool {
					return b.Name == m.Name
				})
				add("hhi_at_baseline_shares", s.screens.hhi[before])
			}
			if c.Tax != nil {
				add("tax_revenue", vec.Sum(c.Tax[m.Start:m.End]))
			}
		}
	}
	return t
}

func (s *study) byProduct() results.Table {
	t := results.Table{Columns: []string{"scenario", "policy", "market", "firm", "product", "quantity", "value"}}
	for _, c := range s.cases {
		elasticities := chain.Elasticities(c.atSolvedPrices().Data, c.Demand)
		for _, m := range c.Data.Markets {
			for row := m.Start; row < m.End; row++ {
				product := productName(c.Data, m, row)
				add := func(quantity string, value float64) {
					t.Add(c.name, c.policy, m.Name, c.Data.Firm[row], product, quantity, value)
				}
				add("price", c.Price[row])
				add("price_change_percent", percent(c.Price[row], s.baselinePrice(c.structure, row)))
				add("share", c.Share[row])
				add("cost", c.Cost[row])
				add("margin", c.margin(row))
				add("elasticity", elasticities[row])
				add("profit", c.Profit[row])
				if c.Tax != nil {
					add("tax_revenue", c.Tax[row])
				}
				if place := c.origin[row]; s.screens.of(c) && place >= 0 {
					add("upp", s.screens.gross[place])
					add("guppi_percent", s.screens.percent[place])
					add("net_upp", s.screens.net[place])
				}
			}
		}
	}
	return t
}
