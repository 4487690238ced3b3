package chain

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// An Entrant is a new product in one market.
type Entrant struct {
	Market int
	// Firm may be one that the data lack.
	Firm, Product string
	Cost          float64
	// Like is a row of the same market, from which the product takes its nest, its labels, its
	// fixed effects and unobserved quality, and any characteristic that Values lacks.
	Like int
	// Average gives it the market's mean of fixed effects and unobserved quality instead. Values
	// must then have every characteristic that varies within markets.
	Average bool
	Values  map[string]float64
	// Quality is added to its mean utility.
	Quality float64
	// National and Zone are as in Data.
	National bool
	Zone     string
}

// Enter returns the economy with new products, each after its market's own rows, and each
// row's place in e, or -1 for an entrant. In the new Data an entrant's price is a guess from
// which to solve, and Share is not recomputed.
func (e Economy) Enter(entrants []Entrant) (with Economy, origin []int, err error) {
	old, demand := e.Data, e.Demand
	byMarket, err := e.checkEntrants(entrants)
	if err != nil {
		return e, nil, err
	}
	var sources []int // each row's own place in e, or its Like
	markets := slices.Clone(old.Markets)
	for m, market := range old.Markets {
		markets[m].Start = len(sources)
		for row := market.Start; row < market.End; row++ {
			sources, origin = append(sources, row), append(origin, row)
		}
		for _, entrant := range byMarket[m] {
			sources, origin = append(sources, entrant.Like), append(origin, -1)
		}
		markets[m].End = len(sources)
	}
	with = e
	with.Data, with.Cost = old.withRows(markets, sources), pick(e.Cost, sources)
	columns := map[string][]float64{}
	for m, market := range markets {
		for k, entrant := range byMarket[m] {
			row := market.End - len(byMarket[m]) + k
			with.describe(row, entrant)
			for name, value := range entrant.Values {
				if columns[name] == nil {
					columns[name] = slices.Clone(with.Data.Column(name))
				}
				columns[name][row] = value
			}
		}
	}
	with.Demand = func(m int) Consumers {
		rows := slices.Clone(sources[markets[m].Start:markets[m].End])
		for j := range rows {
			rows[j] -= old.Markets[m].Start
		}
		return withEntrants(demand(m), old, rows, byMarket[m])
	}
	var revised []Column
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		revised = append(revised, Column{name, columns[name]})
	}
	with, err = with.Revise(revised)
	return with, origin, err
}

// describe turns a row, which is a copy of the entrant's Like, into the entrant's.
func (e Economy) describe(row int, entrant Entrant) {
	d := e.Data
	d.Price[row] = entrant.Cost + math.Abs(d.Price[row]-e.Cost[row])
	d.Firm[row], d.Share[row], e.Cost[row] = entrant.Firm, 0, entrant.Cost
	if d.Product != nil {
		d.Product[row] = entrant.Product
	}
	if d.National == nil && entrant.National {
		d.National = make([]bool, d.Rows())
	}
	if d.National != nil {
		d.National[row] = entrant.National
	}
	if d.Zone == nil && entrant.Zone != "" {
		d.Zone = make([]string, d.Rows())
	}
	if d.Zone != nil {
		d.Zone[row] = entrant.Zone
	}
}

// withEntrants returns the consumers of the given rows, of which the entrants' are the last.
// Each entrant still has the characteristics of its Like.
func withEntrants(c Consumers, d *Data, rows []int, entrants []Entrant) Consumers {
	c = c.keeping(rows)
	first := len(rows) - len(entrants)
	for k, entrant := range entrants {
		if entrant.Average {
			unexplained := slices.Clone(c.Delta[:first])
			for _, t := range c.Tastes {
				if !d.isConstant(t) {
					vec.Axpy(unexplained, -t.Mean, t.X[:first])
				}
			}
			c.Delta[first+k] += vec.Sum(unexplained)/float64(first) - unexplained[rows[first+k]]
		}
		c.Delta[first+k] += entrant.Quality
	}
	return c
}

// isConstant reports whether a taste is the one for buying at all.
func (d *Data) isConstant(t Taste) bool { return t.Name == "constant" && d.Column(t.Name) == nil }

// checkEntrants also groups them by market.
func (e Economy) checkEntrants(entrants []Entrant) ([][]Entrant, error) {
	d := e.Data
	if d.Firm == nil {
		return nil, errNoFirms
	}
	known := e.Characteristics()
	varying := slices.DeleteFunc(slices.Clone(known), func(name string) bool {
		x := d.Column(name)
		return !slices.ContainsFunc(d.Markets, func(m Market) bool {
			return slices.Min(x[m.Start:m.End]) != slices.Max(x[m.Start:m.End])
		})
	})
	byMarket := make([][]Entrant, len(d.Markets))
	for _, entrant := range entrants {
		if entrant.Market < 0 || entrant.Market >= len(d.Markets) {
			return nil, fmt.Errorf("new product %s is for market %d of %d",
				entrant.Product, entrant.Market, len(d.Markets))
		}
		if err := e.checkEntrant(entrant, byMarket[entrant.Market], known, varying); err != nil {
			return nil, fmt.Errorf("new product %s in market %s: %w",
				entrant.Product, d.Markets[entrant.Market].Name, err)
		}
		byMarket[entrant.Market] = append(byMarket[entrant.Market], entrant)
	}
	return byMarket, nil
}

func (e Economy) checkEntrant(entrant Entrant, earlier []Entrant, known, varying []string) error {
	d, market := e.Data, e.Data.Markets[entrant.Market]
	taken := slices.ContainsFunc(earlier, func(o Entrant) bool {
		return o.Firm == entrant.Firm && o.Product == entrant.Product
	})
	for row := market.Start; row < market.End && d.Product != nil; row++ {
		taken = taken || d.Firm[row] == entrant.Firm && d.Product[row] == entrant.Product
	}
	switch {
	case entrant.Like < market.Start || entrant.Like >= market.End:
		return errors.New("the product that it is like is not in that market")
	case taken:
		return fmt.Errorf("firm %s sells it there already", entrant.Firm)
	case !vec.Finite(entrant.Cost) || !vec.Finite(entrant.Quality):
		return errors.New("its cost and quality must be finite")
	}
	for _, name := range slices.Sorted(maps.Keys(entrant.Values)) {
		if !slices.Contains(known, name) {
			return suggest.Unknown("characteristic", name, known)
		}
	}
	if !entrant.Average {
		return nil
	}
	for _, name := range varying {
		if _, given := entrant.Values[name]; !given {
			return fmt.Errorf("it lacks the characteristic %s: give it one, or name a product that it is like", name)
		}
	}
	for _, t := range e.Demand(entrant.Market).Tastes {
		switch columns := d.formula(cmp.Or(t.Formula, t.Name)).Columns(); {
		case d.isConstant(t):
		case slices.ContainsFunc(columns, func(name string) bool { return d.Column(name) == nil }):
			return fmt.Errorf("it lacks the characteristic %s: name a product that it is like", t.Name)
		case math.IsNaN(t.Mean):
			return &HiddenTasteError{t.Name}
		}
	}
	return nil
}
