package li2011

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/chaingame"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var figure7Target = exhibit.Target{
	Name: "li2011-figure-7", Model: "chain-game", Paper: liPaper, Stub: "Policies",
	Title: "Figure 7: where national pricing pays in the three-market game, and equation 26", Compute: figure7,
}

// The regions of Figure 7.
const (
	regionLocal = iota
	regionI
	regionII
	regionNegative
)

func gameRegion(g chaingame.Game) int {
	for _, p := range chaingame.AllPolicies() {
		if g.Solve(p).Negative() {
			return regionNegative
		}
	}
	if g.IsEquilibrium(chaingame.Policies{NationalA: true, NationalB: true}) {
		return regionII
	}
	if gain, _ := g.Gains(); gain > 0 {
		return regionI
	}
	return regionLocal
}

func figure7(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
	const points, reachA, reachB = 300, 7.0, 4.0
	regions := &results.Map{Regions: []string{"chain a gains from local pricing", "I: chain a gains from national pricing", "II: national pricing is an equilibrium", "some demand is negative"}}
	for i := range points {
		part := (float64(i) + 0.5) / points
		regions.X, regions.Y = append(regions.X, reachA*part), append(regions.Y, reachB*part)
	}
	gains := &results.Map{X: regions.X, Y: regions.Y, Label: "Δπ"}
	var inI, inII, outsideI, notDominant int
	for _, b := range regions.Y {
		var regionRow, gainRow []float64
		for _, a := range regions.X {
			g := chaingame.Game{AlphaA1: 2, BetaA1: 1, AlphaB2: 2, BetaB2: 1, AlphaA3: a, AlphaB3: b, Theta: 0.5}
			region := gameRegion(g)
			gain, _ := g.Gains()
			if gain <= 0 || region == regionNegative {
				gain = math.NaN()
			} else {
				inI++
			}
			if region == regionII {
				inII++
				if math.IsNaN(gain) {
					outsideI++
				}
				local := g.Solve(chaingame.Policies{})
				if local.ProfitA > g.Solve(chaingame.Policies{NationalA: true}).ProfitA || local.ProfitB > g.Solve(chaingame.Policies{NationalB: true}).ProfitB {
					notDominant++
				}
			}
			regionRow, gainRow = append(regionRow, float64(region)), append(gainRow, gain)
		}
		regions.Z, gains.Z = append(regions.Z, regionRow), append(gains.Z, gainRow)
	}
	const x, y = "a's strength in the shared market, alpha_a3", "b's strength, alpha_b3"
	o := exhibit.Outcome{
		Text: []string{
			fmt.Sprintf("With the figure's parameters, region I holds %d of a grid of %d points and region II holds %d, of which %d lie outside region I. "+
				"The paper calls national pricing dominant in region II, and it is at %d of them.", inI, points*points, inII, outsideI, inII-notDominant),
			"The figure prints no numbers. The cells check equation 26, from which it is drawn: the published value is that formula as printed, and ours solves the first-order conditions, " +
				"at alpha_a1 = 3, beta_a1 = 1.2, alpha_b2 = 2, beta_b2 = 0.7, alpha_a3 = 2.4, alpha_b3 = 1.9 and theta = 0.65.",
		},
		Findings: []string{
			"Equation 26 has two mistakes. " + wrongNationalProfit + " " + wrongLocalProfit + " Its subscripts are garbled too: 1 and 2 stand for a and b, the second π′1L is b's, and β_b1 is β_a1.",
		},
		Figures: []results.Figure{{
			Name: "regions", Title: "National against local pricing in the three-market game",
			Caption: "alpha_a1 = alpha_b2 = 2, beta_a1 = beta_b2 = 1, theta = 0.5. Δπ is a's profit when both price nationally, less its profit when both price locally.",
			Panels:  []results.Panel{{Title: "Regions", XLabel: x, YLabel: y, Map: regions}, {Title: "Δπ where it is positive", XLabel: x, YLabel: y, Map: gains}},
		}},
	}
	o.Add(equation26Cells()...)
	return o, nil
}

const (
	wrongNationalProfit = "The national-national denominator needs 2·β_a1·β_b2 in its θ term."
	wrongLocalProfit    = "Chain b's local-local profit needs α_a3 and α_b3 swapped."
)

// equation26 gives chain a's four profits, in the order of AllPolicies. products is the
// multiple of β_a1·β_b2 in the national-national denominator, which is printed as one.
func equation26(g chaingame.Game, products float64) [4]float64 {
	square := func(x float64) float64 { return x * x }
	t, ba, bb := g.Theta, g.BetaA1, g.BetaB2
	a, b := g.AlphaA1+g.AlphaA3, g.AlphaB2+g.AlphaB3
	monopoly, national := square(g.AlphaA1)/(4*ba), (t-1)*(ba*(t-1)-1)
	return [4]float64{
		national * square(2*a*(1+bb)+t*(b-2*bb*a)) / square(4*(1+ba)*(1+bb)-4*t*(ba+bb+products*ba*bb)+t*t*(4*ba*bb-1)),
		monopoly - (t-1)*square(t*b+2*g.AlphaA3*(1+bb-bb*t))/square(t*t+4*bb*(t-1)-4),
		national * square(2*a+g.AlphaB3*t) / square(t*t+4*ba*(t-1)-4),
		monopoly - (t-1)*square(2*g.AlphaA3+g.AlphaB3*t)/square(t*t-4),
	}
}

func equation26Cells() []exhibit.Cell {
	g := chaingame.Game{AlphaA1: 3, BetaA1: 1.2, AlphaB2: 2, BetaB2: 0.7, AlphaA3: 2.4, AlphaB3: 1.9, Theta: 0.65}
	mirror := chaingame.Game{AlphaA1: g.AlphaB2, BetaA1: g.BetaB2, AlphaB2: g.AlphaA1, BetaB2: g.BetaA1, AlphaA3: g.AlphaB3, AlphaB3: g.AlphaA3, Theta: g.Theta}
	printedA, rightA, printedB, rightB := equation26(g, 1), equation26(g, 2), equation26(mirror, 1), equation26(mirror, 2)
	// As printed, b's local-local profit repeats a's term for the shared market.
	unswapped := mirror
	unswapped.AlphaA3, unswapped.AlphaB3 = g.AlphaA3, g.AlphaB3
	printedB[3] = equation26(unswapped, 1)[3]
	var cells []exhibit.Cell
	for i, p := range chaingame.AllPolicies() {
		const tolerance = 1e-9
		solved, why, seenByB := g.Solve(p), []string{wrongNationalProfit, "", "", wrongLocalProfit}[i], []int{0, 2, 1, 3}[i]
		cells = append(cells,
			exhibit.At(p.String(), "Profit of a", printedA[i], 5).Corrected(solved.ProfitA, rightA[i], tolerance, why),
			exhibit.At(p.String(), "Profit of b", printedB[seenByB], 5).Corrected(solved.ProfitB, rightB[seenByB], tolerance, why))
	}
	return cells
}
