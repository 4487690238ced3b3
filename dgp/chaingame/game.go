// Package chaingame is the three-market game of Li (2011), Appendix A. Chain a
// alone serves market 1, chain b alone serves market 2, and both serve market 3.
// Each chain first commits to national or local pricing; then both set prices.
//
// Demand is linear, costs are zero, and the price slope in market 3 is one. Prices
// come from the first-order conditions, not from the paper's equation 26, which
// has misprints. Demand is not cut off at zero: an [Outcome] says where that matters.
package chaingame

import (
	"errors"
	"fmt"
	"math"
)

// A Game holds the demand parameters of equations 23 and 25.
type Game struct {
	AlphaA1, BetaA1  float64 // intercept and slope in a's monopoly market
	AlphaB2, BetaB2  float64 // intercept and slope in b's monopoly market
	AlphaA3, AlphaB3 float64 // intercepts in the shared market
	Theta            float64 // substitution in the shared market, in [0, 1)
}

// Stores holds a number for each store, indexed by A1, B2, A3 and B3.
type Stores [4]float64

// The stores, named by chain and market.
const (
	A1 = iota
	B2
	A3
	B3
)

// StoreName returns a store's name, such as "a1".
func StoreName(store int) string { return [...]string{"a1", "b2", "a3", "b3"}[store] }

// Policies says which chains price nationally.
type Policies struct{ NationalA, NationalB bool }

// AllPolicies returns the four pairs, in the order NN, LN, NL, LL.
func AllPolicies() []Policies {
	return []Policies{{true, true}, {false, true}, {true, false}, {false, false}}
}

// String gives a's policy and then b's, each as N (national) or L (local).
func (p Policies) String() string {
	letter := map[bool]string{true: "N", false: "L"}
	return letter[p.NationalA] + letter[p.NationalB]
}

// Check reports parameters for which the game has no meaning.
func (g Game) Check() error {
	for i, v := range g.Values()[:6] {
		if !(v > 0) || math.IsInf(v, 0) {
			return fmt.Errorf("%s must be positive and finite, not %g", ParamNames()[i], v)
		}
	}
	if !(g.Theta >= 0 && g.Theta < 1) {
		return fmt.Errorf("theta must be at least 0 and under 1, not %g", g.Theta)
	}
	if o := g.Solve(Policies{true, true}); math.IsNaN(o.ProfitA+o.ProfitB) || math.IsInf(o.ProfitA+o.ProfitB, 0) {
		return errors.New("profits overflow: measure prices and quantities in larger units")
	}
	return nil
}

// cross is the slope of one chain's demand in its rival's price.
func (g Game) cross() float64 { return g.Theta / (1 - g.Theta) }

// Demand returns each store's sales at the given prices (equations 23 and 25).
func (g Game) Demand(p Stores) Stores {
	shift := g.cross() * (p[B3] - p[A3])
	return Stores{
		A1: g.AlphaA1 - g.BetaA1*p[A1],
		B2: g.AlphaB2 - g.BetaB2*p[B2],
		A3: g.AlphaA3 - p[A3] + shift,
		B3: g.AlphaB3 - p[B3] - shift,
	}
}

// An Outcome is the price equilibrium under one pair of policies.
type Outcome struct {
	Price, Quantity  Stores
	ProfitA, ProfitB float64
	// Doubts says, in words, where linear demand misleads: a store sells a negative
	// amount, or a national chain would earn more by pricing itself out of a market.
	Doubts []string
}

// Negative reports whether any store sells less than nothing.
func (o Outcome) Negative() bool {
	return min(o.Quantity[A1], o.Quantity[B2], o.Quantity[A3], o.Quantity[B3]) < 0
}

// Solve returns the price equilibrium under the given policies.
func (g Game) Solve(p Policies) Outcome {
	// A chain's price in market 3 solves intercept − 2·slope·own + k·rival = 0.
	// National pricing adds the monopoly market's intercept and slope.
	k := g.cross()
	interceptA, slopeA, interceptB, slopeB := g.AlphaA3, 1+k, g.AlphaB3, 1+k
	if p.NationalA {
		interceptA, slopeA = interceptA+g.AlphaA1, slopeA+g.BetaA1
	}
	if p.NationalB {
		interceptB, slopeB = interceptB+g.AlphaB2, slopeB+g.BetaB2
	}
	det := 4*slopeA*slopeB - k*k
	price := Stores{
		A1: g.AlphaA1 / (2 * g.BetaA1),
		B2: g.AlphaB2 / (2 * g.BetaB2),
		A3: (2*slopeB*interceptA + k*interceptB) / det,
		B3: (2*slopeA*interceptB + k*interceptA) / det,
	}
	if p.NationalA {
		price[A1] = price[A3]
	}
	if p.NationalB {
		price[B2] = price[B3]
	}
	q := g.Demand(price)
	o := Outcome{Price: price, Quantity: q, ProfitA: price[A1]*q[A1] + price[A3]*q[A3], ProfitB: price[B2]*q[B2] + price[B3]*q[B3]}
	for store, sales := range q {
		if sales < 0 {
			o.Doubts = append(o.Doubts, fmt.Sprintf("linear demand is negative (%.4g) at store %s", sales, StoreName(store)))
		}
	}
	if p.NationalA && bestSingleMarket(g.AlphaA1, g.BetaA1, g.AlphaA3+k*price[B3], 1+k) > o.ProfitA {
		o.Doubts = append(o.Doubts, "chain a would earn more by pricing itself out of one market")
	}
	if p.NationalB && bestSingleMarket(g.AlphaB2, g.BetaB2, g.AlphaB3+k*price[A3], 1+k) > o.ProfitB {
		o.Doubts = append(o.Doubts, "chain b would earn more by pricing itself out of one market")
	}
	return o
}

// bestSingleMarket is the most that a chain can earn from just one of two linear demands.
func bestSingleMarket(intercept1, slope1, intercept2, slope2 float64) float64 {
	return max(intercept1*intercept1/(4*slope1), intercept2*intercept2/(4*slope2))
}

// Gains returns what each chain earns under national pricing by both, less what
// it earns under local pricing by both. Chain a's is the Δπ of Figure 7.
func (g Game) Gains() (a, b float64) {
	national, local := g.Solve(Policies{true, true}), g.Solve(Policies{})
	return national.ProfitA - local.ProfitA, national.ProfitB - local.ProfitB
}

// IsEquilibrium reports whether neither chain gains by changing its policy alone.
// A gain within rounding error is none.
func (g Game) IsEquilibrium(p Policies) bool {
	const rounding = 1e-12
	stay := g.Solve(p)
	a := g.Solve(Policies{!p.NationalA, p.NationalB}).ProfitA
	b := g.Solve(Policies{p.NationalA, !p.NationalB}).ProfitB
	return a-stay.ProfitA <= rounding*stay.ProfitA && b-stay.ProfitB <= rounding*stay.ProfitB
}

// Mixed returns the probabilities with which a and b price nationally in the
// equilibrium where both randomise. ok is false if there is no such equilibrium.
func (g Game) Mixed() (a, b float64, ok bool) {
	nn, ln := g.Solve(Policies{true, true}), g.Solve(Policies{false, true})
	nl, ll := g.Solve(Policies{true, false}), g.Solve(Policies{})
	// Each chain's mix leaves the other indifferent.
	a = (ll.ProfitB - ln.ProfitB) / (nn.ProfitB - nl.ProfitB + ll.ProfitB - ln.ProfitB)
	b = (ll.ProfitA - nl.ProfitA) / (nn.ProfitA - ln.ProfitA + ll.ProfitA - nl.ProfitA)
	return a, b, g.Theta > 0 && a > 0 && a < 1 && b > 0 && b < 1
}
