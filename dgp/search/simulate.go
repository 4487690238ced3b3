package search

import (
	"maps"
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
	endings []ending // for each effort
	order   []uint8  // room for the visits that Histories returns
	rows    *rows
}

// shocks are what the forks of a Simulation share, and never change.
type shocks struct {
	panel     *Panel
	copies    int
	consumers []traits
	tastes    []float64 // standard normals: consumer by consumer, then copy by copy, then store by store
	blocks    []block
	efforts   int // over all histories
	// cheapest returns each effort's lowest price. Only Patterns needs it.
	cheapest func() []lowestPrice
}

// traits are what a run needs of a Consumer, packed close.
type traits struct {
	premium float64
	before  int   // the efforts of the consumers before
	block   int32 // of the first history; the others follow it
	column  int16
	initial uint8
	income  uint8 // 1 if high
}

// blockWidth keeps the rows that a block works on in the processor's cache.
const blockWidth = 128

// A block is histories of one length, which are simulated side by side. Its matrices have a column for each
// history, and a row for each store in each effort. Effort t of column j is number first + t·columns + j.
type block struct {
	length    int // efforts in a history
	first     int
	histories []history

	gap []float64 // p_f − p̄
	// The shocks are in ticks, and net of ε_0, so that the outside good is worth zero.
	epsilon, eta []int32
}

// A history is one copy of a consumer.
type history struct{ consumer, copy int32 }

// NewSimulation draws the shocks for so many copies of each consumer.
func NewSimulation(panel *Panel, copies int, rng *rand.Rand) *Simulation {
	s := &shocks{panel: panel, copies: copies, consumers: make([]traits, len(panel.Consumers))}
	s.cheapest = sync.OnceValue(s.lowestPrices)
	before := 0
	for i := range panel.Consumers {
		c := &panel.Consumers[i]
		s.consumers[i] = traits{premium: c.InitialPremium(), before: before, initial: uint8(c.Initial)}
		if c.HighIncome {
			s.consumers[i].income = 1
		}
		before += len(c.Efforts)
	}
	s.formBlocks()
	s.tastes = make([]float64, len(panel.Consumers)*copies*len(panel.Stores))
	for k := range s.tastes {
		s.tastes[k] = rng.NormFloat64()
	}
	s.drawOffers(rng)
	return (&Simulation{shocks: s}).Fork()
}

// formBlocks gives every history a column in a block.
func (s *shocks) formBlocks() {
	byLength := map[int][]int32{}
	for i := range s.panel.Consumers {
		length := len(s.panel.Consumers[i].Efforts)
		byLength[length] = append(byLength[length], int32(i))
	}
	for _, length := range slices.Sorted(maps.Keys(byLength)) {
		histories := make([]history, 0, len(byLength[length])*s.copies)
		for _, i := range byLength[length] {
			c := &s.consumers[i]
			c.block, c.column = int32(len(s.blocks)+len(histories)/blockWidth), int16(len(histories)%blockWidth)
			for h := range s.copies {
				histories = append(histories, history{consumer: i, copy: int32(h)})
			}
		}
		for own := range slices.Chunk(histories, blockWidth) {
			size := length * len(s.panel.Stores) * len(own)
			s.blocks = append(s.blocks, block{
				length: length, first: s.efforts, histories: own,
				gap: make([]float64, size), epsilon: make([]int32, size), eta: make([]int32, size),
			})
			s.efforts += length * len(own)
		}
	}
}

// locate returns the block and column of consumer i's history h.
func (s *shocks) locate(i, h int) (b *block, column int) {
	at := uint(int(s.consumers[i].column) + h)
	return &s.blocks[int(s.consumers[i].block)+int(at/blockWidth)], int(at % blockWidth)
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
		for h := range s.copies {
			// Minus the log of an exponential is Gumbel. The exponential is zero about once in 2^32 draws.
			for k := range logs {
				logs[k] = rng.ExpFloat64() + 1e-17
			}
			vec.Log(logs, logs)
			b, at := s.locate(i, h)
			for t := range efforts {
				own := logs[t*(1+2*n):][:1+2*n]
				outside := int32(-ticksPerUtil * own[0])
				for f, gap := range gaps[t*n:][:n] {
					b.gap[at] = gap
					b.epsilon[at] = int32(-ticksPerUtil*own[1+2*f]) - outside
					b.eta[at] = int32(-ticksPerUtil*own[2+2*f]) - outside
					at += len(b.histories)
				}
			}
		}
	}
}

// Fork returns a Simulation with the same shocks and its own outcomes, for another goroutine.
func (s *Simulation) Fork() *Simulation {
	return &Simulation{
		shocks: s.shocks, visited: make([]uint64, s.efforts), endings: make([]ending, s.efforts),
		rows: newRows(len(s.panel.Stores)),
	}
}
