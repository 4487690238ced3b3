package search

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// An Equilibrium is a price for each seller, and what follows from those prices.
type Equilibrium struct {
	Prices, Markups []float64 // a markup is price less marginal cost
	Sales           []float64 // for each search effort
}

func newEquilibrium(prices, sales []float64, cost float64) Equilibrium {
	e := Equilibrium{Prices: slices.Clone(prices), Markups: make([]float64, len(prices)), Sales: slices.Clone(sales)}
	vec.Affine(e.Markups, 1, prices, -cost)
	return e
}

// Bertrand returns the static equilibrium of Table O.9: each seller sets one lasting price, to maximise
// its profit from long-run demand. No seller gains from any other price, near or far.
func (d *Demand) Bertrand(cost float64) (Equilibrium, error) { return d.bertrand(cost, d.LongRun) }

func (d *Demand) bertrand(cost float64, sell func(prices, sales []float64)) (Equilibrium, error) {
	g, err := d.newGame(cost, func(prices, payoffs []float64) {
		sell(prices, payoffs)
		for f, price := range prices {
			payoffs[f] *= price - cost
		}
	})
	if err != nil {
		return Equilibrium{}, err
	}
	prices, sales := g.firstGuess(), make([]float64, d.sellers)
	if err := g.solve(prices); err != nil {
		return Equilibrium{}, err
	}
	sell(prices, sales)
	return newEquilibrium(prices, sales, cost), nil
}

// A game is a simultaneous choice of prices. With two price sensitivities a payoff can have two peaks,
// one from selling to all and one from selling to the insensitive, so first-order conditions are not enough.
type game struct {
	payoffs func(prices, payoffs []float64)
	sellers int
	cost    float64
	// A change in price of unit moves the most sensitive consumers by one util, and wide the least.
	unit, wide float64

	at, up, down, moved, slopes, shifted, jacobian []float64
	pivots                                         []int
}

var errNoEquilibrium = errors.New("no equilibrium in pure prices was found: best responses do not settle")

func (d *Demand) newGame(cost float64, payoffs func(prices, payoffs []float64)) (*game, error) {
	least, most := math.Inf(1), 0.0
	for _, t := range d.types {
		alpha := d.alpha[0]
		if t.HighIncome {
			alpha = d.alpha[1]
		}
		least, most = min(least, alpha), max(most, alpha)
	}
	if !(least > 0) {
		return nil, fmt.Errorf("some consumers' price sensitivity is %.3g, so profit rises without limit in price: alpha and alpha + alpha_income must be positive", least)
	}
	n := d.sellers
	room := func() []float64 { return make([]float64, n) }
	return &game{
		payoffs: payoffs, sellers: n, cost: cost, unit: 1 / most, wide: 1 / least,
		at: room(), up: room(), down: room(), moved: room(), slopes: room(), shifted: room(), jacobian: make([]float64, n*n), pivots: make([]int, n),
	}, nil
}

func (g *game) firstGuess() []float64 { return slices.Repeat([]float64{g.cost + 2*g.unit}, g.sellers) }

// solve moves prices to an equilibrium: Newton's method, and best responses when that fails or finds a
// peak that is not the highest.
func (g *game) solve(prices []float64) error {
	trial := make([]float64, len(prices))
	for range 25 {
		copy(trial, prices)
		stationary := g.newton(trial)
		if stationary {
			copy(prices, trial)
		}
		for f := range prices {
			if price, gain := g.bestResponse(prices, f, stationary); gain > 1e-9*g.unit {
				prices[f], stationary = price, false
			}
		}
		if stationary {
			return nil
		}
	}
	return errNoEquilibrium
}

// ownSlopes writes the slope of each seller's payoff in its own price.
func (g *game) ownSlopes(prices, slopes []float64) {
	h := 1e-4 * g.unit
	for f, price := range prices {
		prices[f] = price + h
		g.payoffs(prices, g.up)
		prices[f] = price - h
		g.payoffs(prices, g.down)
		prices[f], slopes[f] = price, (g.up[f]-g.down[f])/(2*h)
	}
}

// newton solves the first-order conditions from nearby prices, and reports whether it reached a point
// where every payoff is concave.
func (g *game) newton(prices []float64) bool {
	n, h, size := g.sellers, 1e-3*g.unit, math.Inf(1)
	for range 30 {
		g.ownSlopes(prices, g.slopes)
		if size > 0.01*g.unit { // after a short step the last Jacobian will do
			for j, price := range prices {
				prices[j] = price + h
				g.ownSlopes(prices, g.shifted)
				prices[j] = price
				for f := range n {
					g.jacobian[f*n+j] = (g.shifted[f] - g.slopes[f]) / h
				}
				if !(g.jacobian[j*n+j] < 0) {
					return false
				}
			}
			if linalg.LU(g.jacobian, n, g.pivots) != nil {
				return false
			}
		}
		linalg.LUSolve(g.jacobian, n, g.pivots, g.slopes)
		size = vec.MaxAbs(g.slopes)
		vec.Axpy(prices, -min(1, g.wide/size), g.slopes)
		if !(size >= 1e-6*g.unit) {
			return !math.IsNaN(size)
		}
	}
	return false
}

// bestResponse searches all of seller f's prices, and returns the best with its gain over the present one.
// atPeak says that the present price is at a peak, which then needs no climbing.
func (g *game) bestResponse(prices []float64, f int, atPeak bool) (price, gain float64) {
	copy(g.moved, prices)
	payoff := func(price float64) float64 {
		g.moved[f] = price
		g.payoffs(g.moved, g.at)
		return g.at[f]
	}
	present := payoff(prices[f])
	price, best := prices[f], present
	// The grid is finer than any peak: half a util apart for the most sensitive, widening once they are gone.
	left, middle := max(0, g.cost-4*g.unit), max(0, g.cost-4*g.unit)
	atLeft, atMiddle := math.Inf(-1), payoff(middle)
	for end := max(g.cost, slices.Max(prices)) + 12*g.wide; left < end; {
		right := middle + max(g.unit/2, (middle-g.cost)/8)
		atRight := payoff(right)
		known := atPeak && left < prices[f] && prices[f] < right && present >= atMiddle
		if atMiddle > atLeft && atMiddle >= atRight && !known {
			if peak, height := climb(payoff, left, right); height > best {
				price, best = peak, height
			}
		}
		left, middle, atLeft, atMiddle = middle, right, atMiddle, atRight
	}
	return price, best - present
}

// climb narrows an interval around a peak by golden sections, to a thousandth of its width.
func climb(f func(float64) float64, left, right float64) (peak, height float64) {
	const inner = 2 - math.Phi
	peak = left + inner*(right-left)
	height = f(peak)
	for range 14 {
		other := left + right - peak
		if value := f(other); value > height {
			peak, other, height = other, peak, value
		}
		if other > peak {
			right = other
		} else {
			left = other
		}
	}
	return peak, height
}
