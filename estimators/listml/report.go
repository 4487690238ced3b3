package listml

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// standardErrors say how well the parameters are known. The zero value is for point estimates alone.
type standardErrors struct {
	covariance []float64 // in the data's own units
	// weak marks the parameters whose error is worth more than one util, by the sandwich or by the curvature
	// alone. A parameter that runs off to infinity has almost no curvature, and yet a small sandwich.
	weak []bool
}

// sandwich returns H⁻¹·outer·H⁻¹, with the parameters that are held taken as known.
func (s *space) sandwich(best minimize.Result, outer []float64) (standardErrors, error) {
	p, hessian := len(best.X), slices.Clone(best.Hessian)
	for k, held := range best.AtBound {
		if held {
			for j := range p {
				hessian[k*p+j], hessian[j*p+k] = 0, 0
			}
			hessian[k*p+k] = 1
		}
	}
	bread := searchfit.Inverse{Flat: make([]bool, p)}
	var err error
	if bread.Matrix, err = linalg.InversePositive(hessian, p); err != nil {
		if bread, err = searchfit.Invert(hessian, s.scale, make([]bool, p)); err != nil {
			return standardErrors{}, err
		}
	}
	for k, held := range best.AtBound {
		if held {
			bread.Matrix[k*p+k] = 0
		}
	}
	e := standardErrors{covariance: linalg.Sandwich(bread.Matrix, outer, p, p), weak: make([]bool, p)}
	for k := range p {
		e.weak[k] = bread.Flat[k] || max(bread.Matrix[k*p+k], e.covariance[k*p+k]) > 1
	}
	for range 2 { // rows, then columns
		for row := range slices.Chunk(e.covariance, p) {
			s.natural(row)
		}
		e.covariance = linalg.Transpose(e.covariance, p, p)
	}
	return e, nil
}

// report turns an optimum into a fit.
func (s *space) report(best minimize.Result, errors standardErrors) sim.Fit {
	theta := slices.Clone(best.X)
	s.natural(theta)
	prefs := searchlist.Preferences{Beta: make([]float64, s.slopes-1), MustBuy: s.mustBuy, MayDecline: s.mayDecline}
	prefs = prefs.WithVector(theta)
	fit := sim.Fit{Detail: &Result{Preferences: prefs, LogLikelihood: -best.F, Covariance: errors.covariance}}
	if !best.Converged() {
		fit.Status, fit.Message = results.NotConverged, string(best.Status)
	}
	all := s.estimates(theta, best.AtBound, errors)
	fit.Estimates = slices.Clone(all[:s.slopes])
	if !s.logit {
		fit.Estimates = append(fit.Estimates, all[s.kappa()], all[s.kappaPosition()])
		fit.Estimates = append(fit.Estimates, s.costs(prefs, all, errors.covariance)...)
		fit.Simulate = func(rng *rand.Rand) (sim.Data, error) { return prefs.Simulate(s.data, rng), nil }
	}
	fit.Warnings = weakWarnings(fit.Estimates, all[s.constant():])
	fit.Estimates = append(fit.Estimates, all[s.constant():]...)
	return fit
}

// estimates returns one for each parameter.
func (s *space) estimates(theta []float64, held []bool, errors standardErrors) []sim.Estimate {
	all := slices.Clone(s.verdicts)
	weakSlope := errors.weak != nil && slices.Contains(errors.weak[:s.slopes], true)
	for k, name := range s.data.Estimands(s.effects) {
		e := &all[k]
		e.Name, e.Value = name, theta[k]
		if errors.covariance == nil || held[k] {
			continue
		}
		e.SE = math.Sqrt(errors.covariance[k*len(theta)+k])
		switch {
		case e.Status != "":
		case errors.weak[k]:
			e.Status = results.NotIdentified
			e.Note = "barely identified: its standard error is worth more than one util"
		case weakSlope && k >= s.constant():
			e.Status, e.Note = results.NotIdentified, "it moves with a coefficient that is barely identified"
		}
	}
	return all
}

// costs returns the median cost of a visit at the top position in money, and what the next position adds to it.
func (s *space) costs(prefs searchlist.Preferences, all []sim.Estimate, covariance []float64) []sim.Estimate {
	places, top := []int{0, s.kappa(), s.kappaPosition()}, s.data.Top()
	// between returns the covariance of two linear functions of α, κ and κ_position.
	between := func(a, b [3]float64) (sum float64) {
		for i, k := range places {
			for j, m := range places {
				if covariance != nil {
					sum += a[i] * b[j] * covariance[k*len(all)+m]
				}
			}
		}
		return sum
	}
	kappa, slope, ofKappa := all[s.kappa()], all[s.kappaPosition()], [3]float64{0, 1, top}
	kappa.Value = prefs.KappaAt(top)
	if kappa.Status != results.NotIdentified || kappa.SE > 0 {
		kappa.SE = math.Sqrt(between(ofKappa, ofKappa))
	}
	if slope.Status != results.Fixed && kappa.Status != results.NotIdentified {
		kappa.Name, kappa.Status = slope.Name, slope.Status
	}
	cost := searchfit.MedianCost(kappa, all[0], between(ofKappa, [3]float64{1, 0, 0}))
	cost.Name = "search_cost"
	if !s.data.HasPositions() {
		return []sim.Estimate{cost}
	}

	rise := sim.Estimate{Name: "search_cost_position", Value: prefs.SearchCost(top+1) - cost.Value,
		Status: cost.Status, Note: cost.Note}
	if cost.SE > 0 {
		here := search.MedianSearchCostSlope(prefs.KappaAt(top)) / prefs.Alpha
		next := search.MedianSearchCostSlope(prefs.KappaAt(top+1)) / prefs.Alpha
		gradient := [3]float64{-rise.Value / prefs.Alpha, next - here, next*(top+1) - here*top}
		rise.SE = math.Sqrt(between(gradient, gradient))
	}
	if slope.Status == results.Fixed && slope.Value == 0 {
		rise.Status, rise.Note = results.Fixed, ""
	}
	return []sim.Estimate{cost, rise}
}

// weakWarnings names the doubtful estimates, but only counts options' constants, which can be hundreds.
func weakWarnings(estimates, constants []sim.Estimate) []string {
	doubtful := func(estimates []sim.Estimate) (names []string) {
		for _, e := range estimates {
			if e.Status == results.NotIdentified || e.Status == results.AtBound {
				names = append(names, e.Name)
			}
		}
		return names
	}
	names, weakConstants := doubtful(estimates), doubtful(constants)
	if len(weakConstants) > 3 {
		weakConstants = []string{fmt.Sprintf("%d of the %d options' constants", len(weakConstants), len(constants))}
	}
	if names = append(names, weakConstants...); names == nil {
		return nil
	}
	return []string{
		"the sample says little about " + strings.Join(names, ", ") + "; the cure is more lists, or fewer parameters",
	}
}
