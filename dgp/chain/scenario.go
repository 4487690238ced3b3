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
	Observed Policy = iota // as Data.National and Data.Zone say, and otherwise local
	National               // one price for each product in each period
	Local                  // a price for each product in each market
	Zonal                  // a price for each product in each zone, in each period
)

// A Scenario says who sets which prices, and how. The zero value is the conduct in the data.
type Scenario struct {
	// Policies holds the firms' policies, by name. A firm left out keeps Observed.
	Policies map[string]Policy
	// Zones names, for a firm whose policy is Zonal, the label of the data whose groups are
	// its zones. A firm left out has those of Data.Zone. A row in no zone is priced locally.
	Zones map[string]string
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
