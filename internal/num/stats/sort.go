package stats

import (
	"cmp"
	"math"
	"slices"
)

// Sorted returns a copy of x in ascending order, with any NaN first.
func Sorted(x []float64) []float64 {
	sorted := slices.Clone(x)
	places, ends := distribute(x)
	if places == nil {
		slices.Sort(sorted)
	}
	for i, place := range places {
		sorted[place] = x[i]
	}
	start := int32(0)
	for _, end := range ends {
		if end-start > 1 {
			slices.Sort(sorted[start:end])
		}
		start = end
	}
	return sorted
}

// Order returns the indices of keys, from that of the least key up. tie compares indices whose keys are equal.
func Order(keys []float64, tie func(i, j int) int) []int {
	order := make([]int, len(keys))
	for i := range order {
		order[i] = i
	}
	places, ends := distribute(keys)
	for i, place := range places {
		order[place] = i
	}
	compare := func(i, j int) int {
		if sign := cmp.Compare(keys[i], keys[j]); sign != 0 {
			return sign
		}
		return tie(i, j)
	}
	if places == nil {
		slices.SortFunc(order, compare)
	}
	start := int32(0)
	for _, end := range ends {
		if end-start > 1 {
			slices.SortFunc(order[start:end], compare)
		}
		start = end
	}
	return order
}

// distribute is the first pass of a bucket sort, which leaves few comparisons to make. It returns each
// value's place, and where each bucket ends. Both are nil if the values cannot be spread.
func distribute(x []float64) (places, ends []int32) {
	const fewest = 64
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range x {
		if !(v >= low && v <= high) {
			low, high = min(low, v), max(high, v)
		}
	}
	buckets := len(x)/2 + 1
	scale := float64(buckets-1) / (high - low)
	if len(x) < fewest || len(x) > math.MaxInt32 || !(scale > 0) || math.IsInf(scale, 0) {
		return nil, nil
	}
	places, ends = make([]int32, len(x)), make([]int32, buckets)
	for i, v := range x {
		places[i] = int32((v - low) * scale)
		ends[places[i]]++
	}
	start := int32(0)
	for bucket, count := range ends {
		ends[bucket] = start
		start += count
	}
	for i, bucket := range places {
		places[i] = ends[bucket]
		ends[bucket]++
	}
	return places, ends
}

// Bins finds the bin of a value among fixed edges, in a few steps however many edges there are.
type Bins struct {
	edges []float64
	// The span of the edges is cut into even slots. under counts the edges in the slots before each.
	low, slotsPerUnit float64
	under             []int32
}

// NewBins takes finite edges in rising order, and keeps the slice.
func NewBins(edges []float64) *Bins {
	const slotsPerEdge = 8
	b := &Bins{edges: edges, under: make([]int32, slotsPerEdge*len(edges)+1)}
	if len(edges) > 0 && edges[len(edges)-1] > edges[0] {
		b.low = edges[0]
		b.slotsPerUnit = min(float64(len(b.under)-1)/(edges[len(edges)-1]-b.low), math.MaxFloat64)
	}
	count := 0
	for slot := range b.under {
		for count < len(edges) && b.slot(edges[count]) < slot {
			count++
		}
		b.under[slot] = int32(count)
	}
	return b
}

func (b *Bins) slot(x float64) int {
	position := (x - b.low) * b.slotsPerUnit
	if !(position > 0) {
		return 0
	}
	if last := len(b.under) - 1; position > float64(last) {
		return last
	}
	return int(position)
}

// Of returns the number of edges under x.
func (b *Bins) Of(x float64) int {
	count := int(b.under[b.slot(x)])
	for count < len(b.edges) && b.edges[count] < x {
		count++
	}
	return count
}
