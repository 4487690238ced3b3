package salesdata

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/sim"
)

func solve(ctx context.Context, r analysis.SolveInput) (analysis.Solution, error) {
	build := simulatedEconomy
	if r.Saved != nil {
		build = fittedEconomy
	}
	var s study
	e, err := build(ctx, r, &s)
	if err != nil {
		return analysis.Solution{}, err
	}
	if err := s.run(ctx, e, r.Params); err != nil {
		return analysis.Solution{}, err
	}
	return s.solution(r.Params.Text("detail")), nil
}

// simulatedEconomy is the one that simulate draws from the same seed.
func simulatedEconomy(ctx context.Context, r analysis.SolveInput, s *study) (chain.Economy, error) {
	for _, option := range []string{"costs", "observed_policies"} {
		if r.Params.Given(option) {
			return chain.Economy{}, fault.Invalid(fmt.Errorf("%s says how to recover costs, and a simulated economy's are known: give --from DIR", option))
		}
	}
	months := cmp.Or(r.N, chain.Model{}.Describe().N)
	w, err := chain.Simulate(ctx, r.Params, months, r.Workers, sim.Stream(r.Seed, "simulate"))
	if err != nil {
		return chain.Economy{}, err
	}
	text := fmt.Sprintf("A simulated economy of %d months, with its true demand and costs.", months)
	if w.LastMonthOfB < months {
		text += fmt.Sprintf(" Chain B leaves after month %d.", w.LastMonthOfB)
	}
	s.text = append(s.text, text)
	e, err := inMonths(w.Economy, r.Params)
	return e, fault.Invalid(err)
}

// fittedEconomy has the saved estimates' demand, and the costs that explain the data's prices.
func fittedEconomy(ctx context.Context, r analysis.SolveInput, s *study) (e chain.Economy, err error) {
	if r.N != 0 {
		return e, fault.Invalid(errors.New("--n sizes a simulated economy: with --from, choose months by first_month and last_month"))
	}
	estimates, err := override(r.Saved, r.Params)
	if err != nil {
		return e, fault.Invalid(err)
	}
	dataset, err := read(r.Saved.Input)
	if err != nil {
		return e, err
	}
	if e.Data, e.Demand, err = demand.Restore(ctx, dataset.Data, r.Saved.Estimator, r.Saved.Input.Params, estimates); err != nil {
		return e, err
	}
	if e.Data.Firm == nil {
		return e, fault.Invalid(fmt.Errorf("%s does not say which firm sells each product, so costs have no meaning: add a firm_ids column", r.Saved.Input.Path))
	}
	if failed, _ := (sim.Fit{Estimates: estimates}).Find(areasFailed); failed.Value > 0 {
		s.warnings = append(s.warnings, fmt.Sprintf("%g areas have no estimates and are left out, so totals and national prices ignore them", failed.Value))
	}
	e.Workers = r.Workers
	if e, err = inMonths(e, r.Params); err != nil {
		return e, fault.Invalid(err)
	}
	observed, err := policiesOption(r.Params, "observed_policies", e.Data.Firms())
	if err != nil {
		return e, fault.Invalid(err)
	}
	// inMonths made this copy of the data, so it is ours to change.
	if e.Data.National == nil {
		e.Data.National = make([]bool, e.Data.Rows())
	}
	for row, firm := range e.Data.Firm {
		if policy, ok := observed[firm]; ok {
			e.Data.National[row] = policy == chain.National
		}
	}
	if e.Cost, err = chain.Costs(ctx, e.Data, e.Demand, chain.CostOptions{Uniform: r.Params.Text("costs") == "uniform", Workers: r.Workers}); err != nil {
		return e, err
	}
	s.text = append(s.text, "Costs are those at which the observed prices are a Bertrand–Nash equilibrium. The results are at the point estimates, and carry no sampling error.")
	s.reviewCosts(e)
	return e, nil
}

// areasFailed is reported by fits that go area by area, and by no others.
const areasFailed = "areas_failed"

// override puts the user's values in place of saved estimates.
func override(saved *analysis.Saved, p sim.Params) ([]sim.Estimate, error) {
	estimates := slices.Clone(saved.Estimates)
	for _, param := range (chain.Model{}).Describe().Params {
		if !p.Given(param.Name) {
			continue
		}
		i := slices.IndexFunc(estimates, func(e sim.Estimate) bool { return e.Name == param.Name })
		if i < 0 {
			return nil, fmt.Errorf("%s is not among the %s estimates, so setting it would change nothing", param.Name, saved.Estimator)
		}
		if _, byArea := (sim.Fit{Estimates: estimates}).Find(areasFailed); byArea {
			return nil, fmt.Errorf("each area has its own %s in the %s estimates, so it cannot be set: use a pooled fit", param.Name, saved.Estimator)
		}
		estimates[i].Value = p.Float(param.Name)
	}
	return estimates, nil
}

// A study is the equilibria that one solve command asks for. The first is the baseline.
type study struct {
	cases          []equilibrium
	games          []game
	text, warnings []string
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

func (s *study) run(ctx context.Context, e chain.Economy, p sim.Params) error {
	base := structure{name: "baseline", Economy: e}
	for row := range e.Data.Rows() {
		base.origin = append(base.origin, row)
	}
	other, words, err := changed(base, p)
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
	if err := s.add(ctx, &base, players); err != nil {
		return err
	}
	s.reviewBaseline()
	if words == nil {
		return nil
	}
	s.text = append(s.text, "The counterfactual: "+strings.Join(words, "; ")+".")
	// Held prices are the baseline's, which with uniform costs are not the data's.
	for row, held := range other.scenario.Hold {
		if price := s.cases[0].Price[other.origin[row]]; held && !math.IsNaN(price) {
			other.Data.Price[row] = price
		}
	}
	// A firm that has left, or has been given a policy, has none to choose.
	firms := other.Data.Firms()
	return s.add(ctx, &other, slices.DeleteFunc(slices.Clone(players), func(firm string) bool {
		return !slices.Contains(firms, firm) || other.scenario.Policies[firm] != chain.Observed
	}))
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
	g, err := in.Play(ctx, players, in.scenario)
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
		s.warnings = append(s.warnings, fmt.Sprintf("%s, policy %s: %v. Totals are left blank: --set detail=markets lists the markets, and --set 'hold=*@%s' keeps one's prices",
			c.name, c.policy, err, c.Data.Markets[c.Unsolved[0]].Name))
	}
	for _, m := range c.Unsolved {
		c.Surplus[m] = math.NaN()
		for row := c.Data.Markets[m].Start; row < c.Data.Markets[m].End; row++ {
			c.Price[row], c.Share[row], c.Profit[row] = math.NaN(), math.NaN(), math.NaN()
		}
	}
	s.cases = append(s.cases, c)
}

func (s *study) reviewCosts(e chain.Economy) {
	for _, check := range []struct {
		is   func(row int) bool
		what string
	}{
		{func(row int) bool { return e.Cost[row] < 0 }, "are negative: the estimated demand is too inelastic to explain those prices"},
		{func(row int) bool { return e.Cost[row] > e.Data.Price[row] }, "are above the price, as when estimated demand slopes up"},
	} {
		count, first := 0, ""
		for _, m := range e.Data.Markets {
			for row := m.Start; row < m.End; row++ {
				if check.is(row) {
					count, first = count+1, cmp.Or(first, m.Name)
				}
			}
		}
		if count > 0 {
			s.warnings = append(s.warnings, fmt.Sprintf("%d of %d recovered costs (the first in market %s) %s. They are kept", count, len(e.Cost), first, check.what))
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
		s.warnings = append(s.warnings, fmt.Sprintf("the baseline's prices differ from the data's by %.2g%% on average and %.2g%% at most, "+
			"because costs are uniform or prices taken as national are not equal. Changes are measured from the baseline", stats.Mean(gaps), worst))
	}
}
