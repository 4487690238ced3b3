package salesdata

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/sim"
)

// A study is the equilibria that one solve command asks for. The first is the baseline.
type study struct {
	cases          []equilibrium
	games          []game
	text, warnings []string
	timing
	// zones names the label by which players may price. It is "" for the data's own zones.
	zones string
	// zoned is set if they may price by zone at all.
	zoned bool
	// sampled and underOtherCosts are nil unless the economy was estimated.
	sampled         *sampled
	underOtherCosts []costCase
	costRule        string
	// screens is nil unless the counterfactual changes who owns what.
	screens *screens
}

type equilibrium struct {
	*structure
	*chain.Equilibrium
	policy string
	// stable is 1 or 0 as the policies are an equilibrium of their game, and NaN outside one.
	stable float64
}

type game struct {
	*structure
	*chain.PolicyGame
}

// ownConduct returns the baseline and any counterfactual, without the profiles of their games.
func (s *study) ownConduct() []equilibrium {
	return slices.CompactFunc(slices.Clone(s.cases), func(a, b equilibrium) bool { return a.structure == b.structure })
}

// run solves what was asked for. stakes are those of the baseline.
func (s *study) run(ctx context.Context, e chain.Economy, stakes []chain.Stake, r request) error {
	p := r.Params
	base := structure{name: "baseline", Economy: e, scenario: chain.Scenario{Stakes: stakes}}
	for row := range e.Data.Rows() {
		base.origin = append(base.origin, row)
	}
	other, words, err := changed(base, r)
	if err != nil {
		return fault.Invalid(err)
	}
	players, warning, err := choosePlayers(e.Data, p)
	if err != nil {
		return fault.Invalid(err)
	}
	if warning != "" {
		s.warnings = append(s.warnings, warning)
	}
	if err := s.chooseZones(e.Data, p, players); err != nil {
		return fault.Invalid(err)
	}
	ties := len(players) > 0 || r.entrants != nil && len(other.Data.TiedFirms()) > 0
	for _, policy := range other.scenario.Policies {
		ties = ties || policy != chain.Local
	}
	if ties && s.undated != nil {
		return fault.Invalid(s.undated)
	}
	if ties && s.coarse != "" {
		s.warnings = append(s.warnings, s.coarse)
	}
	if err := s.add(ctx, &base, players); err != nil {
		return err
	}
	s.reviewBaseline()
	s.reviewSurplus()
	if words == nil {
		return nil
	}
	s.warnings = append(s.warnings, other.warnings...)
	s.text = append(s.text, "The counterfactual: "+strings.Join(words, "; ")+".")
	// Held prices are the baseline's, which with uniform costs are not the data's.
	for row, held := range other.scenario.Hold {
		if price := s.baselinePrice(&other, row); held && !math.IsNaN(price) {
			other.Data.Price[row] = price
		}
	}
	// A firm that has left, or has been given a policy, has none to choose.
	firms := other.Data.Firms()
	return s.add(ctx, &other, slices.DeleteFunc(slices.Clone(players), func(firm string) bool {
		return !slices.Contains(firms, firm) || other.scenario.Policies[firm] != chain.Observed
	}))
}

// baselinePrice is NaN for a new product.
func (s *study) baselinePrice(in *structure, row int) float64 {
	if in.origin[row] < 0 {
		return math.NaN()
	}
	return s.cases[0].Price[in.origin[row]]
}

// chooseZones decides whether the players may also price by zone.
func (s *study) chooseZones(d *chain.Data, p sim.Params, players []string) error {
	switch {
	case !p.Has("zones"):
		s.zoned = d.Zone != nil
	case p.Text("zones") == "none":
	case len(players) == 0:
		return errors.New("zones adds a policy to the game, which has no players: name them with --set players=FIRM")
	default:
		s.zones, s.zoned = p.Text("zones"), true
	}
	return nil
}

func (s *study) play(ctx context.Context, in *structure, players []string) (*chain.PolicyGame, error) {
	if !s.zoned {
		return in.Play(ctx, players, in.scenario)
	}
	scenario := in.scenario
	scenario.Zones = map[string]string{}
	maps.Copy(scenario.Zones, in.scenario.Zones)
	for _, player := range players {
		scenario.Zones[player] = s.zones
	}
	return in.PlayWithZones(ctx, players, scenario)
}

// add solves a structure under its own conduct, and then under each profile of the players.
func (s *study) add(ctx context.Context, in *structure, players []string) error {
	q, err := in.Solve(ctx, in.scenario)
	if err != nil {
		return requestError(ctx, err)
	}
	policy := "observed"
	if len(in.scenario.Policies) > 0 {
		policy = "given"
	}
	s.keep(equilibrium{in, q, policy, math.NaN()})
	if len(players) == 0 {
		return nil
	}
	g, err := s.play(ctx, in, players)
	if err != nil {
		return requestError(ctx, err)
	}
	s.games = append(s.games, game{in, g})
	for _, profile := range g.Profiles {
		stable := math.NaN()
		if g.Err() == nil {
			stable = map[bool]float64{true: 1}[g.IsEquilibrium(profile)]
		}
		s.keep(equilibrium{in, g.Prices[profile], profile, stable})
	}
	return nil
}

// requestError marks an error of Solve or Play, which fail only on a bad scenario or when stopped.
func requestError(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return err
	}
	return fault.Invalid(err)
}

// keep blanks the numbers of unsolved markets, and so every total that would include them.
func (s *study) keep(c equilibrium) {
	if err := c.Err(c.Data); err != nil {
		s.warnings = append(s.warnings, fmt.Sprintf("%s, policy %s: %v. Totals are left blank: --set detail=markets lists "+
			"the markets, and --set 'hold=*@%s' keeps one's prices",
			c.name, c.policy, err, c.Data.Markets[c.Unsolved[0]].Name))
	}
	for _, m := range c.Unsolved {
		c.Surplus[m] = math.NaN()
		for row := c.Data.Markets[m].Start; row < c.Data.Markets[m].End; row++ {
			c.Price[row], c.Share[row], c.Profit[row] = math.NaN(), math.NaN(), math.NaN()
			if c.Tax != nil {
				c.Tax[row] = math.NaN()
			}
		}
	}
	s.cases = append(s.cases, c)
}

// reviewCosts warns of costs that make no sense, unless the fit has warned of the same ones.
func (s *study) reviewCosts(e chain.Economy, ofFit []string) {
	for _, check := range []struct {
		is          func(row int) bool
		what, cause string
	}{
		{func(row int) bool { return e.Cost[row] < 0 },
			"are negative", "as when estimated demand is too inelastic to explain the prices"},
		{func(row int) bool { return e.Cost[row] > e.Data.Price[row] },
			"are above the price", "as when estimated demand slopes up"},
	} {
		count, first := 0, ""
		for _, m := range e.Data.Markets {
			for row := m.Start; row < m.End; row++ {
				if check.is(row) {
					count, first = count+1, cmp.Or(first, m.Name)
				}
			}
		}
		same := fmt.Sprintf("%d of %d marginal costs %s", count, len(e.Cost), check.what)
		told := slices.ContainsFunc(ofFit, func(warning string) bool { return strings.HasPrefix(warning, same) })
		if count > 0 && !told {
			s.warnings = append(s.warnings, fmt.Sprintf("%d of %d costs (the first in market %s) %s, %s. They are kept",
				count, len(e.Cost), first, check.what, check.cause))
		}
	}
}

// reviewBaseline warns if the model's prices are not the data's.
func (s *study) reviewBaseline() {
	base := s.cases[0]
	gaps := make([]float64, base.Data.Rows())
	for row, price := range base.Data.Price {
		gaps[row] = 100 * math.Abs(base.Price[row]/price-1)
	}
	if worst := slices.Max(gaps); worst > 1e-4 {
		s.warnings = append(s.warnings, fmt.Sprintf("the baseline's prices differ from the data's by %.2g%% on average "+
			"and %.2g%% at most, "+
			"because costs are uniform or observed, or prices taken as tied are not equal. Changes are measured from the "+
			"baseline", stats.Mean(gaps), worst))
	}
}

// reviewSurplus says why consumer surplus is withheld, if it is.
func (s *study) reviewSurplus() {
	if tastes := s.cases[0].Demand(0).PriceTastes; tastes != nil {
		s.warnings = append(s.warnings, fmt.Sprintf("consumer surplus is withheld: with %s in utility, a unit of "+
			"money "+
			"is worth more on some products than on others, so no one sum measures a gain or loss", tastes[0].Formula))
		return
	}
	shares := s.cases[0].LikeHighPrices
	if slices.Max(shares) == 0 {
		return
	}
	s.warnings = append(s.warnings, fmt.Sprintf("consumer surplus is withheld: %.2g%% of the consumers do not dislike "+
		"paying, so no sum of money measures their gain or loss, and the total would depend on the draws. They also keep "+
		"buying at any price, so each equilibrium is only a local one. Let price sensitivity be lognormal, or vary "+
		"by tiers or under "+
		"log-income utility, in place of a random coefficient that can cross zero", 100*stats.Mean(shares)))
}
