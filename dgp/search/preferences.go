package search

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// MaxStores is the most stores that a market may have: a set of them is the bits of a uint64.
const MaxStores = 64

// Preferences are the structural parameters.
type Preferences struct {
	Quality     []float64 // q_f
	Inertia     float64   // φ, the utility of the store of the last purchase
	Alpha       float64   // α₀, price sensitivity
	AlphaIncome float64   // α₁, added to Alpha for high incomes
	Kappa       []float64 // κ̄_f, which sets the search cost
	// Taste[f][g] is Γ_fg, the mean persistent taste for store f of those whose first
	// purchase was at another store g. The diagonal is not used.
	Taste         [][]float64
	TasteVariance float64 // σ²_γ
	TastePrice    float64 // λ, the slope of the mean taste for the first store in its relative price
	// MustBuy removes the outside good, so that only differences in Quality matter.
	// It has no place in a Layout.
	MustBuy bool
}

// Level returns what MustBuy adds to every store's utility: so much that nobody takes the outside good.
func (p *Preferences) Level() float64 {
	if p.MustBuy {
		return 2 * utilityLimit
	}
	return 0
}

// Layout gives each parameter a place in a vector, in the order of Table O.19.
// Its value is the number of stores.
type Layout int

// Quality is the place of q_f.
func (l Layout) Quality(f int) int { return f }

// Inertia is the place of φ.
func (l Layout) Inertia() int { return int(l) }

// Alpha is the place of α₀.
func (l Layout) Alpha() int { return int(l) + 1 }

// AlphaIncome is the place of α₁.
func (l Layout) AlphaIncome() int { return int(l) + 2 }

// Kappa is the place of κ̄_f.
func (l Layout) Kappa(f int) int { return int(l) + 3 + f }

// Taste is the place of Γ_fg, for f ≠ g.
func (l Layout) Taste(f, g int) int {
	if g > f {
		g--
	}
	return 2*int(l) + 3 + f*(int(l)-1) + g
}

// TasteVariance is the place of σ²_γ.
func (l Layout) TasteVariance() int { return l.Len() - 2 }

// TastePrice is the place of λ.
func (l Layout) TastePrice() int { return l.Len() - 1 }

// Len is the number of parameters.
func (l Layout) Len() int { return int(l)*(int(l)+1) + 5 }

// Preferences reads a vector.
func (l Layout) Preferences(theta []float64) Preferences {
	n := int(l)
	p := Preferences{Quality: make([]float64, n), Kappa: make([]float64, n), Taste: make([][]float64, n)}
	for f := range p.Taste {
		p.Taste[f] = make([]float64, n)
	}
	for k, field := range p.fields() {
		*field = theta[k]
	}
	return p
}

// fields points to each parameter, in the order of Layout.
func (p *Preferences) fields() []*float64 {
	l := Layout(len(p.Quality))
	at := make([]*float64, l.Len())
	at[l.Inertia()], at[l.Alpha()], at[l.AlphaIncome()] = &p.Inertia, &p.Alpha, &p.AlphaIncome
	at[l.TasteVariance()], at[l.TastePrice()] = &p.TasteVariance, &p.TastePrice
	for f := range p.Quality {
		at[l.Quality(f)], at[l.Kappa(f)] = &p.Quality[f], &p.Kappa[f]
		for g := range p.Quality {
			if g != f {
				at[l.Taste(f, g)] = &p.Taste[f][g]
			}
		}
	}
	return at
}

// Vector lists the parameters in the order of Layout.
func (p Preferences) Vector() []float64 {
	fields := p.fields()
	theta := make([]float64, len(fields))
	for k, field := range fields {
		theta[k] = *field
	}
	return theta
}

// Clone returns a copy that shares no memory with p.
func (p Preferences) Clone() Preferences {
	clone := Layout(len(p.Quality)).Preferences(p.Vector())
	clone.MustBuy = p.MustBuy
	return clone
}

// Estimands names the parameters in the order of Layout, and then each store's median
// search cost in money.
func Estimands(stores []string) []string {
	l := Layout(len(stores))
	names := make([]string, l.Len()+len(stores))
	names[l.Inertia()], names[l.Alpha()], names[l.AlphaIncome()] = "inertia", "alpha", "alpha_income"
	names[l.TasteVariance()], names[l.TastePrice()] = "taste_variance", "taste_price"
	for f, store := range stores {
		s := StoreSlug(store)
		names[l.Quality(f)], names[l.Kappa(f)], names[l.Len()+f] = "quality_"+s, "kappa_"+s, "search_cost_"+s
		for g, first := range stores {
			if g != f {
				names[l.Taste(f, g)] = "taste_" + s + "_from_" + StoreSlug(first)
			}
		}
	}
	return names
}

// utilityLimit keeps products of exponentiated utilities within a float64.
const utilityLimit = 60

// Validate reports what keeps p from describing a market of so many stores.
func (p Preferences) Validate(stores int) error {
	if len(p.Quality) != stores {
		return fmt.Errorf("quality has %d values for %d stores", len(p.Quality), stores)
	}
	if len(p.Kappa) != stores {
		return fmt.Errorf("kappa has %d values for %d stores", len(p.Kappa), stores)
	}
	if len(p.Taste) != stores || slices.ContainsFunc(p.Taste, func(row []float64) bool { return len(row) != stores }) {
		return fmt.Errorf("taste must be a %d by %d matrix, one row and column for each store", stores, stores)
	}
	if p.TasteVariance < 0 {
		return fmt.Errorf("taste_variance is %g: a variance cannot be negative", p.TasteVariance)
	}
	utilities := slices.Concat(p.Quality, p.Kappa, slices.Concat(p.Taste...), []float64{p.Inertia, p.TasteVariance, p.TastePrice / 100})
	for _, x := range utilities {
		if !(math.Abs(x) <= utilityLimit) {
			return fmt.Errorf("quality, kappa, taste, inertia, taste_variance and taste_price/100 must lie within ±%d, and one is %g", utilityLimit, x)
		}
	}
	if !vec.AllFinite(p.Vector()) {
		return errors.New("alpha and alpha_income must be finite")
	}
	return nil
}

// PriceSensitivity returns α_i.
func (p *Preferences) PriceSensitivity(highIncome bool) float64 {
	if highIncome {
		return p.Alpha + p.AlphaIncome
	}
	return p.Alpha
}

// MeanTastes writes the mean of γ_i given the consumer's first purchase: λ·(p_g/p̄ − 1)
// at that purchase's store g, and Γ_fg at any other store f.
func (p *Preferences) MeanTastes(c *Consumer, mean []float64) {
	p.meanTastes(c.Initial, c.InitialPremium(), mean)
}

func (p *Preferences) meanTastes(initial int, premium float64, mean []float64) {
	for f := range mean {
		mean[f] = p.Taste[f][initial]
	}
	mean[initial] = p.TastePrice * premium
}
