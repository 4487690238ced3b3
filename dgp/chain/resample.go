package chain

import (
	"slices"

	"github.com/pricelab/pricelab/sim"
)

// Clusters implements sim.Clustered. A market's shares cannot be split, so the bootstrap
// draws the smallest sets of whole markets that split no Cluster. Without those it draws
// periods, since national prices and shocks tie a period's markets together; with one
// period it draws markets.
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

// FewestClusters is the least number of clusters whose resamples vary as new samples would.
// With fewer, a fit keeps its own errors.
func (d *Data) FewestClusters() int { return 10 }

func (d *Data) clusters() [][]Market {
	joined := newPartition(len(d.Markets))
	firstInPeriod, firstInCluster := map[int]int{}, map[string]int{}
	for m, market := range d.Markets {
		if d.Cluster == nil {
			joinFirst(joined, firstInPeriod, market.Period, m)
			continue
		}
		for _, cluster := range d.Cluster[market.Start:market.End] {
			joinFirst(joined, firstInCluster, cluster, m)
		}
	}
	if len(firstInPeriod) == 1 {
		return slices.Collect(slices.Chunk(d.Markets, 1))
	}
	var members [][]Market
	for _, group := range joined.groups() {
		members = append(members, pick(d.Markets, group))
	}
	return members
}
