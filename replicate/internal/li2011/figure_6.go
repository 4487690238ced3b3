package li2011

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var figure6Target = liTarget("figure-6", "Figure 6: the gain from national pricing as a chain leaves contested markets", "Chain", figure6)

var printedBreakEven = []float64{29, 40} // for A and B

// contestedAreas returns the areas with both A and B, those where firm earns least first.
func contestedAreas(ctx context.Context, e chain.Economy, firm string) ([]string, error) {
	q, err := e.AtObservedPrices(ctx)
	if err != nil {
		return nil, err
	}
	var areas []string
	profit := map[string]float64{}
	for _, m := range e.Data.Markets {
		if !isContested(e.Data, m) {
			continue
		}
		if _, seen := profit[m.Area]; !seen {
			areas = append(areas, m.Area)
		}
		for row := m.Start; row < m.End; row++ {
			if e.Data.Firm[row] == firm {
				profit[m.Area] += q.Profit[row]
			}
		}
	}
	slices.SortStableFunc(areas, func(a, b string) int { return cmp.Compare(profit[a], profit[b]) })
	return areas, nil
}

// retreat closes firm's stores in the given areas, a few at a time. It returns the
// percentage closed at each step, and the firm's percentage gain from national pricing.
func retreat(ctx context.Context, g liGame, firm string, areas []string, steps int) (results.Series, error) {
	// Each step starts from the last one's prices.
	e, d := g.economy, *g.economy.Data
	d.Price = slices.Clone(g.Prices["NN"].Price)
	e.Data, e.Tolerance = &d, 1e-6 // ample for a picture
	national := chain.Scenario{Policies: map[string]chain.Policy{"A": chain.National, "B": chain.National}}
	s := results.Series{X: []float64{0}, Y: []float64{g.NationalGain(firm)}}
	for step := 1; step <= steps; step++ {
		closed := areas[:step*len(areas)/steps]
		open := openRows(&d, firm, closed)
		rest := e.Select(func(_, row int) bool { return open[row] })
		q, err := rest.Solve(ctx, national)
		if err == nil {
			err = q.Err(rest.Data)
		}
		if err != nil {
			return s, err
		}
		// Under local pricing a closure changes nothing in the other areas.
		local, next := 0.0, 0
		for row, isOpen := range open {
			if !isOpen {
				continue
			}
			d.Price[row] = q.Price[next]
			next++
			if d.Firm[row] == firm {
				local += g.Prices["LL"].Profit[row]
			}
		}
		s.X = append(s.X, 100*float64(len(closed))/float64(len(areas)))
		s.Y = append(s.Y, 100*(q.Profits(rest.Data)[firm]/local-1))
	}
	return s, nil
}

// openRows marks the rows that are left once firm has closed its stores in some areas.
func openRows(d *chain.Data, firm string, closed []string) []bool {
	open := make([]bool, d.Rows())
	for _, m := range d.Markets {
		stays := !slices.Contains(closed, m.Area)
		for row := m.Start; row < m.End; row++ {
			open[row] = stays || d.Firm[row] != firm
		}
	}
	return open
}

// breakEven returns where a curve first falls to zero, or NaN if it never does.
func breakEven(s results.Series) float64 {
	switch i := slices.IndexFunc(s.Y, func(y float64) bool { return y <= 0 }); i {
	case -1:
		return math.NaN()
	case 0:
		return s.X[0]
	default:
		return s.X[i-1] + (s.X[i]-s.X[i-1])*s.Y[i-1]/(s.Y[i-1]-s.Y[i])
	}
}

func figure6(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "One chain closes its stores where the other has one too, and prices are solved again "+
		"over the two years before B leaves, on the separate fits. "+
		"The cells are the share closed, in random order, at which local pricing by both first pays the chain as well as national pricing by both.")
	fitted, actual, err := liGames(ctx, e, &o, false)
	if err != nil {
		return o, err
	}
	figure := results.Figure{Name: "retreat", Title: "Gain from national pricing, as stores close"}
	for k, firm := range []string{"A", "B"} {
		byProfit, err := contestedAreas(ctx, fitted.economy, firm)
		if err != nil {
			return o, err
		}
		random, err := contestedAreas(ctx, actual.economy, firm)
		if err != nil {
			return o, err
		}
		sim.Stream(e.Seed, "li-retreat", firm).Shuffle(len(random), func(i, j int) { random[i], random[j] = random[j], random[i] })
		panel := results.Panel{Title: "Chain " + firm, XLabel: "contested stores closed, %", YLabel: "national profit over local, %", YRules: []float64{0}}
		for _, c := range []struct {
			name  string
			mark  results.Mark
			game  liGame
			order []string
		}{
			{"in random order", results.LinePoints, fitted, random},
			{"least profitable first", results.LinePoints, fitted, byProfit},
			{"truth", results.Dashed, actual, random},
		} {
			s, err := retreat(ctx, c.game, firm, c.order, exhibit.Sized(e, 6, 10))
			if err != nil {
				return o, err
			}
			s.Name, s.Mark = c.name, c.mark
			panel.Series = append(panel.Series, s)
		}
		figure.Panels = append(figure.Panels, panel)
		c := exhibit.At(firm, "Stores closed, %", printedBreakEven[k], 0).StandIn(breakEven(panel.Series[0]))
		if c.Computed == 0 {
			c = c.Noting("Local pricing pays better before any store closes.")
		} else if math.IsNaN(c.Computed) {
			c = c.Noting("National pricing pays better however many close.")
		}
		o.Add(c)
	}
	calibrated, err := presetRetreat(ctx, e)
	o.Figures = []results.Figure{figure, calibrated}
	return o, err
}

// presetRetreat is the figure in the economy where national pricing wins.
func presetRetreat(ctx context.Context, e *exhibit.Env) (results.Figure, error) {
	figure := results.Figure{
		Name: "retreat-profits", Title: "The same under preset=profits",
		Caption: "At the true demand and costs of three months, least profitable stores first. The preset was not fitted " +
			"to this figure, and does not give the paper's break-even points, which the rules mark.",
	}
	economy, err := presetEconomy(ctx, e, "profits")
	if err != nil {
		return figure, err
	}
	early, err := playGame(ctx, inMonths(economy.Economy, 1, 3), "A", "B")
	if err != nil {
		return figure, err
	}
	for k, firm := range []string{"A", "B"} {
		areas, err := contestedAreas(ctx, early.economy, firm)
		if err != nil {
			return figure, err
		}
		s, err := retreat(ctx, early, firm, areas, len(areas))
		if err != nil {
			return figure, err
		}
		s.Name, s.Mark = "preset=profits", results.LinePoints
		figure.Panels = append(figure.Panels, results.Panel{
			Title: "Chain " + firm, XLabel: "contested stores closed, %", YLabel: "national profit over local, %",
			XRules: []float64{printedBreakEven[k]}, YRules: []float64{0}, Series: []results.Series{s},
		})
	}
	return figure, nil
}
