package indirect

import (
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A sheet collects the sums of simulated histories, so that many go through one matrix product. A consumer's
// histories often have the same outcomes, and those share a row.
type sheet struct {
	*binding
	sums   []float64 // a row for each distinct history
	counts []float64 // the histories in each row

	last histories
	seen [256]sighting // of the last consumer's histories, by their fingerprints' first byte
}

// fullSheet is about as many rows as the processor's cache holds.
const fullSheet = 24

// histories are one consumer's. They last until the sheet takes the next consumer.
type histories struct {
	normals  []float64 // behind the tastes
	outcomes []search.Outcome
	rows     []int // each history's, among the consumer's own rows of the sheet

	sums, counts []float64 // those rows
	meanScore    []float64
}

type sighting struct {
	fingerprint uint64
	row         int
}

// simulate runs the simulation at x, and returns an empty sheet for its histories.
func (b *binding) simulate(x []float64) *sheet {
	b.simulation.Run(b.space.Preferences(x))
	return &sheet{binding: b}
}

func (s *sheet) full() bool { return len(s.counts) >= fullSheet }

func (s *sheet) reset() { s.sums, s.counts = s.sums[:0], s.counts[:0] }

// add adds consumer i's rows.
func (s *sheet) add(i int) *histories {
	own, size, first := &s.last, s.statistics.size, len(s.counts)
	own.normals, own.outcomes = s.simulation.Histories(i, own.outcomes)
	own.rows = own.rows[:0]
	efforts := len(own.outcomes) / s.copies
	for h := range s.copies {
		history := own.outcomes[h*efforts:][:efforts]
		key := fingerprint(i, history)
		seen := &s.seen[key>>56]
		if seen.fingerprint != key {
			*seen = sighting{fingerprint: key, row: len(s.counts) - first}
			s.counts = append(s.counts, 0)
			s.sums = append(s.sums, make([]float64, size)...)
			s.statistics.tally(s.sums[len(s.sums)-size:], i, history)
		}
		s.counts[first+seen.row]++
		own.rows = append(own.rows, seen.row)
	}
	own.sums, own.counts = s.sums[first*size:], s.counts[first:]
	return own
}

// fingerprint hashes a history of consumer i, as far as the statistics see it. It is never zero. Two that differ
// have the same one with a chance of 1e-19.
func fingerprint(i int, history []search.Outcome) uint64 {
	mix := func(hash, word uint64) uint64 {
		hash = (hash ^ word) * 0x9e3779b97f4a7c15
		return hash ^ hash>>32
	}
	hash := mix(1<<63, uint64(i))
	for t := range history {
		o := &history[t]
		hash = mix(hash, uint64(o.Purchase+1)<<16|uint64(len(o.Visits))<<8|uint64(o.Visits[0]))
		for _, f := range o.Visits[1:] {
			hash = mix(hash, uint64(f))
		}
	}
	return hash | 1
}

// appendWeights takes a score for each history. For each row it appends the sum of its histories' scores, less
// the consumer's mean, and then their number. Centring removes what the histories have in common, which would
// only add noise.
func (h *histories) appendWeights(weights, scores []float64) []float64 {
	copies, from := len(h.rows), len(weights)
	width := len(scores) / copies
	mean := vec.Resize(h.meanScore, width)
	clear(mean)
	for score := range slices.Chunk(scores, width) {
		vec.Axpy(mean, 1/float64(copies), score)
	}
	weights = slices.Grow(weights, len(h.counts)*(width+1))[:from+len(h.counts)*(width+1)]
	for row, count := range h.counts {
		own := weights[from+row*(width+1):]
		vec.Scale(own[:width], -count, mean)
		own[width] = count
	}
	for k, row := range h.rows {
		own := weights[from+row*(width+1):][:width]
		vec.Add(own, own, scores[k*width:][:width])
	}
	h.meanScore = mean
	return weights
}
