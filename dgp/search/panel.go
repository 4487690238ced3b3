package search

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/sim"
)

// NoPurchase is Outcome.Purchase when the consumer takes the outside good.
const NoPurchase = -1

// A Panel is the model's data: consumers' search efforts over time.
type Panel struct {
	Stores    []string
	Consumers []Consumer
}

// A Consumer is a first purchase, which the model takes as given, and the efforts after it.
type Consumer struct {
	ID            string
	Brand         string
	HighIncome    bool
	Initial       int       // the store of the first purchase
	InitialPrices []float64 // every store's price at that time
	Efforts       []Effort  // in order of time
}

// An Effort is one occasion of search.
type Effort struct {
	Prices []float64 // every store's price of the consumer's brand, visited or not
	Period int       // numbers the span of time, such as a half-year, for fixed effects
	Outcome
}

// An Outcome is what the consumer did in one effort.
type Outcome struct {
	Visits   []uint8 // stores, in the order visited
	Purchase int     // a visited store, or NoPurchase
}

// Visited reports whether the effort included store f.
func (o Outcome) Visited(f int) bool {
	for _, v := range o.Visits {
		if int(v) == f {
			return true
		}
	}
	return false
}

// InitialPremium returns p_g/p̄ − 1 at the first purchase.
func (c *Consumer) InitialPremium() float64 {
	return c.InitialPrices[c.Initial]/MeanPrice(c.InitialPrices) - 1
}

// MeanPrice returns p̄, the mean over stores.
func MeanPrice(prices []float64) float64 {
	sum := 0.0
	for _, p := range prices {
		sum += p
	}
	return sum / float64(len(prices))
}

// Efforts counts the efforts after first purchases.
func (p *Panel) Efforts() int {
	n := 0
	for i := range p.Consumers {
		n += len(p.Consumers[i].Efforts)
	}
	return n
}

// AlwaysBuys reports whether every effort ends in a purchase. The estimators then drop the outside good.
func (p *Panel) AlwaysBuys() bool {
	for i := range p.Consumers {
		if slices.ContainsFunc(p.Consumers[i].Efforts, func(e Effort) bool { return e.Purchase == NoPurchase }) {
			return false
		}
	}
	return true
}

// Clusters returns the number of consumers.
func (p *Panel) Clusters() int { return len(p.Consumers) }

// Resample returns a panel of the given consumers.
func (p *Panel) Resample(clusters []int) sim.Data {
	out := &Panel{Stores: p.Stores, Consumers: make([]Consumer, len(clusters))}
	for k, i := range clusters {
		out.Consumers[k] = p.Consumers[i]
	}
	return out
}

// Validate reports the first thing in p that the model cannot have produced.
func (p *Panel) Validate() error {
	if err := ValidateStores(p.Stores); err != nil {
		return err
	}
	for i := range p.Consumers {
		c := &p.Consumers[i]
		first := Effort{Prices: c.InitialPrices, Outcome: Outcome{[]uint8{uint8(c.Initial)}, c.Initial}}
		if err := first.validate(p.Stores); err != nil {
			return fmt.Errorf("consumer %s, first purchase: %w", c.ID, err)
		}
		for t := range c.Efforts {
			if err := c.Efforts[t].validate(p.Stores); err != nil {
				return fmt.Errorf("consumer %s, effort %d: %w", c.ID, t+1, err)
			}
		}
	}
	if p.Efforts() == 0 {
		return errors.New("no consumer searches again after a first purchase")
	}
	return nil
}

func (e *Effort) validate(stores []string) error {
	if len(e.Prices) != len(stores) {
		return fmt.Errorf("%d prices for %d stores", len(e.Prices), len(stores))
	}
	for f, price := range e.Prices {
		if !(price > 0) || math.IsInf(price, 0) {
			return fmt.Errorf("the price at %s is %g", stores[f], price)
		}
	}
	if len(e.Visits) == 0 {
		return errors.New("no store is visited")
	}
	for k, f := range e.Visits {
		if int(f) >= len(stores) {
			return fmt.Errorf("a visit to store number %d of %d", int(f)+1, len(stores))
		}
		if slices.Contains(e.Visits[:k], f) {
			return fmt.Errorf("%s is visited twice", stores[f])
		}
	}
	if e.Purchase != NoPurchase && !e.Visited(e.Purchase) {
		return errors.New("a purchase at a store that was not visited")
	}
	return nil
}

// Without returns the panel as if store f had not been recorded (section O.12). A purchase
// there becomes no purchase, and an effort that visited no other store goes. A consumer
// whose first purchase was there starts from the next purchase elsewhere, if any.
func (p *Panel) Without(f int) *Panel {
	out := &Panel{Stores: without(p.Stores, f)}
	renumber := func(g int) int {
		switch {
		case g == f:
			return NoPurchase
		case g > f:
			return g - 1
		}
		return g
	}
	for _, c := range p.Consumers {
		efforts := c.Efforts
		c.Initial, c.InitialPrices, c.Efforts = renumber(c.Initial), without(c.InitialPrices, f), nil
		for _, e := range efforts {
			kept := Effort{Prices: without(e.Prices, f), Period: e.Period, Outcome: Outcome{Purchase: renumber(e.Purchase)}}
			for _, g := range e.Visits {
				if int(g) != f {
					kept.Visits = append(kept.Visits, uint8(renumber(int(g))))
				}
			}
			if c.Initial == NoPurchase {
				c.Initial, c.InitialPrices = kept.Purchase, kept.Prices
			} else if len(kept.Visits) > 0 {
				c.Efforts = append(c.Efforts, kept)
			}
		}
		if len(c.Efforts) > 0 {
			out.Consumers = append(out.Consumers, c)
		}
	}
	return out
}

func without[T any](xs []T, i int) []T { return slices.Concat(xs[:i], xs[i+1:]) }
