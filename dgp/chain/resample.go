package chain

import (
	"slices"

	"github.com/pricelab/pricelab/sim"
)

// Clusters implements sim.Clustered. The bootstrap draws whole periods, since national
// prices and shocks tie a period's markets together; with one period it draws markets.
func (d *Data) Clusters() int { return len(d.clusters()) }

// Resample implements sim.Clustered.
func (d *Data) Resample(clusters []int) sim.Data {
	members, view := d.clusters(), *d
	view.Markets = nil
	for _, c := range slices.Sorted(slices.Values(clusters)) {
		view.Markets = append(view.Markets, members[c]...)
	}
	return view.Select(func(_, _ int) bool { return true })
}

func (d *Data) clusters() [][]Market {
	var members [][]Market
	places := map[int]int{}
	for _, m := range d.Markets {
		if _, seen := places[m.Period]; !seen {
			places[m.Period], members = len(members), append(members, nil)
		}
		members[places[m.Period]] = append(members[places[m.Period]], m)
	}
	if len(members) == 1 {
		return slices.Collect(slices.Chunk(d.Markets, 1))
	}
	return members
}
