package chain

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/regress"
)

var errNoFirms = errors.New("the data do not say which firm sells each product, so costs and prices have no " +
	"meaning: add a firm_ids column")

// ownership says whose profit counts in setting each price.
type ownership struct {
	// owner and firm number each row's owner, after any mergers, and its firm.
	owner, firm []int
	// stakes is nil, or holds an owner's weight on a firm that it does not own.
	stakes map[[2]int]float64
}

// weight returns how much the profit of row k counts to whoever sets the price of row j.
func (o *ownership) weight(j, k int) float64 {
	if o.owner[j] == o.owner[k] {
		return 1
	}
	if o.stakes == nil {
		return 0
	}
	return o.stakes[[2]int{o.owner[j], o.firm[k]}]
}

// inMarket returns the groups of a market's rows that count alike, with their weights on each
// other if there are stakes.
func (o *ownership) inMarket(m Market) (groups []int, count int, weights []float64) {
	if o.stakes == nil {
		groups, count = regress.Codes(o.owner[m.Start:m.End])
		return groups, count, nil
	}
	groups, count = regress.Codes(o.firm[m.Start:m.End])
	for a := range count {
		for b := range count {
			weights = append(weights, o.weight(m.Start+slices.Index(groups, a), m.Start+slices.Index(groups, b)))
		}
	}
	return groups, count, weights
}

// owners returns the ownership after the scenario's mergers, having checked the scenario.
func (s Scenario) owners(d *Data) (ownership, error) {
	var o ownership
	if d.Firm == nil {
		return o, errNoFirms
	}
	if err := s.checkRows(d); err != nil {
		return o, err
	}
	firms := d.Firms()
	named := slices.Concat(slices.Sorted(maps.Keys(s.Policies)), slices.Sorted(maps.Keys(s.Buyers)),
		slices.Sorted(maps.Values(s.Buyers)))
	for _, stake := range s.Stakes {
		named = append(named, stake.Holder, stake.Firm)
	}
	for _, firm := range named {
		if !slices.Contains(firms, firm) {
			return o, suggest.Unknown("firm", firm, firms)
		}
	}
	number := map[string]int{}
	for _, firm := range firms {
		owner := firm
		for steps := 0; s.Buyers[owner] != ""; steps++ {
			if owner = s.Buyers[owner]; steps > len(firms) {
				return o, fmt.Errorf("firm %s would end up buying itself", owner)
			}
		}
		number[firm] = slices.Index(firms, owner)
	}
	o.owner = byFirm(d, func(firm string) int { return number[firm] })
	if len(s.Stakes) == 0 {
		return o, nil
	}
	o.firm, o.stakes = make([]int, d.Rows()), map[[2]int]float64{}
	for row, firm := range d.Firm {
		o.firm[row], _ = slices.BinarySearch(firms, firm)
	}
	for _, stake := range s.Stakes {
		if !(stake.Weight >= 0 && stake.Weight <= 1) || stake.Holder == stake.Firm {
			return o, fmt.Errorf("firm %s has a stake of %g in firm %s, but a stake is from 0 to 1, and in another "+
				"firm",
				stake.Holder, stake.Weight, stake.Firm)
		}
		// Firms that merge pool their stakes.
		pair := [2]int{number[stake.Holder], slices.Index(firms, stake.Firm)}
		o.stakes[pair] = min(1, o.stakes[pair]+stake.Weight)
	}
	return o, nil
}

// byFirm returns f of each row's firm. A firm's rows are mostly adjacent, and those share a call.
func byFirm[T any](d *Data, f func(firm string) T) []T {
	values := make([]T, len(d.Firm))
	for row, firm := range d.Firm {
		if row > 0 && firm == d.Firm[row-1] {
			values[row] = values[row-1]
		} else {
			values[row] = f(firm)
		}
	}
	return values
}
