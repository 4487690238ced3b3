package chain

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/pricelab/pricelab/internal/input/suggest"
)

// A Policy is how a firm sets its prices across markets.
type Policy int

// The policies.
const (
	Observed Policy = iota // national where Data.National says so, and otherwise local
	National               // one price for each product in each period
	Local                  // a price for each product in each market
)

// A Scenario says who sets which prices, and how. The zero value is the conduct in the data.
type Scenario struct {
	// Policies holds the firms' policies, by name. A firm left out keeps Observed.
	Policies map[string]Policy
	// Buyers maps a firm to the firm that buys it. The owner maximises their joint
	// profit; each keeps its own name, costs, policy and national prices.
	Buyers map[string]string
	// Hold, if not nil, marks the rows whose prices stay as they are in the data.
	Hold []bool
}

var errNoFirms = errors.New("the data do not say which firm sells each product, so costs and prices have no meaning: add a firm_ids column")

// owners numbers each row's owner, after the scenario's mergers.
func (s Scenario) owners(d *Data) ([]int, error) {
	if d.Firm == nil {
		return nil, errNoFirms
	}
	if s.Hold != nil && len(s.Hold) != d.Rows() {
		return nil, fmt.Errorf("the scenario holds prices for %d rows, but the data have %d", len(s.Hold), d.Rows())
	}
	firms := d.Firms()
	named := slices.Concat(slices.Sorted(maps.Keys(s.Policies)), slices.Sorted(maps.Keys(s.Buyers)), slices.Sorted(maps.Values(s.Buyers)))
	for _, firm := range named {
		if !slices.Contains(firms, firm) {
			return nil, suggest.Unknown("firm", firm, firms)
		}
	}
	number := map[string]int{}
	for _, firm := range firms {
		owner := firm
		for steps := 0; s.Buyers[owner] != ""; steps++ {
			if owner = s.Buyers[owner]; steps > len(firms) {
				return nil, fmt.Errorf("firm %s would end up buying itself", owner)
			}
		}
		number[firm] = slices.Index(firms, owner)
	}
	owners := make([]int, d.Rows())
	for row, firm := range d.Firm {
		owners[row] = number[firm]
	}
	return owners, nil
}

func (s Scenario) isNational(d *Data, row int) bool {
	policy := s.Policies[d.Firm[row]]
	return policy == National || policy == Observed && d.isNational(row)
}

// An offer is one firm's product.
type offer struct{ firm, product string }

// linked groups the markets that must be solved together: those of one period that
// have a tied row. Any other market stands alone.
func linked(d *Data, tied func(row int) bool) ([][]int, error) {
	var groups [][]int
	ofPeriod := map[int]int{}
	for m, market := range d.Markets {
		row := market.Start
		for row < market.End && !tied(row) {
			row++
		}
		if row == market.End {
			groups = append(groups, []int{m})
			continue
		}
		if d.Product == nil {
			return nil, errors.New("prices or costs cannot be tied across markets without the products' names: add a product_ids column")
		}
		g, ok := ofPeriod[market.Period]
		if !ok {
			g, ofPeriod[market.Period] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[g] = append(groups[g], m)
	}
	return groups, nil
}

// A numbering gives offers the numbers 0, 1, 2, ... in order of first use.
type numbering map[offer]int

func (n numbering) of(d *Data, row int) int {
	key := offer{d.Firm[row], d.Product[row]}
	number, ok := n[key]
	if !ok {
		number, n[key] = len(n), len(n)
	}
	return number
}
