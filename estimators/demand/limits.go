package demand

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// limitedNames lists the parameters that the spec starts, fixes or bounds.
func (s *Spec) limitedNames() []string {
	names := slices.Concat(sortedKeys(s.Start), sortedKeys(s.Fix), sortedKeys(s.Bounds))
	slices.Sort(names)
	return slices.Compact(names)
}

func (s *Spec) checkLimits() error {
	for _, name := range s.limitedNames() {
		start, started := s.Start[name]
		value, fixed := s.Fix[name]
		bounds, bounded := s.Bounds[name]
		switch {
		case fixed && (started || bounded):
			return fmt.Errorf("%s is fixed, so it can have no start or bounds", name)
		case !vec.Finite(start) || !vec.Finite(value):
			return fmt.Errorf("%s needs a finite value", name)
		case bounded && (len(bounds) != 2 || !(bounds[0] < bounds[1])):
			return fmt.Errorf("the bounds of %s are %v, but must be [lowest, highest]; inf and -inf are allowed",
				name, bounds)
		}
		if s.Nests == "" || name != rhoName && !(s.RhoByNest && strings.HasPrefix(name, rhoName+"_")) {
			continue
		}
		for _, v := range append([]float64{start, value}, bounds...) {
			if err := checkRho(name, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// addLinearParameters moves into theta the linear coefficients that cannot be concentrated
// out: those that the spec limits, and those that move the markups behind supply moments.
// The design checks that each exists.
func (m *model) addLinearParameters() {
	p := m.plan
	var names []string
	if p.Supply != nil {
		if !p.nonlinearPrice() {
			names = append(names, p.priceCoefficient())
		}
		for _, f := range m.linear {
			if f.movesWithPrice() {
				names = append(names, f.Name)
			}
		}
	}
	for _, name := range append(names, p.limitedNames()...) {
		switch {
		case m.indexOf(name) >= 0:
		case p.leavesOut(name) && indexOfFeature(m.linear, name) < 0:
			m.leftOut = append(m.leftOut, name)
		default:
			m.parameters = append(m.parameters, parameter{name: name, variable: linear})
		}
	}
}

// leavesOut reports whether a name belongs to a part of the spec that this estimator does without.
func (p *plan) leavesOut(name string) bool {
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
	}
	return !p.heterogeneous && starts("sigma_", "pi_", "mu_", "alpha") && name != p.priceCoefficient() ||
		p.leastSquares && starts(costPrefix) || p.unnested && starts(rhoName)
}

func (m *model) indexOf(name string) int {
	return slices.IndexFunc(m.parameters, func(p parameter) bool { return p.name == name })
}

// applyLimits gives each parameter its bounds, and any start that the spec states by name.
func (m *model) applyLimits() error {
	for k := range m.parameters {
		p := &m.parameters[k]
		p.lower, p.upper = math.Inf(-1), math.Inf(1)
		if start, ok := m.plan.Start[p.name]; ok {
			p.start, p.stated = start, true
		}
		if p.variable == nest {
			p.lower, p.upper = 0, max(largestRho, p.start)
		}
		if bounds, ok := m.plan.Bounds[p.name]; ok {
			p.lower, p.upper = bounds[0], bounds[1]
		}
		if value, ok := m.plan.Fix[p.name]; ok {
			p.start, p.stated, p.lower, p.upper = value, true, value, value
		}
		switch {
		case p.stated && !vec.Finite(p.start):
			return fmt.Errorf("the starting value of %s is %g", p.name, p.start)
		case p.stated && (p.start < p.lower || p.start > p.upper):
			return fmt.Errorf("%s starts at %g, outside its bounds of %g and %g", p.name, p.start, p.lower, p.upper)
		case m.plan.Evaluate && !p.stated:
			return fmt.Errorf("evaluate needs a value of %s: give it one under [start]", p.name)
		}
	}
	return nil
}

func (p parameter) fixed() bool { return p.lower == p.upper }

// bounds returns theta's, as the optimiser takes them: nil if there are none.
func (m *model) bounds() (lower, upper []float64) {
	isBounded := func(p parameter) bool { return vec.Finite(p.lower) || vec.Finite(p.upper) }
	if !slices.ContainsFunc(m.parameters, isBounded) {
		return nil, nil
	}
	for _, p := range m.parameters {
		lower, upper = append(lower, p.lower), append(upper, p.upper)
	}
	return lower, upper
}

// clip moves theta inside its bounds.
func (m *model) clip(theta []float64) {
	for k, p := range m.parameters {
		theta[k] = min(max(theta[k], p.lower), p.upper)
	}
}

// freeParameters counts the entries of theta that are not fixed.
func (m *model) freeParameters() int {
	count := 0
	for _, p := range m.parameters {
		if !p.fixed() {
			count++
		}
	}
	return count
}

// isFixed reports whether the spec fixes coefficient a, of theta and then beta.
func (f *fit) isFixed(a int) bool { return a < len(f.theta) && f.parameters[a].fixed() }

// atBound reports whether the search took coefficient a to one of its bounds.
func (f *fit) atBound(a int) bool {
	if a >= len(f.theta) || f.isFixed(a) || f.plan.Evaluate {
		return false
	}
	return f.theta[a] <= f.parameters[a].lower || f.theta[a] >= f.parameters[a].upper
}

// isHeld reports whether the errors take coefficient a as known.
func (f *fit) isHeld(a int) bool { return f.isFixed(a) || f.atBound(a) || f.atZero(a) }
