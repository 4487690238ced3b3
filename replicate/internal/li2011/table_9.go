package li2011

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var table9Target = liTarget("table-9", "Table 9: profits under alternative pricing policies, in $ millions", "Policies", table9)

// A liGame is a policy game, with the economy that it was played in.
type liGame struct {
	*chain.PolicyGame
	economy chain.Economy
}

// playGame fails if prices do not converge.
func playGame(ctx context.Context, e chain.Economy, players ...string) (liGame, error) {
	g, err := e.Play(ctx, players, chain.Scenario{})
	if err != nil {
		return liGame{}, err
	}
	for _, q := range g.Prices {
		q.Share = nil // no table needs them, and at full size they are large
	}
	return liGame{g, e}, g.Err()
}

// liGames plays a policy game on the months before or after B leaves: first on the
// separate fits, as the paper does, and then on the true demand and costs.
func liGames(ctx context.Context, e *exhibit.Env, o *exhibit.Outcome, afterExit bool) (fitted, actual liGame, err error) {
	w, err := liWorld(ctx, e)
	if err != nil {
		return fitted, actual, err
	}
	fit, err := liFitted(ctx, e, o, "by-market")
	if err != nil {
		return fitted, actual, err
	}
	first, last, players := 1, w.LastMonthOfB, []string{"A", "B"}
	if afterExit {
		first, last, players = last+1, liMonths, players[:1]
	}
	play := func(name string, whole chain.Economy) (liGame, error) {
		return exhibit.Once(ctx, e, fmt.Sprint(liMemo, "game-", name, first), func(ctx context.Context) (liGame, error) {
			return playGame(ctx, inMonths(whole, first, last), players...)
		})
	}
	if fitted, err = play("fitted", fit.Economy); err != nil {
		return fitted, actual, err
	}
	actual, err = play("true", w.Economy)
	return fitted, actual, err
}

// verdict says who gains from national pricing, and which profiles are equilibria.
func (g liGame) verdict() string {
	var gains, stable []string
	for _, firm := range g.Players {
		gains = append(gains, fmt.Sprintf("%s's profit by %+.2f%%", firm, g.NationalGain(firm)))
	}
	for _, profile := range g.Profiles {
		if g.IsEquilibrium(profile) {
			stable = append(stable, profile)
		}
	}
	return fmt.Sprintf("national pricing changes %s, against local pricing. Equilibria: %s.", strings.Join(gains, " and "), cmp.Or(strings.Join(stable, ", "), "none"))
}

func (g liGame) trueProfits() results.Table {
	t := results.Table{Name: "truth", Title: "Profits at the true demand and costs, in $ millions", Columns: append([]string{"policies"}, g.Players...)}
	for _, profile := range g.Profiles {
		row := []any{profile}
		for _, firm := range g.Players {
			row = append(row, results.Rounded{Value: g.Profits[profile][firm] / 1e6, Decimals: 2})
		}
		t.Add(row...)
	}
	return t
}

var liProfileNames = map[string]string{
	"LL": "A local, B local", "LN": "A local, B national", "NL": "A national, B local", "NN": "A national, B national",
}

// printedProfits is Table 9, which ends with national pricing by both.
var printedProfits = []struct {
	profile string
	a, b    float64
}{{"LL", 307.60, 104.06}, {"LN", 320.58, 105.17}, {"NL", 310.03, 110.47}, {"NN", 323.91, 112.78}}

// profitChangeCells is Table 9 in percentage changes from national pricing by both.
func profitChangeCells(g liGame) []exhibit.Cell {
	last := len(printedProfits) - 1
	national := printedProfits[last]
	var cells []exhibit.Cell
	for _, c := range printedProfits[:last] {
		for k, ratio := range []float64{c.a / national.a, c.b / national.b} {
			firm := g.Players[k]
			cell := exhibit.At(liProfileNames[c.profile], firm+"'s change, %", 100*(ratio-1), 2)
			cells = append(cells, cell.StandIn(100*(g.Profits[c.profile][firm]/g.Profits["NN"][firm]-1)))
		}
	}
	return cells
}

func table9(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "Profits over the two years before B leaves, from the separate fits. Chain D prices "+
		"locally throughout. "+
		"The paper does not say what period its profits cover, and its margins are about half of ours (see Table 8), so compare the percentages.")
	fitted, actual, err := liGames(ctx, e, &o, false)
	if err != nil {
		return o, err
	}
	for _, c := range printedProfits {
		profits := fitted.Profits[c.profile]
		o.Add(exhibit.At(liProfileNames[c.profile], "A", c.a, 2).StandIn(profits["A"]/1e6), exhibit.At(liProfileNames[c.profile], "B", c.b, 2).StandIn(profits["B"]/1e6))
	}
	const gain = "Gain from national pricing, %"
	o.Add(exhibit.At(gain, "A", 5.3, 1).StandIn(fitted.NationalGain("A")), exhibit.At(gain, "B", 8.4, 1).StandIn(fitted.NationalGain("B")))
	o.Text = append(o.Text, "At the estimates, "+fitted.verdict(), "At the truth, "+actual.verdict(),
		"The paper finds NN the only equilibrium. li2011-policy-map shows how the answer moves with the calibration.")
	o.Tables = []results.Table{actual.trueProfits()}
	for _, name := range presetNames {
		economy, err := presetEconomy(ctx, e, name)
		if err != nil {
			return o, err
		}
		o.Text = append(o.Text, "Under preset="+name+", "+economy.game.verdict())
	}
	err = addPresets(ctx, e, &o, 9)
	return o, err
}
