package li2011

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var policyMapTarget = liTarget("policy-map", "Where national pricing pays, and where it is an equilibrium (ours)", "", liPolicyMap)

var policyRegions = []string{"local pays both better", "national pays one better", "national pays both better", "national is an equilibrium"}

// A policyPoint is the policy game at one calibration. Its numbers are NaN if prices did not converge.
type policyPoint struct {
	Region float64 // a place in policyRegions
	// Temptation is the larger of the percentages that A and B gain by turning local alone.
	Temptation float64
}

func playCalibration(ctx context.Context, settings string, months int, seed uint64) (policyPoint, error) {
	p, err := liParams("exit_after=1 " + settings)
	if err != nil {
		return policyPoint{}, err
	}
	// Every point has the same draws, so that neighbours differ only in the parameters.
	w, err := chain.Simulate(ctx, p, months, 1, sim.Stream(seed, "simulate"))
	var g *chain.PolicyGame
	if err == nil {
		g, err = inMonths(w.Economy, 1, months).Play(ctx, []string{"A", "B"}, chain.Scenario{})
	}
	if err != nil || g.Err() != nil {
		return policyPoint{math.NaN(), math.NaN()}, ctx.Err()
	}
	point := policyPoint{Temptation: 100 * (max(g.Profits["LN"]["A"]/g.Profits["NN"]["A"], g.Profits["NL"]["B"]/g.Profits["NN"]["B"]) - 1)}
	for _, firm := range g.Players {
		if g.NationalGain(firm) > 0 {
			point.Region++
		}
	}
	if g.IsEquilibrium("NN") {
		point.Region = 3
	}
	return point, nil
}

// A policyAxis is a parameter that runs evenly from low to high.
type policyAxis struct {
	name      string
	low, high float64
}

func (a policyAxis) values(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = a.low + (a.high-a.low)*float64(i)/float64(n-1)
	}
	return values
}

// presetSettings spells a preset out, so that a map may set any of its parameters.
func presetSettings(name string) string {
	var settings string
	for _, param := range slices.Sorted(maps.Keys(chain.Preset(name))) {
		settings += " " + param + "=" + chain.Preset(name)[param]
	}
	return settings
}

func liPolicyMap(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	side, months := exhibit.Sized(e, 9, 41), exhibit.Sized(e, 2, 12)
	o := exhibit.Outcome{Simulated: true, Text: []string{
		fmt.Sprintf("The policy game between A and B at the true demand and costs, over %d months, as two parameters move from their defaults. Blank points did not converge.", months),
		"A higher constant or sigma_constant makes the chains closer rivals. A higher contested_income makes the areas with both chains richer, which narrows the gap between their prices and those elsewhere.",
		"Local pricing gains from whatever sets areas apart. The economy of Tables 5 to 11 has taste_spread = " + liTasteSpread + ". The gains are small, so the borders move with the seed.",
		"The last map passes through the profits preset, which was calibrated so that national pricing is an equilibrium. " +
			"That takes a utility shift (contested_utility) under which nearly everyone buys where A and B meet.",
	}}
	figure := results.Figure{Name: "regions", Title: "National against local pricing, by " +
		"calibration", Caption: "Profits are compared between national pricing by both chains and local pricing by both. " +
		"Rules mark the defaults, or the preset."}
	counts := results.Table{
		Name: "counts", Title: "Points in each region",
		Columns: append(append([]string{"map"}, policyRegions...), "not converged", "least gain from turning local alone, %"),
	}
	profits, err := liParams(presetSettings("profits"))
	if err != nil {
		return o, err
	}
	for _, m := range []struct {
		title, settings string
		x, y            policyAxis
	}{
		{"Spread of tastes", "", policyAxis{"sigma_megapixels", 0, 3}, policyAxis{"sigma_constant", 0, 4}},
		{"Differences between areas", "", policyAxis{"taste_spread", 0, 0.2}, policyAxis{"income_spread", 0, 0.6}},
		{"Size of contested areas", "", policyAxis{"contested_scale", 0.1, 3}, policyAxis{"taste_spread", 0, 0.2}},
		{"Strength of B and D", "", policyAxis{"chain_b", -3, 1}, policyAxis{"chain_d", -5, 1}},
		{"Rivalry and income", "", policyAxis{"constant", -1, 8}, policyAxis{"contested_income", 0, 2}},
		{
			"Around preset=profits", presetSettings("profits"),
			policyAxis{"contested_utility", 0, 2 * profits.Float("contested_utility")}, policyAxis{"income_spread", 0, 0.6},
		},
	} {
		centre, err := liParams(m.settings)
		if err != nil {
			return o, err
		}
		grid := &results.Map{X: m.x.values(side), Y: m.y.values(side), Regions: policyRegions}
		points, err := exhibit.Stored(ctx, e, "li-map-"+m.title, func(ctx context.Context) ([]policyPoint, error) {
			points := make([]policyPoint, side*side)
			return points, parallel.ForEach(ctx, e.Workers, len(points), func(ctx context.Context, i int) (err error) {
				settings := fmt.Sprintf("%s %s=%g %s=%g", m.settings, m.x.name, grid.X[i%side], m.y.name, grid.Y[i/side])
				points[i], err = playCalibration(ctx, settings, months, e.Seed)
				return err
			})
		})
		if err != nil {
			return o, err
		}
		tally, least := make([]int, len(policyRegions)+1), math.Inf(1)
		grid.Z = make([][]float64, side)
		for i, point := range points {
			if grid.Z[i/side] = append(grid.Z[i/side], point.Region); math.IsNaN(point.Region) {
				tally[len(policyRegions)]++
				continue
			}
			tally[int(point.Region)]++
			least = min(least, point.Temptation)
		}
		counts.Add(m.title, tally[0], tally[1], tally[2], tally[3], tally[4], results.Rounded{Value: least, Decimals: 3})
		figure.Panels = append(figure.Panels, results.Panel{
			Title: m.title, XLabel: m.x.name, YLabel: m.y.name, Map: grid,
			XRules: []float64{centre.Float(m.x.name)}, YRules: []float64{centre.Float(m.y.name)},
		})
	}
	o.Tables, o.Figures = []results.Table{counts}, []results.Figure{figure}
	return o, nil
}
