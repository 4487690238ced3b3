package searchdata

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// roughEfforts is about how many are simulated for each resample.
const roughEfforts = 20_000

// simulation draws the shocks for at least so many efforts, and one history of every consumer.
func (s Study) simulation(panel *search.Panel, efforts int) *search.Simulation {
	return search.NewSimulation(panel, 1+(efforts-1)/panel.Efforts(), sim.Stream(s.Seed, "counterfactual"))
}

// roughSimulation takes evenly spaced consumers of a large panel.
func (s Study) roughSimulation() *search.Simulation {
	thinned := &search.Panel{Stores: s.Panel.Stores}
	for i, step := 0, max(1, s.Panel.Efforts()/roughEfforts); i < len(s.Panel.Consumers); i += step {
		thinned.Consumers = append(thinned.Consumers, s.Panel.Consumers[i])
	}
	return s.simulation(thinned, roughEfforts*9/10)
}

// simulate fills a grid with a row for each change.
func (s Study) simulate(ctx context.Context, g *Grid, changes []search.Change, describe func(search.Counterfactual) []float64) error {
	on := func(simulation *search.Simulation) func(search.Preferences) ([][]float64, error) {
		return func(p search.Preferences) ([][]float64, error) {
			counterfactuals, err := simulation.Fork().Counterfactuals(ctx, p, changes)
			var rows [][]float64
			for _, c := range counterfactuals {
				rows = append(rows, describe(c))
			}
			return rows, err
		}
	}
	values, err := on(s.simulation(s.Panel, s.Efforts))(s.Preferences)
	if err != nil {
		return err
	}
	g.fill(values)
	return s.bootstrap(ctx, g, on(s.roughSimulation()))
}

func split(scenarios []search.Scenario) (names []string, changes []search.Change) {
	for _, scenario := range scenarios {
		names, changes = append(names, scenario.Name), append(changes, scenario.Change)
	}
	return names, changes
}

// Search returns Table O.16: search and purchases at the baseline and under five counterfactuals.
func (s Study) Search(ctx context.Context) (Grid, error) {
	names, changes := split(search.SearchScenarios())
	g := Grid{Rows: names, Columns: append(s.patternNames(), "compensation")}
	err := s.simulate(ctx, &g, changes, func(c search.Counterfactual) []float64 {
		return append(PatternValues(c.Patterns), c.Compensation)
	})
	return g, err
}

// patternNames names the columns of Table O.16.
func (s Study) patternNames() []string {
	return slices.Concat([]string{"one_store", "visits", "buys"}, s.each("buys_", s.allStores()), []string{"pays_more", "overpayment"})
}

// PatternValues returns a row of Table O.16.
func PatternValues(p search.Patterns) []float64 {
	return slices.Concat([]float64{p.OneStore, p.Visits, p.Buys}, p.BuysAt, []float64{p.PaysMore, p.Overpayment})
}

// sources are the four reasons for limited search.
var sources = []struct {
	name   string
	change func(removed float64) search.Change
}{
	{"search costs", func(x float64) search.Change { return search.Change{SearchCosts: x} }},
	{"state dependence", func(x float64) search.Change { return search.Change{StateDependence: x} }},
	{"vertical differentiation", func(x float64) search.Change { return search.Change{Vertical: x} }},
	{"horizontal differentiation", func(x float64) search.Change { return search.Change{Horizontal: x} }},
}

// extents are the percentages of the baseline that remain along a path. They crowd near zero, where
// the last of the search costs matters most.
var extents = []float64{0, 5, 15, 30, 50, 75, 100}

// Paths follow search as each reason for its limits shrinks to nothing (Figures O.2, O.4 and O.5).
type Paths struct {
	Grid             // a row for each source and extent
	Leaders []string // the two stores that share_gap and the visits compare
}

// Paths computes them.
func (s Study) Paths(ctx context.Context) (Paths, error) {
	leaders := s.leaders()
	a, b := leaders[0], leaders[1]
	p := Paths{Leaders: []string{s.Panel.Stores[a], s.Panel.Stores[b]}}
	p.Columns = []string{"visits", "overpayment", "share_gap", "visits_both", "visits_first_only", "visits_second_only"}
	var changes []search.Change
	for _, source := range sources {
		for _, extent := range extents {
			p.Rows, changes = append(p.Rows, fmt.Sprintf("%s-%g", strings.ReplaceAll(source.name, " ", "-"), extent)), append(changes, source.change(1-extent/100))
		}
	}
	err := s.simulate(ctx, &p.Grid, changes, func(c search.Counterfactual) []float64 {
		o := c.Patterns
		both := o.Together[a][b]
		return []float64{o.Visits, o.Overpayment, o.BuysAt[a] - o.BuysAt[b], both, o.VisitsAt[a] - both, o.VisitsAt[b] - both}
	})
	return p, err
}

func (p Paths) series(name string, source int, column string) results.Series {
	s := results.Series{Name: name, Mark: results.Line, X: extents}
	for k := range extents {
		n := p.At(source*len(extents)+k, column)
		if s.Y = append(s.Y, n.Value); p.Resamples > 0 {
			s.Low, s.High = append(s.Low, n.Lower), append(s.High, n.Upper)
		}
	}
	return s
}

// Figure plots visits, overpayment and the gap in market shares along every path.
func (p Paths) Figure() results.Figure {
	figure := results.Figure{
		Name: "paths", Title: "Search as each reason for its limits is removed",
		Caption: "Each line shrinks one reason and leaves the rest. A compensating constant holds the share that buys. " + p.BootstrapNote(),
	}
	for k, title := range []string{"Stores visited", "Payment over lowest price", p.Leaders[0] + " less " + p.Leaders[1]} {
		panel := results.Panel{Title: title, XLabel: "percent that remains", YLabel: []string{"mean", "mean", "share that buys"}[k]}
		for j, source := range sources {
			panel.Series = append(panel.Series, p.series(source.name, j, p.Columns[k]))
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}

// VisitsFigure plots who visits the two leading stores as horizontal differentiation shrinks.
func (p Paths) VisitsFigure() results.Figure {
	a, b := p.Leaders[0], p.Leaders[1]
	panel := results.Panel{XLabel: "percent of horizontal differentiation that remains", YLabel: "share of search efforts"}
	for k, name := range []string{a + " and " + b, a + ", not " + b, b + ", not " + a} {
		panel.Series = append(panel.Series, p.series(name, len(sources)-1, p.Columns[3+k]))
	}
	return results.Figure{
		Name: "visits", Title: "Stores visited as horizontal differentiation is removed", Panels: []results.Panel{panel},
		Caption: "An effort in any group may visit other stores too. " + p.BootstrapNote(),
	}
}
