package demand

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/regress"
)

const (
	rhoName = "rho"
	// largestRho is where a search stops, unless told otherwise: at one, shares have no inverse.
	largestRho = 0.99
)

// A nesting is a model's nests, and where their ρ are in theta.
type nesting struct {
	// of numbers each row's nest, in the order of names.
	of    []int
	names []string
	// first and count place the ρ: one for all nests, or one for each.
	first, count int
	// logWithin is the log of each row's share of its nest's sales.
	logWithin []float64
	// lonely names the nests that never hold two products.
	lonely []string
}

// addNests adds the ρ, if the plan has nests.
func (m *model) addNests() error {
	p, d := m.plan, m.data
	if p.Nests == "" {
		return nil
	}
	groups, err := groupsOf(d, p.Nests)
	if err != nil {
		return fmt.Errorf("nests: %w", err)
	}
	n := &nesting{names: slices.Compact(slices.Sorted(slices.Values(groups))), first: len(m.parameters), count: 1}
	for _, group := range groups {
		h, _ := slices.BinarySearch(n.names, group)
		n.of = append(n.of, h)
	}
	sales, shared := make([]float64, len(n.names)), make([]bool, len(n.names))
	for _, market := range d.Markets {
		nests, shares := n.of[market.Start:market.End], d.Share[market.Start:market.End]
		for j, h := range nests {
			shared[h] = shared[h] || sales[h] > 0
			sales[h] += shares[j]
		}
		for j, h := range nests {
			n.logWithin = append(n.logWithin, math.Log(shares[j]/sales[h]))
		}
		for _, h := range nests {
			sales[h] = 0
		}
	}
	for h, name := range n.names {
		if !shared[h] {
			n.lonely = append(n.lonely, name)
		}
	}
	if len(n.lonely) == len(n.names) {
		return fmt.Errorf("every nest of %s has one product in every market, so rho has no effect on shares: "+
			"use wider nests, or none", p.Nests)
	}
	m.nests = n
	return m.addRhos()
}

func (m *model) addRhos() error {
	const mostRhos = 100
	n, names := m.nests, []string{rhoName}
	if m.plan.RhoByNest {
		if len(n.names) > mostRhos {
			return fmt.Errorf("%s has %d nests, and rho_by_nest takes at most %d", m.plan.Nests, len(n.names), mostRhos)
		}
		names, n.count = nil, len(n.names)
		for _, nest := range n.names {
			name := rhoName + "_" + nest
			if _, fixed := m.plan.Fix[name]; !fixed && slices.Contains(n.lonely, nest) {
				return fmt.Errorf("nest %s of %s has one product in every market, so %s has no effect on shares: "+
					"fix it at 0, or join that nest to another", nest, m.plan.Nests, name)
			}
			names = append(names, name)
		}
	}
	for _, name := range names {
		m.parameters = append(m.parameters, parameter{name: name, variable: nest, index: len(m.parameters) - n.first})
	}
	return nil
}

// in returns the nests of the rows from start to end, at theta. A nil nesting has none.
func (n *nesting) in(start, end int, theta []float64) logit.Nests {
	if n == nil {
		return logit.Nests{}
	}
	return logit.Nests{Of: n.of[start:end], Rho: theta[n.first : n.first+n.count]}
}

// governs reports whether the k-th ρ is that of a row's nest.
func (n *nesting) governs(k, row int) bool { return n.count == 1 || n.of[row] == k }

// regressor returns what the k-th ρ multiplies in a nested logit without random coefficients.
func (n *nesting) regressor(k int) regress.Column {
	c := regress.Column{Name: "the share within the nest", Values: slices.Clone(n.logWithin)}
	if n.count > 1 {
		c.Name = "the share within nest " + n.names[k]
	}
	for row := range c.Values {
		if !n.governs(k, row) {
			c.Values[row] = 0
		}
	}
	return c
}

// nestShares turns the plain logit's delta, in the rows from start on, into the nested logit's
// (Berry 1994): log(s_j/s_0) − ρ·log(s_j/s_nest).
func (n *nesting) nestShares(delta []float64, start int, theta []float64) {
	if n == nil {
		return
	}
	nests := n.in(start, start+len(delta), theta)
	for j := range delta {
		delta[j] -= nests.RhoOf(j) * n.logWithin[start+j]
	}
}

func checkRho(name string, value float64) error {
	if value >= 0 && value < 1 {
		return nil
	}
	return fmt.Errorf("%s is %g, but a nesting parameter must be at least 0 and under 1", name, value)
}
