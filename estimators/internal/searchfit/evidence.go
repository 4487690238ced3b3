package searchfit

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/results"
)

// extremeKappa stands in for an infinite κ̄. It is inside the bound, so that other stores' can differ from it.
const extremeKappa = 10

// A support is the rarest kind of event that a parameter cannot be estimated without.
type support struct {
	events string // such as "efforts that visit a second store"; empty if none is needed
	count  int
}

func (s support) String() string {
	if s.count == 0 {
		return "the sample has no " + s.events
	}
	return fmt.Sprintf("barely identified: it rests on %s, and the sample has %d", s.events, s.count)
}

// A census counts the events that inform the parameters.
type census struct {
	// By store: first purchases, visits, efforts that start there, and later purchases.
	firsts, visits, starts, purchases []int
	// By the store g of the first purchase: effortsFrom[g], and visitsFrom[f][g] and purchasesFrom[f][g] at store f.
	effortsFrom               []int
	visitsFrom, purchasesFrom [][]int

	efforts, bought int
	several         int // efforts that visit two stores or more
	partial         int // efforts that leave a store unvisited
	switched        int // efforts whose last purchase was not at the store of the first
	highIncomes     int // consumers
}

func takeCensus(panel *search.Panel) census {
	n := len(panel.Stores)
	c := census{firsts: make([]int, n), visits: make([]int, n), starts: make([]int, n), purchases: make([]int, n)}
	c.effortsFrom = make([]int, n)
	c.visitsFrom = slices.Collect(slices.Chunk(make([]int, n*n), n))
	c.purchasesFrom = slices.Collect(slices.Chunk(make([]int, n*n), n))
	for i := range panel.Consumers {
		consumer := &panel.Consumers[i]
		c.firsts[consumer.Initial]++
		if consumer.HighIncome {
			c.highIncomes++
		}
		state := consumer.Initial
		for _, e := range consumer.Efforts {
			c.addEffort(e.Outcome, consumer.Initial, state)
			if e.Purchase != search.NoPurchase {
				state = e.Purchase
			}
		}
	}
	return c
}

func (c *census) addEffort(o search.Outcome, initial, state int) {
	c.efforts++
	c.effortsFrom[initial]++
	c.starts[o.Visits[0]]++
	for _, f := range o.Visits {
		c.visits[f]++
		c.visitsFrom[f][initial]++
	}
	if len(o.Visits) > 1 {
		c.several++
	}
	if len(o.Visits) < len(c.visits) {
		c.partial++
	}
	if state != initial {
		c.switched++
	}
	if o.Purchase != search.NoPurchase {
		c.bought++
		c.purchases[o.Purchase]++
		c.purchasesFrom[o.Purchase][initial]++
	}
}

// inspect sets the parameters' units and supports, and holds those that the panel cannot inform.
func (s *Space) inspect(pooledKappa bool) error {
	l, stores, c := s.Layout, s.Panel.Stores, s.census
	if f := slices.Index(c.visits, 0); f >= 0 {
		return fmt.Errorf("nobody visits store %s: leave it out with drop_store=%[1]s", stores[f])
	}
	s.inspectSearch(c, pooledKappa)
	s.inspectTastes(c)
	if s.mustBuy {
		s.hold(l.Quality(len(stores)-1), 0, results.Fixed,
			"every effort ends in a purchase, so the fit has no outside good and measures quality from this store's")
	}
	if c.highIncomes == 0 || c.highIncomes == len(s.Panel.Consumers) {
		s.hold(l.AlphaIncome(), 0, results.NotIdentified,
			"every consumer is in one income group, which alpha describes")
	}
	prices := DescribePrices(s.Panel)
	if prices.GapSD == 0 {
		return errors.New("the differences between stores' prices never change, " +
			"so price sensitivity cannot be told from quality")
	}
	s.slots[l.Alpha()].unit, s.slots[l.AlphaIncome()].unit = 1/prices.GapSD, 1/prices.GapSD
	s.slots[l.TastePrice()].unit = 1 / prices.PremiumScale
	return nil
}

// needs records that the model's k-th parameter cannot be estimated without events of which there are so many.
func (s *Space) needs(k, count int, events string) {
	if at := &s.slots[k].support; at.events == "" || count < at.count {
		*at = support{events: events, count: count}
	}
}

// inspectSearch finds what q, κ̄ and φ rest on. Purchases show q_f, and visits q_f − κ̄_f.
func (s *Space) inspectSearch(c census, pooledKappa bool) {
	const several, switched = "efforts that visit a second store", "efforts that follow a change of store"
	l := s.Layout
	s.needs(l.Inertia(), c.switched, switched)
	for f, store := range s.Panel.Stores {
		quality, kappa := l.Quality(f), l.Kappa(f)
		s.needs(kappa, c.several, several)
		s.needs(kappa, c.partial, "efforts that leave a store unvisited")
		s.needs(kappa, c.bought, "purchases after the first")
		s.needs(quality, c.bought, "purchases after the first")
		if !s.mustBuy {
			s.needs(quality, c.efforts-c.bought, "efforts without a purchase")
		}
		if pooledKappa {
			continue
		}
		s.needs(kappa, c.efforts-c.starts[f], "efforts that do not start at "+store)
		for _, k := range []int{quality, kappa} {
			s.needs(k, c.purchases[f], "purchases at "+store)
			s.needs(k, c.visits[f]-c.purchases[f], "visits to "+store+" without a purchase there")
		}
	}
	// The level of κ̄ would run off for ever. Holding one store's lets the fit end, and estimate the rest.
	if c.several > 0 && c.partial > 0 {
		return
	}
	level := float64(extremeKappa)
	if c.partial == 0 {
		level = -extremeKappa
	}
	for f := range s.Panel.Stores {
		if k := l.Kappa(f); f == 0 || pooledKappa {
			s.hold(k, level, results.NotIdentified, s.slots[k].support.String())
		}
	}
}

// inspectTastes finds what each Γ rests on, and holds those that no visit informs.
func (s *Space) inspectTastes(c census) {
	stores := s.Panel.Stores
	visits := map[int]int{} // by leader, so that pooled tastes share theirs
	each := func(do func(k, f, g int)) {
		for f := range stores {
			for g := range stores {
				if g != f {
					do(s.Layout.Taste(f, g), f, g)
				}
			}
		}
	}
	each(func(k, f, g int) { visits[s.slots[k].leader] += c.visitsFrom[f][g] })
	each(func(k, f, g int) {
		switch count := visits[s.slots[k].leader]; {
		case count > 0:
			s.needs(k, count, "visits to "+stores[f]+" by such consumers")
		case c.firsts[g] == 0:
			s.hold(k, 0, results.NotIdentified, "nobody's first purchase is at "+stores[g])
		default:
			s.hold(k, -bound, results.AtBound,
				fmt.Sprintf("no first buyer at %s visits %s, so the best fit is minus infinity", stores[g], stores[f]))
		}
	})
}
