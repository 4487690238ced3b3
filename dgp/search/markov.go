package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/quasi"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// maxStateSize is the most loyalty shares for which a quadratic value function fits in maxTerms.
const maxStateSize = 19

// Markov is a Markov perfect equilibrium of the dynamic pricing game (section O.8). The state is
// loyalty: type by type, the share whose last purchase was at each seller. It is not safe for concurrent use.
type Markov struct {
	// Steady holds the prices at which the equilibrium path settles, and Loyalty the state there.
	Steady  Equilibrium
	Loyalty []float64
	// Residual is the largest error in the Bellman equation (5), with a search over all prices, as a share
	// of the seller's value. It is taken at the steady state and at 64 states that the solver did not use.
	Residual float64
	// SteadyResidual is that error at the steady state alone.
	SteadyResidual float64
	// Unique says that paths from each seller's monopoly of loyalty reach the same steady state.
	Unique bool

	demand         *Demand
	cost, discount float64
	basis          *basis
	coefficients   []float64 // of the value functions, seller by seller
	stage          *game     // at state

	state, next, sales, terms []float64
}

// Markov solves the game by policy iteration, with polynomial value functions fitted at quasi-random
// states. The demand should have few types; see ClusterTypes.
func (d *Demand) Markov(ctx context.Context, cost, discount float64) (*Markov, error) {
	if !(discount >= 0 && discount < 1) {
		return nil, fmt.Errorf("the discount factor is %g: it must be at least 0 and below 1", discount)
	}
	if size := len(d.types) * (d.sellers - 1); size > maxStateSize {
		return nil, fmt.Errorf("%d types and %d sellers make a state of %d shares, and the limit is %d", len(d.types), d.sellers, size, maxStateSize)
	}
	m := &Markov{
		demand: d, cost: cost, discount: discount, basis: newBasis(len(d.types), d.sellers),
		next: make([]float64, len(d.types)*d.sellers), sales: make([]float64, d.sellers),
	}
	m.terms, m.coefficients = make([]float64, m.basis.size()), make([]float64, d.sellers*m.basis.size())
	var err error
	if m.stage, err = d.newGame(cost, func(prices, payoffs []float64) { m.payoffs(m.state, prices, payoffs) }); err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(0, 0)) // the nodes are a quadrature rule, and no source of chance
	if err := m.iterate(ctx, m.states(3*m.basis.size(), rng)); err != nil {
		return nil, err
	}
	if err := m.findSteadyState(); err != nil {
		return nil, err
	}
	for k, state := range append([][]float64{m.Loyalty}, m.states(64, rng)...) {
		prices, err := m.Policy(state)
		if err != nil {
			return nil, err
		}
		payoffs := make([]float64, d.sellers)
		m.payoffs(state, prices, payoffs)
		for f, value := range m.Values(state) {
			m.Residual = max(m.Residual, math.Abs(payoffs[f]/value-1))
		}
		if k == 0 {
			m.SteadyResidual = m.Residual
		}
	}
	return m, nil
}

// payoffs writes the right side of the Bellman equation: this period's profit, and the discounted value
// of the state that the prices lead to.
func (m *Markov) payoffs(loyalty, prices, payoffs []float64) {
	m.demand.step(prices, loyalty, m.sales, m.next)
	m.basis.evaluate(m.next, m.terms)
	vec.MatVec(payoffs, m.coefficients, m.terms)
	for f, price := range prices {
		payoffs[f] = m.sales[f]*(price-m.cost) + m.discount*payoffs[f]
	}
}

// Values returns each seller's discounted profit from a state, for each consumer.
func (m *Markov) Values(loyalty []float64) []float64 {
	values := make([]float64, m.demand.sellers)
	m.basis.evaluate(loyalty, m.terms)
	vec.MatVec(values, m.coefficients, m.terms)
	return values
}

// Policy returns the equilibrium prices in a state.
func (m *Markov) Policy(loyalty []float64) ([]float64, error) {
	prices := slices.Clone(m.Steady.Prices)
	m.state = loyalty
	return prices, m.stage.solve(prices)
}

// states spreads n states over the space, more densely near its edges, where polynomials fit worst.
func (m *Markov) states(n int, rng *rand.Rand) [][]float64 {
	sellers, types := m.demand.sellers, len(m.demand.types)
	uniform, states := quasi.Uniform(n, types*(sellers-1), rng), make([][]float64, n)
	for i := range states {
		for k := range types {
			cuts := []float64{0, 1}
			for _, u := range uniform[k*(sellers-1):][:sellers-1] {
				cuts = append(cuts, (1-math.Cos(math.Pi*u[i]))/2)
			}
			slices.Sort(cuts)
			for f := range sellers {
				states[i] = append(states[i], cuts[f+1]-cuts[f])
			}
		}
	}
	return states
}

// iterate alternates between the equilibrium at each node given the values, and the values of keeping to
// those prices. Only the first and last rounds search beyond the nearest peak.
func (m *Markov) iterate(ctx context.Context, nodes [][]float64) error {
	n, size := m.demand.sellers, m.basis.size()
	here, gaps := make([]float64, len(nodes)*size), make([]float64, len(nodes)*size)
	policy, profits := make([]float64, len(nodes)*n), make([]float64, len(nodes)*n)
	for i, node := range nodes {
		m.basis.evaluate(node, here[i*size:][:size])
	}
	start, thorough, damping, lastChange := m.stage.firstGuess(), true, 1.0, math.Inf(1)
	for round := range 200 {
		if err := ctx.Err(); err != nil {
			return err
		}
		change := 0.0
		for i, node := range nodes {
			prices := policy[i*n:][:n]
			if m.state = node; round > 0 {
				copy(start, prices)
			}
			if err := m.solveNode(start, thorough); err != nil {
				return err
			}
			m.demand.step(start, node, m.sales, m.next)
			for f, price := range start {
				change, prices[f] = max(change, math.Abs(price-prices[f])), price
				profits[i*n+f] = m.sales[f] * (price - m.cost)
			}
			m.basis.evaluate(m.next, m.terms)
			copy(gaps[i*size:], here[i*size:][:size])
			vec.Axpy(gaps[i*size:][:size], -m.discount, m.terms)
		}
		if change > lastChange {
			damping = max(damping/2, 0.1)
		}
		if err := m.evaluatePolicy(here, gaps, profits, damping); err != nil {
			return err
		}
		settled := change < 1e-5*m.stage.unit
		if settled && thorough {
			m.Steady.Prices = start
			return nil
		}
		thorough, lastChange = settled, change
	}
	return errors.New("the pricing policies do not settle, so no Markov perfect equilibrium was found")
}

func (m *Markov) solveNode(prices []float64, thorough bool) error {
	if trial := slices.Clone(prices); !thorough && m.stage.newton(trial) {
		copy(prices, trial)
		return nil
	}
	return m.stage.solve(prices)
}

// evaluatePolicy moves the value functions towards the solution of V(x) − βV(x′) = profit, projected on the basis.
func (m *Markov) evaluatePolicy(here, gaps, profits []float64, damping float64) error {
	n, size := m.demand.sellers, m.basis.size()
	nodes := len(profits) / n
	left, right, pivots := make([]float64, size*size), make([]float64, size*n), make([]int, size)
	vec.MatTMul(left, here, gaps, size, nodes, size)
	vec.MatTMul(right, here, profits, size, nodes, n)
	if err := linalg.LU(left, size, pivots); err != nil {
		return fmt.Errorf("fitting the value functions: %w", err)
	}
	linalg.LUSolve(left, size, pivots, right)
	vec.Scale(m.coefficients, 1-damping, m.coefficients)
	vec.Axpy(m.coefficients, damping, linalg.Transpose(right, size, n))
	return nil
}

// findSteadyState follows the path from equal loyalty, and compares the paths from each seller's monopoly.
func (m *Markov) findSteadyState() error {
	n, types := m.demand.sellers, len(m.demand.types)
	m.Loyalty = slices.Repeat([]float64{1 / float64(n)}, n*types)
	steady, err := m.follow(m.Loyalty)
	if err != nil {
		return err
	}
	m.Steady, m.Unique = steady, true
	for f := range n {
		corner := make([]float64, n)
		corner[f] = 1
		other, err := m.follow(slices.Repeat(corner, types))
		if err != nil {
			return err
		}
		vec.Sub(other.Prices, other.Prices, steady.Prices)
		m.Unique = m.Unique && vec.MaxAbs(other.Prices) < 1e-3*m.stage.unit
	}
	return nil
}

// follow moves loyalty along the equilibrium path until it settles.
func (m *Markov) follow(loyalty []float64) (Equilibrium, error) {
	prices, thorough, moves := slices.Clone(m.Steady.Prices), true, make([]float64, len(loyalty))
	m.state = loyalty
	for range 100_000 {
		if err := m.solveNode(prices, thorough); err != nil {
			return Equilibrium{}, err
		}
		m.demand.step(prices, loyalty, m.sales, m.next)
		vec.Sub(moves, m.next, loyalty)
		copy(loyalty, m.next)
		settled := vec.MaxAbs(moves) < 1e-8
		if settled && thorough {
			return newEquilibrium(prices, m.sales, m.cost), nil
		}
		thorough = settled
	}
	return Equilibrium{}, errors.New("the equilibrium path has no steady state")
}
