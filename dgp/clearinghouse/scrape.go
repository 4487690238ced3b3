package clearinghouse

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
)

// A Scrape holds the features of real price files that the papers' design lacks. The zero value has none.
type Scrape struct {
	// TopShare is the chance that a listed price is the reservation price itself.
	TopShare float64
	// Products, unless zero, is how many products take turns, a date at a time. Each is a cluster.
	Products int
	// Persistence is the chance that a price is unchanged at its product's next date.
	Persistence float64

	// The next two change only Data.Offers, which a file is written from.

	// Spread, if over 1, is how many times dearer the dearest product is than the cheapest.
	// The parameters are those of a product at the geometric mean over markets.
	Spread float64
	// SecondOffers is the chance that a seller also lists a dearer offer.
	SecondOffers float64
}

func (s Scrape) check() error {
	names := []string{"top_share", "persistence", "second_offers"}
	for i, chance := range []float64{s.TopShare, s.Persistence, s.SecondOffers} {
		if !(chance >= 0 && chance < 1) {
			return fmt.Errorf("the design needs 0 ≤ %s < 1, but it is %g", names[i], chance)
		}
	}
	switch {
	case s.Products < 0:
		return fmt.Errorf("products cannot be negative, but it is %d", s.Products)
	case s.Spread != 0 && !(s.Spread >= 1):
		return fmt.Errorf("product_spread must be at least 1, but it is %g", s.Spread)
	case s.Products < 2 && s.Spread > 1:
		return errors.New("product_spread needs products to be 2 or more")
	case s.Products == 0 && s.Persistence > 0:
		return errors.New("persistence needs products to be 1 or more")
	}
	return nil
}

// keepsFirms draws whether market t has the firms and listings of its product's last date.
// Half of the changes in price come from a change of those, and half from keepsPrice.
func (s Scrape) keepsFirms(t int, rng *rand.Rand) bool {
	return s.Persistence > 0 && t >= s.Products && rng.Float64() < (1+s.Persistence)/2
}

func (s Scrape) keepsPrice(rng *rand.Rand) bool {
	return rng.Float64() < 2*s.Persistence/(1+s.Persistence)
}

// group makes a cluster of each product's markets, in order of date.
func (s Scrape) group(d *Data) {
	if s.Products == 0 {
		return
	}
	d.Groups = make([][]int, min(s.Products, len(d.Markets)))
	for t := range d.Markets {
		d.Groups[t%s.Products] = append(d.Groups[t%s.Products], t)
	}
}

// list fills Offers, if they differ from the prices.
func (s Scrape) list(d *Data, round func(float64) float64, rng *rand.Rand) {
	const dearerBy = 0.2 // at most
	if s.Spread <= 1 && s.SecondOffers == 0 {
		return
	}
	logScales, mean := make([]float64, len(d.Markets)), 0.0
	if s.Spread > 1 {
		for t := range logScales {
			logScales[t] = math.Log(s.Spread) * float64(t%s.Products) / float64(s.Products-1)
			mean += logScales[t] / float64(len(logScales))
		}
	}
	d.Offers = make([][]Offer, len(d.Markets))
	for t, m := range d.Markets {
		for seller, price := range m.Prices {
			price *= math.Exp(logScales[t] - mean)
			d.Offers[t] = append(d.Offers[t], Offer{seller, round(price)})
			if rng.Float64() < s.SecondOffers {
				d.Offers[t] = append(d.Offers[t], Offer{seller, round(price * (1 + dearerBy*rng.Float64()))})
			}
		}
	}
}
