package search

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/pricelab/pricelab/internal/num/quasi"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// maxSellers bounds the work of exact purchase probabilities, which triples with each store.
const maxSellers = 8

// A Type is a class of consumers with the same persistent tastes and income.
type Type struct {
	Tastes     []float64 // γ, for every store
	HighIncome bool
	Weight     float64
}

// DrawTypes returns n equally weighted draws from the panel's distribution of tastes and income. They
// are spread evenly over first stores and incomes, and the draws do not depend on p.
func (p Preferences) DrawTypes(panel *Panel, n int, rng *rand.Rand) []Type {
	stores := len(panel.Stores)
	strata := make([][]*Consumer, 2*stores)
	for i := range panel.Consumers {
		c := &panel.Consumers[i]
		k := 2 * c.Initial
		if c.HighIncome {
			k++
		}
		strata[k] = append(strata[k], c)
	}
	types, normals, passed := make([]Type, n), quasi.Normal(n, stores, rng), 0
	for k := range types {
		at := int((float64(k) + 0.5) / float64(n) * float64(len(panel.Consumers)))
		for at-passed >= len(strata[0]) {
			passed, strata = passed+len(strata[0]), strata[1:]
		}
		c := strata[0][at-passed]
		types[k] = Type{Tastes: make([]float64, stores), HighIncome: c.HighIncome, Weight: 1 / float64(n)}
		p.MeanTastes(c, types[k].Tastes)
		for f := range stores {
			types[k].Tastes[f] += math.Sqrt(p.TasteVariance) * normals[f][k]
		}
	}
	return types
}

// Demand gives exact purchase probabilities for one product, as functions of its sellers' prices. Slices
// of prices and sales have an entry for each seller. It is not safe for concurrent use.
type Demand struct {
	types   []Type
	sellers int
	alpha   [2]float64 // by income
	level   float64    // p̄
	ease    []float64  // exp(−κ̄)

	// A row has a column for each state g and type k, in place g·types + k.
	appeal  []float64 // a row for each seller: exp(q + γ), and exp φ in its own state
	income  []int     // by type: 1 if high
	weights []float64 // by type

	u, r  []float64 // a row for each seller: the Weights at the prices last set
	moves []float64 // a row for each seller: the chance of a purchase there
	sums  purchaseSums

	// These have a column for each type.
	work []float64 // a row for each pair of sellers
	stay []float64 // a row for each seller
	rest []float64
}

// NewDemand returns the demand of the types for the stores listed in sellers; the others leave the
// market. level is p̄, which stays fixed as prices change: otherwise a common rise would cost no sales.
func NewDemand(p Preferences, types []Type, sellers []int, level float64) (*Demand, error) {
	n := len(sellers)
	if n < 2 || n > maxSellers {
		return nil, fmt.Errorf("elasticities and prices need 2 to %d sellers, not %d", maxSellers, n)
	}
	room := func(rows int) []float64 { return make([]float64, rows*len(types)) }
	d := &Demand{
		types: types, sellers: n, alpha: [2]float64{p.PriceSensitivity(false), p.PriceSensitivity(true)}, level: level,
		u: room(n * n), r: room(n * n), moves: room(n * n), sums: newPurchaseSums(n, n*len(types)),
		work: room(n * n), stay: room(n), rest: room(1),
	}
	for _, t := range types {
		income := 0
		if t.HighIncome {
			income = 1
		}
		d.income, d.weights = append(d.income, income), append(d.weights, t.Weight)
	}
	for _, f := range sellers {
		d.ease = append(d.ease, math.Exp(-p.Kappa[f]))
		for _, state := range sellers {
			mean := p.Level() + p.Quality[f]
			if state == f {
				mean += p.Inertia
			}
			for _, t := range types {
				d.appeal = append(d.appeal, mean+t.Tastes[f])
			}
		}
	}
	vec.Exp(d.appeal, d.appeal)
	return d, nil
}

// row returns row j of a matrix with a column for each type.
func (d *Demand) row(matrix []float64, j int) []float64 {
	return matrix[j*len(d.types):][:len(d.types)]
}

// setMoves fills d.moves at the given prices.
func (d *Demand) setMoves(prices []float64) {
	n, columns := d.sellers, d.sellers*len(d.types)
	for f, price := range prices {
		byIncome := [2]float64{-d.alpha[0] * (price - d.level), -d.alpha[1] * (price - d.level)}
		vec.Exp(byIncome[:], byIncome[:])
		for k, income := range d.income {
			d.rest[k] = byIncome[income&1]
		}
		for state := range n {
			vec.Mul(d.row(d.u, f*n+state), d.row(d.appeal, f*n+state), d.rest)
		}
		vec.Scale(d.r[f*columns:][:columns], d.ease[f], d.u[f*columns:][:columns])
	}
	d.sums.purchases(d.moves, d.u, d.r)
}

// step writes one period's sales for each effort, and the next period's loyalty, as Markov defines it.
func (d *Demand) step(prices, loyalty, sales, next []float64) {
	n := d.sellers
	d.setMoves(prices)
	clear(sales)
	copy(next, loyalty)
	for f := range n {
		for g := range n {
			for k, chance := range d.row(d.moves, f*n+g) {
				moving := loyalty[k*n+g] * chance
				sales[f] += d.weights[k] * moving
				next[k*n+f] += moving
				next[k*n+g] -= moving
			}
		}
	}
}

// LongRun writes the sales for each effort once loyalty has settled at constant prices.
func (d *Demand) LongRun(prices, sales []float64) {
	n := d.sellers
	d.setMoves(prices)
	d.settle()
	clear(sales)
	for f := range n {
		for g := range n {
			sales[f] += vec.Dot3(d.weights, d.row(d.stay, g), d.row(d.moves, f*n+g))
		}
	}
}

// settle writes to d.stay the stationary distribution of the chain whose switches are in d.moves. Grassmann,
// Taksar and Heyman's elimination never subtracts, so it stays accurate when consumers rarely switch.
func (d *Demand) settle() {
	const rarest = 1e-100
	n := d.sellers
	copy(d.work, d.moves)
	switches := func(from, to int) []float64 { return d.row(d.work, to*n+from) }
	for last := n - 1; last > 0; last-- {
		leaving := d.rest
		vec.Affine(leaving, 1, switches(last, 0), rarest)
		for f := 1; f < last; f++ {
			vec.Add(leaving, leaving, switches(last, f))
		}
		for g := range last {
			vec.Div(switches(g, last), switches(g, last), leaving)
			for f := range last {
				vec.MulAdd(switches(g, f), switches(g, last), switches(last, f))
			}
		}
	}
	clear(d.stay)
	vec.Fill(d.row(d.stay, 0), 1)
	for f := 1; f < n; f++ {
		for g := range f {
			vec.MulAdd(d.row(d.stay, f), d.row(d.stay, g), switches(g, f))
		}
		total := d.rest
		vec.Affine(total, 1, d.row(d.stay, f), 1)
		for g := range f + 1 {
			vec.Div(d.row(d.stay, g), d.row(d.stay, g), total)
		}
	}
}

// Elasticities returns the elasticity of seller f's long-run sales in seller g's price, at [f][g] (Table O.14).
func (d *Demand) Elasticities(prices []float64) ([][]float64, error) {
	const step = 1e-4
	n := d.sellers
	elasticities, moved, up, down := make([][]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for g := range n {
		copy(moved, prices)
		moved[g] = prices[g] * math.Exp(step)
		d.LongRun(moved, up)
		moved[g] = prices[g] * math.Exp(-step)
		d.LongRun(moved, down)
		for f := range n {
			elasticities[f] = append(elasticities[f], math.Log(up[f]/down[f])/(2*step))
		}
	}
	for _, row := range elasticities {
		if !vec.AllFinite(row) {
			return nil, errors.New("a seller has no sales at these prices, and so no elasticity")
		}
	}
	return elasticities, nil
}
