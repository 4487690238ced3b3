package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Change removes part of each reason for limited search: 0 keeps it and 1 removes it all.
// The zero value is the baseline.
type Change struct {
	SearchCosts     float64 // of each store's median cost
	StateDependence float64 // of φ
	Vertical        float64 // of each store's mean utility, Q_f = q_f + E γ_f
	Horizontal      float64 // of γ_if − E γ_f
	IncomeGap       float64 // of α₁
}

// A Scenario is a named Change.
type Scenario struct {
	Name   string
	Change Change
}

// SearchScenarios returns the rows of Table O.16: the baseline and five counterfactuals.
func SearchScenarios() []Scenario {
	return []Scenario{
		{"baseline", Change{}},
		{"low-search-costs", Change{SearchCosts: 0.5}},
		{"no-state-dependence", Change{StateDependence: 1}},
		{"no-vertical", Change{Vertical: 1}},
		{"no-horizontal", Change{Horizontal: 1}},
		{"logit-only", Change{SearchCosts: 1, StateDependence: 1, Vertical: 1, Horizontal: 1}},
	}
}

// PricingScenarios returns the baseline and the columns of Tables O.4 and O.9. Their "no persistent
// unobserved heterogeneity" is no-horizontal.
func PricingScenarios() []Scenario {
	all := SearchScenarios()
	return []Scenario{all[0], all[1], all[2], all[4], {"no-income-gap", Change{IncomeGap: 1}}}
}

// apply returns the changed preferences. meanTastes is E γ_f; see populationTastes.
func (c Change) apply(p Preferences, meanTastes []float64) Preferences {
	p = p.Clone()
	keep := 1 - c.Horizontal
	for f, mean := range meanTastes {
		// γ becomes E γ + keep·(γ − E γ), and its constant part moves into q.
		p.Quality[f] += c.Horizontal*mean - c.Vertical*(p.Quality[f]+mean)
		vec.Scale(p.Taste[f], keep, p.Taste[f])
		if c.SearchCosts != 0 {
			p.Kappa[f] = KappaAtCost((1 - c.SearchCosts) * MedianSearchCost(p.Kappa[f]))
		}
	}
	p.TastePrice *= keep
	p.TasteVariance *= keep * keep
	p.Inertia *= 1 - c.StateDependence
	p.AlphaIncome *= 1 - c.IncomeGap
	return p
}

// populationTastes returns E γ_f over the panel's consumers.
func (p Preferences) populationTastes(panel *Panel) []float64 {
	sum, mean := make([]float64, len(panel.Stores)), make([]float64, len(panel.Stores))
	for i := range panel.Consumers {
		p.MeanTastes(&panel.Consumers[i], mean)
		vec.Axpy(sum, 1/float64(len(panel.Consumers)), mean)
	}
	return sum
}

// shifted returns p with a constant added to the utility of every store.
func (p Preferences) shifted(constant float64) Preferences {
	p = p.Clone()
	vec.Affine(p.Quality, 1, p.Quality, constant)
	return p
}

// A Counterfactual is the result of a Change.
type Counterfactual struct {
	// Compensation is q†, added to every store's utility to keep the share that buys at its baseline.
	Compensation float64
	// Preferences include the compensation.
	Preferences Preferences
	Patterns    Patterns
}

// Counterfactuals simulates each change on the same shocks, with its compensating constant.
func (s *Simulation) Counterfactuals(ctx context.Context, p Preferences, changes []Change) ([]Counterfactual, error) {
	meanTastes, target := p.populationTastes(s.panel), s.buyingOdds(p)
	if math.IsInf(target, 0) && !p.MustBuy {
		return nil, errors.New("at these parameters either every effort ends in a purchase or none does, so no constant can hold that share; outside_good=false suits the first case")
	}
	out := make([]Counterfactual, len(changes))
	for k, change := range changes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if earlier := slices.Index(changes[:k], change); earlier >= 0 {
			out[k] = out[earlier]
			continue
		}
		changed := change.apply(p, meanTastes)
		constant, err := s.compensate(changed, target)
		if err != nil {
			return nil, err
		}
		out[k] = Counterfactual{Compensation: constant, Preferences: changed.shifted(constant), Patterns: s.Patterns()}
	}
	return out, nil
}

// buyingOdds runs the simulation, and returns the log odds of a purchase.
func (s *Simulation) buyingOdds(p Preferences) float64 {
	s.Run(p)
	none := 0
	for _, ending := range s.endings {
		none -= int(ending >> 31) // only NoPurchase makes it negative
	}
	return math.Log(float64(len(s.endings)-none) / float64(none))
}

// compensate finds the constant that gives the target log odds, and leaves that run in s. The log
// odds rise almost linearly, by a little less than the constant, so secant steps take about three runs,
// where a bracketing method would take three times as many. They are guarded by a bracket all the same.
func (s *Simulation) compensate(p Preferences, target float64) (float64, error) {
	if p.MustBuy {
		s.Run(p)
		return 0, nil
	}
	// Within two purchases, or a twentieth of a point of the share, the simulation cannot do better.
	share := 1 / (1 + math.Exp(-target))
	tolerance := max(5e-4, 2/(float64(len(s.endings))*share*(1-share)))
	constant, slope, low, high := 0.0, 0.8, -2.0*utilityLimit, 2.0*utilityLimit
	gap := s.buyingOdds(p) - target
	for range 100 {
		if math.Abs(gap) <= tolerance || high-low < 1e-6 && max(high, -low) < 2*utilityLimit {
			return constant, nil
		}
		if gap > 0 {
			high = constant
		} else {
			low = constant
		}
		next := constant - gap/slope
		if !(next > low && next < high) {
			next = (low + high) / 2
		}
		nextGap := s.buyingOdds(p.shifted(next)) - target
		if secant := (nextGap - gap) / (next - constant); secant > 0.05 && secant < 2 {
			slope = secant
		}
		constant, gap = next, nextGap
	}
	return 0, errors.New("no compensating constant restores the share that buys")
}
