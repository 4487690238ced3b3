package chain

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/num/stats"
)

// An Outcome is one number that sums up a demand system.
type Outcome struct {
	Name  string
	Value float64
}

// Outcomes returns what Monte Carlo experiments compare between a fitted demand
// system and the true one:
//
//   - mean_elasticity, the mean over rows of the own-price elasticity;
//   - mean_margin, the mean over rows of (price − cost)/price, if d names firms;
//   - national_gain_F for each firm F with national prices, from [PolicyGame.NationalGain],
//     and national_equilibrium, which is 1 if national pricing by them all is an
//     equilibrium and 0 if not. These count the first policyMonths periods, and are
//     left out if that is zero or no price is national.
//
// With an error it still returns every name, and NaN for what it could not compute.
// It uses one goroutine.
func Outcomes(ctx context.Context, d *Data, demand Demand, policyMonths int) ([]Outcome, error) {
	out := []Outcome{{"mean_elasticity", stats.Mean(Elasticities(d, demand))}}
	if d.Firm == nil {
		return out, nil
	}
	margin := Outcome{"mean_margin", math.NaN()}
	cost, err := Costs(ctx, d, demand, CostOptions{Workers: 1})
	if err == nil {
		margin.Value = stats.Mean(Margins(d, cost))
	}
	played, gameErr := gameOutcomes(ctx, d, demand, policyMonths, false)
	return slices.Concat(out, []Outcome{margin}, played), cmp.Or(err, gameErr)
}

// NationalGains returns just the national_gain_F of [Outcomes], which take fewer equilibria.
func NationalGains(ctx context.Context, d *Data, demand Demand, policyMonths int) ([]Outcome, error) {
	return gameOutcomes(ctx, d, demand, policyMonths, true)
}

func gameOutcomes(ctx context.Context, d *Data, demand Demand, policyMonths int, gainsOnly bool) ([]Outcome, error) {
	if policyMonths <= 0 {
		return nil, nil
	}
	early := firstPeriods(d, policyMonths)
	players := d.firms(func(row int) bool { return early[row] && d.isNational(row) })
	if players == nil {
		return nil, nil
	}
	var out []Outcome
	for _, firm := range players {
		out = append(out, Outcome{"national_gain_" + strings.ToLower(firm), math.NaN()})
	}
	if !gainsOnly {
		out = append(out, Outcome{"national_equilibrium", math.NaN()})
	}
	e := Economy{Data: d, Demand: demand, Workers: 1, Tolerance: 1e-10}
	e = e.Select(func(_, row int) bool { return early[row] })
	var err error
	if e.Cost, err = Costs(ctx, e.Data, e.Demand, CostOptions{Workers: 1}); err != nil {
		return out, err
	}
	game, err := e.play(ctx, players, Scenario{}, "NL", gainsOnly)
	if err == nil {
		err = game.Err()
	}
	if err != nil {
		return out, err
	}
	for i, firm := range players {
		out[i].Value = game.NationalGain(firm)
	}
	if !gainsOnly {
		out[len(players)].Value = indicator(game.IsEquilibrium(game.AllNational()))
	}
	return out, nil
}

// firstPeriods marks the rows of the data's first n periods.
func firstPeriods(d *Data, n int) []bool {
	var periods []int
	for _, m := range d.Markets {
		periods = append(periods, m.Period)
	}
	slices.Sort(periods)
	periods = slices.Compact(periods)
	early := make([]bool, d.Rows())
	for _, m := range d.Markets {
		for row := m.Start; row < m.End; row++ {
			early[row] = n >= len(periods) || m.Period < periods[max(n, 0)]
		}
	}
	return early
}
