package sim

import (
	"math"
	"strconv"
	"testing"

	"github.com/pricelab/pricelab/internal/num/stats"
)

func TestNeighbouringSeedsShareNoStream(t *testing.T) {
	seen := map[uint64]bool{Stream(1, "ab", "c").Uint64(): true, Stream(1, "a", "bc").Uint64(): true}
	var neighbours stats.Pairs
	const size = 100
	for seed := range uint64(size) {
		for i := range size {
			seen[Stream(seed, strconv.Itoa(i)).Uint64()] = true
			neighbours.Add(Stream(seed, strconv.Itoa(i+1)).Float64(), Stream(seed+1, strconv.Itoa(i)).Float64())
		}
	}
	if len(seen) != size*size+2 || math.Abs(neighbours.Correlation()) > 4.0/size {
		t.Errorf("%d streams, with correlation %v", len(seen), neighbours.Correlation())
	}
}

// Stepping through the earlier streams to reach this one would never end.
func TestALateReplicationCostsNoMoreToSeed(t *testing.T) {
	fits := must(Replay(t.Context(), study(1, mean()), ReplayOptions{Replication: math.MaxInt}))
	if e := fits[0].Estimates[0]; !e.informative() {
		t.Errorf("%+v", e)
	}
}
