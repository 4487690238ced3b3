package searchdata

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/results"
)

// analyses are the parts of a solution, in the order of solver.run's builders.
var analyses = []string{"search", "paths", "elasticities", "static", "dynamic"}

// A solver lays out what follows from one set of preferences.
type solver struct {
	Study
	source      string    // says where the preferences and consumers come from
	prices      []float64 // of the product in elasticities and pricing
	game        Game
	assumedCost bool
}

// run computes the wanted analyses. One that these parameters cannot support is a warning, unless all fail.
func (s *solver) run(ctx context.Context, wanted []string) (analysis.Solution, error) {
	solution := analysis.Solution{Long: results.Table{Columns: []string{"analysis", "case", "quantity", "value"}}}
	var failure error
	for k, build := range []func(context.Context) (Grid, results.Section, error){s.search, s.paths, s.elasticities, s.static, s.dynamic} {
		name := analyses[k]
		if !slices.Contains(wanted, name) {
			continue
		}
		grid, section, err := build(ctx)
		if ctx.Err() != nil {
			return solution, ctx.Err()
		}
		if err != nil {
			failure = fmt.Errorf("%s: %w", name, err)
			solution.Warnings = append(solution.Warnings, failure.Error())
			continue
		}
		grid.addTo(&solution.Long, name)
		if name == "search" {
			solution.Answer = searchAnswer(grid)
		}
		for _, warning := range grid.Warnings {
			solution.Warnings = append(solution.Warnings, name+" prices, "+warning)
		}
		solution.Sections = append(solution.Sections, section)
	}
	if solution.Sections == nil {
		return solution, failure
	}
	solution.Sections[0].Text = slices.Insert(solution.Sections[0].Text, 0, s.source)
	return solution, nil
}

func (s *solver) search(ctx context.Context) (Grid, results.Section, error) {
	g, err := s.Search(ctx)
	return g, results.Section{Title: "Why consumers search little", Tables: []results.Table{g.Table("counterfactuals", "Search and purchases under other preferences", "scenario",
		patternsNote,
		"low-search-costs halves each median cost. no-vertical sets every store's mean utility to zero, and no-horizontal every taste to its mean. "+
			"logit-only removes search costs, state dependence and both kinds of differentiation. compensation, added to every store's utility, holds the share that buys.",
	)}}, err
}

// searchAnswer says how much of the limited search each reason explains.
func searchAnswer(g Grid) []string {
	var parts []string
	for row, name := range g.Rows {
		share := g.At(row, "one_store")
		if !math.IsNaN(share.Value) {
			parts = append(parts, table.WithInterval(100*share.Value, 100*share.Lower, 100*share.Upper, "%")+" under "+name)
		}
	}
	if len(parts) == 0 {
		return nil
	}
	return []string{"The share of search efforts that stop at one store is " + strings.Join(parts, ", ") + "."}
}

const patternsNote = "one_store and buys are shares of search efforts, and visits is the mean number of stores visited. " +
	"pays_more is the share of purchases above the lowest price, and overpayment the mean excess over all purchases."

func (s *solver) paths(ctx context.Context) (Grid, results.Section, error) {
	p, err := s.Paths(ctx)
	if err != nil {
		return p.Grid, results.Section{}, err
	}
	return p.Grid, results.Section{
		Title: "Removing each reason by degrees", Text: []string{"These paths are figures in the report that --out writes, and rows of CSV and JSON output."},
		Figures: []results.Figure{p.Figure(), p.VisitsFigure()},
	}, nil
}

func (s *solver) elasticities(ctx context.Context) (Grid, results.Section, error) {
	g, err := s.Elasticities(ctx, s.prices)
	var prices []string
	for f, price := range s.prices {
		prices = append(prices, table.Number(price)+" at "+s.Panel.Stores[f])
	}
	return g, results.Section{Title: "Elasticities", Tables: []results.Table{g.Table("elasticities", "Elasticity of long-run sales in each price", "of",
		"At prices of "+strings.Join(prices, ", ")+", once loyalty has settled. The mean price, against which consumers judge prices, stays fixed.",
	)}}, err
}

func (s *solver) gameNote() string {
	note := "Marginal cost is " + table.Number(s.game.Cost)
	if s.assumedCost {
		note += ", which assumes the lens seller's ratio of price to cost: set marginal_cost for your own"
	}
	return note + ". Stores not shown leave the market. Sales are for each search effort, and changes in markups are in percent. no-income-gap sets alpha_income to zero."
}

func (s *solver) static(ctx context.Context) (Grid, results.Section, error) {
	g, err := s.Static(ctx, s.game)
	return g, results.Section{Title: "Static prices", Tables: []results.Table{
		g.PricingTable("static", "Bertrand equilibrium on long-run demand", s.gameNote()),
	}}, err
}

func (s *solver) dynamic(ctx context.Context) (Grid, results.Section, error) {
	g, err := s.Dynamic(ctx, s.game)
	return g, results.Section{Title: "Dynamic prices", Tables: []results.Table{
		g.PricingTable("dynamic", "Steady state of the Markov perfect equilibrium", s.gameNote(),
			fmt.Sprintf("The discount factor is %g, and tastes take at most %d values, so these prices do not compare with the static ones.", s.game.Discount, s.game.Clusters)),
	}}, err
}
