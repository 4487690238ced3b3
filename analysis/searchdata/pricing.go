package searchdata

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/sim"
)

const (
	// typeDraws is the number of draws of tastes behind demand, as in section O.8, and roughDraws that for a resample.
	typeDraws, roughDraws = 2000, 256
	// PriceOverCost is the ratio of sales to the cost of goods that section O.8 takes from 1-800 Contacts' accounts.
	PriceOverCost = 1.69
	// doubtfulResidual is the error in the Bellman equation, as a share of value, that earns a warning.
	doubtfulResidual = 0.01
)

func (s Study) types(p search.Preferences, draws int) []search.Type {
	return p.DrawTypes(s.Panel, draws, sim.Stream(s.Seed, "types"))
}

// Elasticities returns Table O.14 at the given prices: a row for each store's long-run sales, and a column for each price.
func (s Study) Elasticities(ctx context.Context, prices []float64) (Grid, error) {
	stores := s.allStores()
	compute := func(p search.Preferences) ([][]float64, error) {
		demand, err := search.NewDemand(p, s.types(p, typeDraws), stores, search.MeanPrice(prices))
		if err != nil {
			return nil, err
		}
		return demand.Elasticities(prices)
	}
	g := Grid{Rows: s.each("sales_", stores), Columns: s.each("price_", stores)}
	values, err := compute(s.Preferences)
	if err != nil {
		return g, err
	}
	g.fill(values)
	err = s.bootstrap(ctx, &g, compute)
	return g, err
}

// A Game says who sets prices. The other stores leave the market.
type Game struct {
	Sellers []int
	Cost    float64
	Level   float64 // p̄, which stays fixed
	// Discount and Clusters are β and K of the dynamic game.
	Discount float64
	Clusters int
}

// pricingGrid has a row for each pricing scenario.
func (s Study) pricingGrid(game Game, more ...string) Grid {
	names, _ := split(search.PricingScenarios())
	return Grid{Rows: names, Columns: slices.Concat(
		s.each("price_", game.Sellers), s.each("sales_", game.Sellers), s.each("markup_", game.Sellers), s.each("markup_change_", game.Sellers), more)}
}

// compensatingSimulation finds the pricing scenarios' constants. Without an outside good those are zero.
func (s Study) compensatingSimulation() *search.Simulation {
	if s.Preferences.MustBuy {
		return s.simulation(s.Panel, 1)
	}
	return s.simulation(s.Panel, s.Efforts)
}

// pricingPreferences returns those of each pricing scenario. Their compensating constants are set at the panel's prices.
func pricingPreferences(ctx context.Context, simulation *search.Simulation, p search.Preferences) ([]search.Preferences, error) {
	_, changes := split(search.PricingScenarios())
	counterfactuals, err := simulation.Fork().Counterfactuals(ctx, p, changes)
	var all []search.Preferences
	for _, c := range counterfactuals {
		all = append(all, c.Preferences)
	}
	return all, err
}

// pricingRows lays out equilibria, the baseline first. One that was not found has no prices.
func pricingRows(equilibria []search.Equilibrium, sellers int) [][]float64 {
	missing := slices.Repeat([]float64{math.NaN()}, sellers)
	rows := make([][]float64, len(equilibria))
	for k, e := range equilibria {
		if e.Prices == nil {
			e = search.Equilibrium{Prices: missing, Markups: missing, Sales: missing}
			equilibria[k] = e
		}
		rows[k] = slices.Concat(e.Prices, e.Sales, e.Markups)
		for f, markup := range e.Markups {
			rows[k] = append(rows[k], 100*(markup/equilibria[0].Markups[f]-1))
		}
	}
	return rows
}

// explain records why scenarios have no equilibrium.
func (g *Grid) explain(failures []error) {
	for k, err := range failures {
		if err != nil {
			g.Warnings = append(g.Warnings, fmt.Sprintf("%s: %v", g.Rows[k], err))
		}
	}
}

// Static returns Table O.9: Bertrand prices under each pricing scenario, and the changes in markups in percent.
func (s Study) Static(ctx context.Context, game Game) (Grid, error) {
	solve := func(simulation *search.Simulation, p search.Preferences, draws int) (rows [][]float64, failures []error, err error) {
		scenarios, err := pricingPreferences(ctx, simulation, p)
		if err != nil {
			return nil, nil, err
		}
		equilibria, failures := make([]search.Equilibrium, len(scenarios)), make([]error, len(scenarios))
		for k, changed := range scenarios {
			demand, err := search.NewDemand(changed, s.types(changed, draws), game.Sellers, game.Level)
			if err != nil {
				return nil, nil, err
			}
			equilibria[k], failures[k] = demand.Bertrand(game.Cost)
		}
		return pricingRows(equilibria, len(game.Sellers)), failures, ctx.Err()
	}
	g, rough := s.pricingGrid(game), s.roughSimulation()
	rows, failures, err := solve(s.compensatingSimulation(), s.Preferences, typeDraws)
	if err != nil {
		return g, err
	}
	g.fill(rows)
	g.explain(failures)
	err = s.bootstrap(ctx, &g, func(p search.Preferences) ([][]float64, error) {
		rows, _, err := solve(rough, p, roughDraws)
		return rows, err
	})
	return g, err
}

// Dynamic returns Table O.4: the steady state of the Markov perfect equilibrium under each pricing scenario,
// with the error in its Bellman equation. It has no bands.
func (s Study) Dynamic(ctx context.Context, game Game) (Grid, error) {
	g := s.pricingGrid(game, "residual_largest", "residual_steady")
	scenarios, err := pricingPreferences(ctx, s.compensatingSimulation(), s.Preferences)
	if err != nil {
		return g, err
	}
	solved, failures := make([]*search.Markov, len(scenarios)), make([]error, len(scenarios))
	if err := parallel.ForEach(ctx, s.Workers, len(scenarios), func(ctx context.Context, k int) error {
		types := search.ClusterTypes(s.types(scenarios[k], typeDraws), game.Sellers, game.Clusters, sim.Stream(s.Seed, "clusters"))
		demand, err := search.NewDemand(scenarios[k], types, game.Sellers, game.Level)
		if err != nil {
			return err
		}
		solved[k], failures[k] = demand.Markov(ctx, game.Cost, game.Discount)
		return ctx.Err()
	}); err != nil {
		return g, err
	}
	g.explain(failures)
	steady := make([]search.Equilibrium, len(solved))
	residuals := slices.Repeat([][]float64{{math.NaN(), math.NaN()}}, len(solved))
	for k, m := range solved {
		if m == nil {
			continue
		}
		steady[k], residuals[k] = m.Steady, []float64{m.Residual, m.SteadyResidual}
		if !m.Unique {
			g.Warnings = append(g.Warnings, g.Rows[k]+": the steady state depends on where loyalty starts; this one is reached from equal shares")
		}
		if m.Residual > doubtfulResidual {
			g.Warnings = append(g.Warnings, fmt.Sprintf("%s: the Bellman equation is off by up to %.1f%% of value, so these prices are rough", g.Rows[k], 100*m.Residual))
		}
	}
	rows := pricingRows(steady, len(game.Sellers))
	for k := range rows {
		rows[k] = append(rows[k], residuals[k]...)
	}
	g.fill(rows)
	return g, nil
}
