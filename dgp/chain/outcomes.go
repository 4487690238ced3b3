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
	b, err := NewBaseline(ctx, d, demand, policyMonths)
	return b.Outcomes, err
}

// A Baseline holds the [Outcomes] of one demand system. It finds the gains from national pricing
// under nearby ones, as their standard errors need, by starting from its own equilibria.
type Baseline struct {
	Outcomes []Outcome

	data *Data
	// early marks the rows of the periods that are played.
	early   []bool
	players []string
	// game is nil if it failed, and fault then says why.
	game  *PolicyGame
	fault error
}

// NewBaseline takes the arguments of [Outcomes], and likewise returns what it could compute
// beside any error.
func NewBaseline(ctx context.Context, d *Data, demand Demand, policyMonths int) (*Baseline, error) {
	b := &Baseline{data: d}
	if d.Firm == nil {
		b.Outcomes = []Outcome{{"mean_elasticity", stats.Mean(Elasticities(d, demand))}}
		return b, nil
	}
	margin, elasticities := math.NaN(), make([]float64, d.Rows())
	cost, err := recoverCosts(ctx, d, demand, CostOptions{Workers: 1}, elasticities)
	if err == nil {
		margin = stats.Mean(Margins(d, cost))
	} else {
		elasticities = Elasticities(d, demand)
	}
	b.Outcomes = []Outcome{{"mean_elasticity", stats.Mean(elasticities)}, {"mean_margin", margin}}
	if policyMonths > 0 {
		b.early = firstPeriods(d, policyMonths)
		b.players = d.firms(func(row int) bool { return b.early[row] && d.isNational(row) })
	}
	if b.players == nil {
		return b, err
	}
	b.game, b.fault = b.play(ctx, demand, nil)
	stable := math.NaN()
	if b.game != nil {
		stable = indicator(b.game.IsEquilibrium(b.game.AllNational()))
	}
	b.Outcomes = slices.Concat(b.Outcomes, b.gains(b.game), []Outcome{{"national_equilibrium", stable}})
	return b, cmp.Or(err, b.fault)
}

// NationalGains returns just the national_gain_F of [Outcomes], under another demand for the
// same data. They are NaN if its game fails, or if the baseline's own did.
func (b *Baseline) NationalGains(ctx context.Context, demand Demand) ([]Outcome, error) {
	if b.game == nil {
		return b.gains(nil), b.fault
	}
	game, err := b.play(ctx, demand, b.game)
	return b.gains(game), err
}

func (b *Baseline) gains(game *PolicyGame) []Outcome {
	var out []Outcome
	for _, firm := range b.players {
		gain := math.NaN()
		if game != nil {
			gain = game.NationalGain(firm)
		}
		out = append(out, Outcome{"national_gain_" + strings.ToLower(firm), gain})
	}
	return out
}

// play recovers costs and plays the policy game, up to its first failure. Given a nearby game,
// it starts from that one's prices, and solves only the profiles that the gains compare.
func (b *Baseline) play(ctx context.Context, demand Demand, nearby *PolicyGame) (*PolicyGame, error) {
	bare := *b.data
	bare.Columns, bare.Labels = nil, nil
	e := Economy{Data: &bare, Demand: demand, Workers: 1, Tolerance: 1e-10}
	e = e.Select(func(_, row int) bool { return b.early[row] })
	var err error
	if e.Cost, err = Costs(ctx, e.Data, e.Demand, CostOptions{Workers: 1}); err != nil {
		return nil, err
	}
	game, profiles, err := newPolicyGame(e.Data, b.players, Scenario{}, "NL")
	if err != nil {
		return nil, err
	}
	if nearby != nil {
		profiles = []string{nearby.AllNational(), nearby.AllLocal()}
	}
	for _, profile := range profiles {
		start := e.Data.Price
		if nearby != nil {
			start = nearby.Prices[profile].Price
		}
		if err := cmp.Or(game.solve(ctx, e, profile, start), game.Err()); err != nil {
			return nil, err
		}
	}
	return game, nil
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
