package salesdata

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/sim"
)

func solve(ctx context.Context, r analysis.SolveInput) (analysis.Solution, error) {
	run := solveSimulated
	if r.Saved != nil {
		run = solveFitted
	}
	s, err := run(ctx, r)
	if err != nil {
		return analysis.Solution{}, err
	}
	return s.solution(ctx, r.Params.Text("detail"))
}

// solveSimulated solves the economy that simulate draws from the same seed.
func solveSimulated(ctx context.Context, r analysis.SolveInput) (*study, error) {
	for _, option := range []string{"costs", "observed_policies", "observed_ownership", "error_draws"} {
		if r.Params.Given(option) {
			return nil, fault.Invalidf("%s applies to estimates, and a simulated economy's demand and costs are known: "+
				"give --from DIR", option)
		}
	}
	asked, err := newRequest(r.Params, r.Params.Text("nest_by"))
	if err != nil {
		return nil, err
	}
	months := cmp.Or(r.N, chain.Model{}.Describe().N)
	w, err := chain.Simulate(ctx, r.Params, months, r.Workers, sim.Stream(r.Seed, "simulate"))
	if err != nil {
		return nil, err
	}
	text := fmt.Sprintf("A simulated economy of %d months, with its true demand and costs.", months)
	if w.LastMonthOfB < months {
		text += fmt.Sprintf(" Chain B leaves after month %d.", w.LastMonthOfB)
	}
	if preset := chain.Preset(r.Params.Text("preset")); preset != nil {
		var settings []string
		for _, name := range slices.Sorted(maps.Keys(preset)) {
			if !r.Params.Given(name) {
				settings = append(settings, name+"="+preset[name])
			}
		}
		text += " The preset sets " + strings.Join(settings, ", ") + "."
	}
	e, err := inPeriods(w.Economy, calendar{}, r.Params)
	if err != nil {
		return nil, fault.Invalid(err)
	}
	s := &study{text: []string{text}}
	return s, s.run(ctx, e, nil, asked)
}

// An estimated market is a user's data with saved estimates of its demand.
type estimated struct {
	analysis.SolveInput
	request   request
	file      salesFile
	estimates []sim.Estimate
	// data lacks any area whose fit failed.
	data   *chain.Data
	demand chain.Demand
}

func solveFitted(ctx context.Context, r analysis.SolveInput) (*study, error) {
	m, err := restore(ctx, r)
	if err != nil {
		return nil, err
	}
	rule := r.Params.Text("costs")
	if err := m.checkCostRule(rule); err != nil {
		return nil, fault.Invalid(err)
	}
	s, err := m.study(ctx, m.demand, rule, r.Workers)
	if err != nil {
		return nil, err
	}
	s.text = slices.Insert(s.text, 0, costWords[rule])
	if failed, _ := (sim.Fit{Estimates: m.estimates}).Find(areasFailed); failed.Value > 0 {
		s.warnings = append(s.warnings, fmt.Sprintf("%g areas have no estimates and are left out, "+
			"so totals and national prices ignore them", failed.Value))
	}
	if err := m.tryOtherCosts(ctx, s, rule); err != nil {
		return nil, err
	}
	return s, m.sample(ctx, s, rule)
}

func restore(ctx context.Context, r analysis.SolveInput) (m *estimated, err error) {
	if r.N != 0 {
		return nil, fault.Invalid(errors.New("--n sizes a simulated economy: with --from, choose periods by " +
			"first_period and last_period"))
	}
	m = &estimated{SolveInput: r}
	if m.estimates, err = override(r.Saved, r.Params); err != nil {
		return nil, fault.Invalid(err)
	}
	if m.file, err = load(r.Saved.Input, groupings(r.Params)); err != nil {
		return nil, fault.Invalid(err)
	}
	if m.request, err = newRequest(r.Params, m.file.nests); err != nil {
		return nil, err
	}
	m.data, m.demand, err = demand.Restore(ctx, m.file.Data, r.Saved.Estimator, r.Saved.Input.Params, m.estimates)
	if err != nil {
		return nil, err
	}
	if m.data.Firm == nil {
		return nil, fault.Invalidf("%s does not say which firm sells each product, so costs have no meaning: "+
			"add a firm_ids column", r.Saved.Input.Path)
	}
	return m, nil
}

// study solves all that was asked for, under one demand system and one rule for costs.
func (m *estimated) study(ctx context.Context, demand chain.Demand, rule string, workers int) (*study, error) {
	e, err := inPeriods(chain.Economy{Data: m.data, Demand: demand, Workers: workers}, m.file.calendar, m.Params)
	if err != nil {
		return nil, fault.Invalid(err)
	}
	// inPeriods made this copy of the data, so it is ours to change.
	if err := m.markObservedPolicies(e.Data); err != nil {
		return nil, fault.Invalid(err)
	}
	stakes, err := stakesOption(m.Params, "observed_ownership", e.Data.Firms())
	if err != nil {
		return nil, fault.Invalid(err)
	}
	if e.Cost, err = costsUnder(ctx, e, stakes, rule); err != nil {
		return nil, err
	}
	s := &study{timing: m.file.timing}
	s.reviewCosts(e, m.Saved.Warnings)
	return s, s.run(ctx, e, stakes, m.request)
}

func (m *estimated) markObservedPolicies(d *chain.Data) error {
	observed, err := policiesOption(m.Params, "observed_policies", d)
	if err != nil || len(observed.Policies) == 0 {
		return err
	}
	if d.National == nil {
		d.National = make([]bool, d.Rows())
	}
	if d.Zone == nil && len(observed.Zones) > 0 {
		d.Zone = make([]string, d.Rows())
	}
	for row, firm := range d.Firm {
		policy, given := observed.Policies[firm]
		if !given {
			continue
		}
		if policy != chain.Local && m.file.undated != nil {
			return m.file.undated
		}
		d.National[row] = policy == chain.National
		if policy == chain.Zonal {
			d.Zone[row] = d.Label(observed.Zones[firm])[row]
		} else if d.Zone != nil {
			d.Zone[row] = ""
		}
	}
	return nil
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
