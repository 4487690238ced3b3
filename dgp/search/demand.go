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
	pull    float64    // exp φ
	level   float64    // p̄
	ease    []float64  // exp(−κ̄)
	appeal  []float64  // exp(q + γ), type by type

	byPrice    [2][]float64 // exp(−α(p − p̄)), by income
	weights    Weights
	moves      []float64 // moves[g·sellers+f] is the chance that a consumer in state g buys at f
	work, stay []float64
}

// NewDemand returns the demand of the types for the stores listed in sellers; the others leave the
// market. level is p̄, which stays fixed as prices change: otherwise a common rise would cost no sales.
func NewDemand(p Preferences, types []Type, sellers []int, level float64) (*Demand, error) {
	n := len(sellers)
	if n < 2 || n > maxSellers {
		return nil, fmt.Errorf("elasticities and prices need 2 to %d sellers, not %d", maxSellers, n)
	}
	d := &Demand{
		types: types, sellers: n, alpha: [2]float64{p.PriceSensitivity(false), p.PriceSensitivity(true)},
		pull: math.Exp(p.Inertia), level: level, byPrice: [2][]float64{make([]float64, n), make([]float64, n)},
		weights: NewWeights(n), moves: make([]float64, n*n), work: make([]float64, n*n), stay: make([]float64, n),
	}
	for _, f := range sellers {
		d.ease = append(d.ease, math.Exp(-p.Kappa[f]))
	}
	for _, t := range types {
		for _, f := range sellers {
			d.appeal = append(d.appeal, math.Exp(p.Level()+p.Quality[f]+t.Tastes[f]))
		}
	}
	return d, nil
}

func (d *Demand) setPrices(prices []float64) {
	for income, alpha := range d.alpha {
		for f, price := range prices {
			d.byPrice[income][f] = math.Exp(-alpha * (price - d.level))
		}
	}
}

// setMoves fills d.moves for type k, at the prices last set.
func (d *Demand) setMoves(k int) {
	n, byPrice := d.sellers, d.byPrice[0]
	if d.types[k].HighIncome {
		byPrice = d.byPrice[1]
	}
	for state := range n {
		for f, appeal := range d.appeal[k*n:][:n] {
			u := appeal * byPrice[f]
			if f == state {
				u *= d.pull
			}
			d.weights.U[f], d.weights.R[f] = u, u*d.ease[f]
		}
		d.weights.Purchases(d.moves[state*n:][:n])
	}
}

// step writes one period's sales for each effort, and the next period's loyalty, as Markov defines it.
func (d *Demand) step(prices, loyalty, sales, next []float64) {
	n := d.sellers
	d.setPrices(prices)
	clear(sales)
	copy(next, loyalty)
	for k := range d.types {
		d.setMoves(k)
		for g, share := range loyalty[k*n:][:n] {
			for f, chance := range d.moves[g*n:][:n] {
				sales[f] += d.types[k].Weight * share * chance
				next[k*n+f] += share * chance
				next[k*n+g] -= share * chance
			}
		}
	}
}

// LongRun writes the sales for each effort once loyalty has settled at constant prices.
func (d *Demand) LongRun(prices, sales []float64) {
	n := d.sellers
	d.setPrices(prices)
	clear(sales)
	for k := range d.types {
		d.setMoves(k)
		d.settle()
		for g, share := range d.stay {
			for f, chance := range d.moves[g*n:][:n] {
				sales[f] += d.types[k].Weight * share * chance
			}
		}
	}
}

// settle writes to d.stay the stationary distribution of the chain whose switches are in d.moves. Grassmann,
// Taksar and Heyman's elimination never subtracts, so it stays accurate when consumers rarely switch.
func (d *Demand) settle() {
	const rarest = 1e-100
	n, a := d.sellers, d.work
	copy(a, d.moves)
	for last := n - 1; last > 0; last-- {
		leaving := rarest
		for _, chance := range a[last*n:][:last] {
			leaving += chance
		}
		for g := range last {
			a[g*n+last] /= leaving
			for f := range last {
				a[g*n+f] += a[g*n+last] * a[last*n+f]
			}
		}
	}
	d.stay[0] = 1
	for f := 1; f < n; f++ {
		d.stay[f] = 0
		for g := range f {
			d.stay[f] += d.stay[g] * a[g*n+f]
		}
		for g, total := 0, 1+d.stay[f]; g <= f; g++ {
			d.stay[g] /= total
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
