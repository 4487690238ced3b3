package search

import (
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Simulate returns a panel with the consumers and prices of the given one, and outcomes
// drawn under p.
func (p Preferences) Simulate(given *Panel, rng *rand.Rand) *Panel {
	s := NewSimulation(given, 1, rng)
	s.Run(p)
	panel := &Panel{Stores: given.Stores, Consumers: slices.Clone(given.Consumers)}
	efforts := make([]Effort, 0, given.Efforts())
	var outcomes []Outcome
	for i := range panel.Consumers {
		c, from := &panel.Consumers[i], len(efforts)
		_, outcomes = s.Histories(i, outcomes)
		for t, e := range c.Efforts {
			e.Outcome = outcomes[t]
			efforts = append(efforts, e)
		}
		c.Efforts = slices.Clip(efforts[from:])
	}
	return panel
}

// A Simulation holds the shocks for several histories of each consumer in a panel, so that
// any preferences can be tried on common random numbers. It is not safe for concurrent use;
// see Fork.
type Simulation struct {
	*shocks

	rule    rule     // the preferences of the last run
	visited []uint64 // for each effort, a bit for each store visited
	endings []int32  // for each effort; see readEnding
	order   []uint8  // room for the visits that Histories returns
	rows    *rows
}

// shocks are what the forks of a Simulation share, and never change.
type shocks struct {
	panel   *Panel
	copies  int
	places  []place   // by consumer
	tastes  []float64 // standard normals: consumer by consumer, then copy by copy, then store by store
	blocks  []block
	efforts int // over all histories
	// cheapest returns each effort's lowest price. Only Patterns needs it.
	cheapest func() []lowestPrice
}

// A place says where a consumer's histories are. They follow each other, through as many blocks as they need.
type place struct {
	block, column int32
	before        int // the efforts of the consumers before
}

// blockWidth keeps the rows that a block works on in the processor's cache.
const blockWidth = 256

// A kind is what the histories in a block have in common.
type kind struct {
	length  int // in efforts
	initial int // the store of the first purchase
	income  int // 1 if high
}

// A block is histories of one kind, which are simulated side by side. Its matrices have a column for each
// history. Effort t of column j is number first + t·columns + j.
type block struct {
	kind
	first, columns int

	premium []float64 // one row: p_g/p̄ − 1 at the first purchase
	normals []float64 // a row for each store: the tastes, in standard deviations

	// These have a row for each store in each effort. The shocks are in ticks, and net of ε_0, so that the
	// outside good is worth zero.
	gap          []float64 // p_f − p̄
	epsilon, eta []int32
}

// NewSimulation draws the shocks for so many copies of each consumer.
func NewSimulation(panel *Panel, copies int, rng *rand.Rand) *Simulation {
	s := &shocks{panel: panel, copies: copies, places: make([]place, len(panel.Consumers))}
	s.cheapest = sync.OnceValue(s.lowestPrices)
	s.formBlocks()
	s.drawTastes(rng)
	s.drawOffers(rng)
	return (&Simulation{shocks: s}).Fork()
}

// formBlocks gives every history a column in a block.
func (s *shocks) formBlocks() {
	var kinds []kind
	members, before := map[kind][]int{}, 0
	for i := range s.panel.Consumers {
		c := &s.panel.Consumers[i]
		k := kind{length: len(c.Efforts), initial: c.Initial}
		if c.HighIncome {
			k.income = 1
		}
		if members[k] == nil {
			kinds = append(kinds, k)
		}
		members[k] = append(members[k], i)
		s.places[i].before = before
		before += len(c.Efforts)
	}
	for _, k := range kinds {
		for rank, i := range members[k] {
			s.places[i].block = int32(len(s.blocks) + rank*s.copies/blockWidth)
			s.places[i].column = int32(rank * s.copies % blockWidth)
		}
		for left := len(members[k]) * s.copies; left > 0; left -= blockWidth {
			s.addBlock(k, min(left, blockWidth))
		}
	}
}

func (s *shocks) addBlock(k kind, columns int) {
	n := len(s.panel.Stores)
	size := k.length * n * columns
	s.blocks = append(s.blocks, block{
		kind: k, first: s.efforts, columns: columns,
		premium: make([]float64, columns), normals: make([]float64, n*columns),
		gap: make([]float64, size), epsilon: make([]int32, size), eta: make([]int32, size),
	})
	s.efforts += k.length * columns
}

// locate returns the block and column of consumer i's history h.
func (s *shocks) locate(i, h int) (b *block, column int) {
	at := uint(int(s.places[i].column) + h)
	return &s.blocks[int(s.places[i].block)+int(at/blockWidth)], int(at % blockWidth)
}

func (s *shocks) drawTastes(rng *rand.Rand) {
	n := len(s.panel.Stores)
	s.tastes = make([]float64, 0, len(s.panel.Consumers)*s.copies*n)
	for i := range s.panel.Consumers {
		premium := s.panel.Consumers[i].InitialPremium()
		for h := range s.copies {
			b, column := s.locate(i, h)
			b.premium[column] = premium
			for f := range n {
				z := rng.NormFloat64()
				s.tastes, b.normals[f*b.columns+column] = append(s.tastes, z), z
			}
		}
	}
}

// drawOffers draws every effort's ε_0, and then each store's ε and η. A sample depends on this order.
func (s *shocks) drawOffers(rng *rand.Rand) {
	n := len(s.panel.Stores)
	var gaps, logs []float64
	for i := range s.panel.Consumers {
		efforts := s.panel.Consumers[i].Efforts
		gaps, logs = gaps[:0], vec.Resize(logs, len(efforts)*(1+2*n))
		for t := range efforts {
			level := MeanPrice(efforts[t].Prices)
			for _, price := range efforts[t].Prices {
				gaps = append(gaps, price-level)
			}
		}
		// Minus the log of an exponential is Gumbel. The exponential is zero about once in 2^32 draws.
		for h := range s.copies {
			for k := range logs {
				logs[k] = rng.ExpFloat64() + 1e-17
			}
			vec.Log(logs, logs)
			b, column := s.locate(i, h)
			b.setOffers(column, gaps, logs)
		}
	}
}

// setOffers fills a column from a history's price gaps, and the logs of its exponential draws.
func (b *block) setOffers(column int, gaps, logs []float64) {
	gap, epsilon, eta, step := b.gap, b.epsilon[:len(b.gap)], b.eta[:len(b.gap)], b.columns
	n, at := len(b.normals)/step, column
	for ; len(logs) > 0; gaps, logs = gaps[n:], logs[1+2*n:] {
		outside := int32(-ticksPerUtil * logs[0])
		for f, own := range gaps[:n] {
			gap[at] = own
			epsilon[at] = int32(-ticksPerUtil*logs[1+2*f]) - outside
			eta[at] = int32(-ticksPerUtil*logs[2+2*f]) - outside
			at += step
		}
	}
}

// Fork returns a Simulation with the same shocks and its own outcomes, for another goroutine.
func (s *Simulation) Fork() *Simulation {
	return &Simulation{
		shocks: s.shocks, visited: make([]uint64, s.efforts), endings: make([]int32, s.efforts),
		rows: newRows(len(s.panel.Stores)),
	}
}
