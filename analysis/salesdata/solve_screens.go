package salesdata

import (
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
)

// screens holds what a change of ownership does at the baseline's prices and shares, before
// anyone responds.
type screens struct {
	// after is the counterfactual.
	after equilibrium
	// hhi has an entry for each market of the baseline.
	hhi []float64
	// These have an entry for each row of the baseline: upward pricing pressure in money, the
	// same as a percentage of price, and the first plus any change in cost.
	gross, percent, net []float64
}

// hhi returns each market's index in an equilibrium.
func (c equilibrium) hhi() []float64 {
	index, _ := chain.HHI(c.Data, c.scenario, c.Share) // solving has checked the scenario
	return index
}

// screen computes the study's screens, if its counterfactual changes who owns what.
func (s *study) screen() {
	base, cases := s.cases[0], s.ownConduct()
	after := cases[len(cases)-1]
	if len(after.scenario.Buyers) == 0 && slices.Equal(after.scenario.Stakes, base.scenario.Stakes) {
		return
	}
	owners := chain.Scenario{Buyers: after.scenario.Buyers, Stakes: after.scenario.Stakes}
	found := &screens{after: after}
	var err error
	if found.gross, err = base.atSolvedPrices().PricingPressure(base.scenario, owners); err == nil {
		found.hhi, err = chain.HHI(base.Data, owners, base.Share)
	}
	if err != nil {
		s.warnings = append(s.warnings, fmt.Sprintf("there is no upward pricing pressure, since in the baseline: %v",
			err))
		return
	}
	found.net = slices.Clone(found.gross)
	for row, place := range after.origin {
		if place >= 0 {
			found.net[place] += after.Cost[row] - base.Cost[place]
		}
	}
	for row, pressure := range found.gross {
		found.percent = append(found.percent, 100*pressure/base.Price[row])
	}
	s.screens = found
}

// of reports whether the screens belong to an equilibrium. Nil screens belong to none.
func (p *screens) of(c equilibrium) bool { return p != nil && p.after.Equilibrium == c.Equilibrium }

// meanPressures returns a firm's means of gross, percent and net.
func (s *study) meanPressures(firm string) (gross, percent, net float64) {
	var rows []int
	for row, seller := range s.cases[0].Data.Firm {
		if firm == everyFirm || seller == firm {
			rows = append(rows, row)
		}
	}
	mean := func(x []float64) float64 { return stats.Mean(inOrder(x, rows)) }
	return mean(s.screens.gross), mean(s.screens.percent), mean(s.screens.net)
}

func (s *study) screenSection() []results.Section {
	if s.screens == nil {
		return nil
	}
	before := stats.Mean(s.cases[0].hhi())
	concentration := results.Table{
		Name: "concentration", Title: "Concentration", Columns: []string{"shares", "mean HHI", "change"},
		Notes: []string{"The Herfindahl–Hirschman index is 10,000 times the sum of the owners' squared shares of a " +
			"market's sales. A stake adds its weight times the two firms' shares. Each market counts once."},
	}
	for _, c := range []struct {
		name string
		hhi  []float64
	}{
		{"baseline", s.cases[0].hhi()},
		{"baseline, with the new owners", s.screens.hhi},
		{"counterfactual", s.screens.after.hhi()},
	} {
		mean := stats.Mean(c.hhi)
		concentration.Add(c.name, results.Rounded{Value: mean}, results.Rounded{Value: mean - before})
	}
	pressure := results.Table{
		Name: "pricing_pressure", Title: "Upward pricing pressure",
		Columns: []string{"firm", "gross", "gross, % of price", "net of cost changes"},
		Notes: []string{"For each sale that a higher price loses, the profit that the owner has come to gain on " +
			"other " +
			"products, at the baseline's prices. Means count each product in each market once."},
	}
	for _, firm := range s.cases[0].Data.Firms() {
		if gross, percent, net := s.meanPressures(firm); gross != 0 {
			pressure.Add(firm, gross, change(percent), net)
		}
	}
	tables := append([]results.Table{concentration}, unlessEmpty(pressure)...)
	return []results.Section{{Title: "Merger screens", Tables: tables}}
}
