package chain

import (
	"errors"
	"fmt"

	"github.com/pricelab/pricelab/internal/input/suggest"
)

// A tie names a price that several markets share within a period: that of one firm's
// product in one zone. A national price has no zone.
type tie struct{ firm, product, zone string }

// A tying returns a row's tie, or false if its price is local.
type tying func(row int) (tie, bool)

// tying returns the ties of d under the scenario's policies.
func (s Scenario) tying(d *Data) (tying, error) {
	zonesOf := map[string][]string{}
	for firm, policy := range s.Policies {
		if policy != Zonal {
			continue
		}
		zones, err := d.zones(s.Zones[firm])
		if err != nil {
			return nil, fmt.Errorf("firm %s cannot price by zone: %w", firm, err)
		}
		zonesOf[firm] = zones
	}
	var policies []Policy // of each row, or nil if all are Observed
	if len(s.Policies) > 0 {
		policies = byFirm(d, func(firm string) Policy { return s.Policies[firm] })
	}
	return func(row int) (tie, bool) {
		policy := Observed
		if policies != nil {
			policy = policies[row]
		}
		t := tie{firm: d.Firm[row]}
		if d.Product != nil {
			t.product = d.Product[row]
		}
		switch policy {
		case National:
			return t, true
		case Zonal:
			t.zone = zonesOf[t.firm][row]
		case Observed:
			if d.isNational(row) {
				return t, true
			}
			if d.Zone != nil {
				t.zone = d.Zone[row]
			}
		case Local:
		}
		return t, t.zone != ""
	}, nil
}

// zones returns each row's group under a label, or its observed zone if label is empty.
func (d *Data) zones(label string) ([]string, error) {
	if label == "" {
		if d.Zone == nil {
			return nil, errors.New("the data have no zones")
		}
		return d.Zone, nil
	}
	if values := d.Label(label); values != nil {
		return values, nil
	}
	var names []string
	for _, l := range d.Labels {
		names = append(names, l.Name)
	}
	return nil, suggest.Unknown("label", label, names)
}

// everywhere ties a firm's product in all markets, as a uniform cost does.
func (d *Data) everywhere(row int) (tie, bool) {
	t := tie{firm: d.Firm[row]}
	if d.Product != nil {
		t.product = d.Product[row]
	}
	return t, true
}

// linked groups the markets that must be solved together, in the order of their first
// markets. A firm's zone links its markets of one period, and national prices link all
// that have one. Any other market stands alone.
func linked(d *Data, tied tying) ([][]int, error) {
	type link struct {
		period     int
		firm, zone string
	}
	firstWith := map[link]int{}
	joined := newPartition(len(d.Markets))
	for m, market := range d.Markets {
		last := link{period: market.Period - 1}
		for row := market.Start; row < market.End; row++ {
			t, ok := tied(row)
			if !ok {
				continue
			}
			if d.Product == nil {
				return nil, errors.New("prices or costs cannot be tied across markets without the products' names: " +
					"add a product_ids column")
			}
			l := link{period: market.Period}
			if t.zone != "" {
				l.firm, l.zone = t.firm, t.zone
			}
			// A firm's rows are mostly adjacent, and a comparison is cheaper than the map.
			if l != last {
				joinFirst(joined, firstWith, l, m)
			}
			last = l
		}
	}
	return joined.groups(), nil
}

// numberTies numbers the ties of some markets 0, 1, 2, ... in order of first use. It
// returns the number of each market's rows, -1 for a row without a tie, and the count.
func numberTies(d *Data, markets []int, tied tying) (numbers [][]int, count int) {
	known := map[tie]int{}
	numbers = make([][]int, len(markets))
	for i, m := range markets {
		market := d.Markets[m]
		numbers[i] = make([]int, market.End-market.Start)
		for j := range numbers[i] {
			t, ok := tied(market.Start + j)
			if !ok {
				numbers[i][j] = -1
				continue
			}
			number, seen := known[t]
			if !seen {
				number = len(known)
				known[t] = number
			}
			numbers[i][j] = number
		}
	}
	return numbers, len(known)
}

// A Linkage is a group of markets that tied prices join, so that they are solved together.
type Linkage struct {
	Markets []int
	// Ties has an entry for each row of each of Markets: the number of the price that the row
	// shares with others, from 0 to Count − 1, or -1 if its price is local.
	Ties  [][]int
	Count int
}

// Linkages groups the markets under the conduct in the data. A market that has only local
// prices is a group by itself.
func (d *Data) Linkages() ([]Linkage, error) {
	if d.Firm == nil {
		return nil, errNoFirms
	}
	tied, err := Scenario{}.tying(d)
	if err != nil {
		return nil, err
	}
	return linkages(d, tied)
}

func linkages(d *Data, tied tying) ([]Linkage, error) {
	groups, err := linked(d, tied)
	all := make([]Linkage, len(groups))
	for k, markets := range groups {
		all[k].Markets = markets
		all[k].Ties, all[k].Count = numberTies(d, markets, tied)
	}
	return all, err
}
