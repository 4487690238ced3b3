package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Simulate returns a panel with the consumers and prices of the given one, and outcomes
// drawn under p.
func (p Preferences) Simulate(given *Panel, rng *rand.Rand) *Panel {
	s := NewSimulation(given, 1, rng)
	s.Run(p)
	panel := &Panel{Stores: given.Stores, Consumers: slices.Clone(given.Consumers)}
	efforts := make([]Effort, 0, given.Efforts())
	for i := range panel.Consumers {
		c, from := &panel.Consumers[i], len(efforts)
		for _, e := range c.Efforts {
			e.Outcome = s.outcome(len(efforts))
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
	panel     *Panel
	copies    int
	consumers []traits
	before    []int // the panel's efforts before each consumer's

	// These run consumer by consumer, then copy by copy, then effort by effort, then store by store.
	tastes  []float64 // standard normals
	offers  []offer
	order   []uint8 // the stores visited, and unused room
	endings []ending
}

// traits are what a run needs of a Consumer, packed close.
type traits struct {
	premium    float64
	initial    uint8
	highIncome bool
}

// An offer is what one store holds for one effort. The shocks are in ticks, and net of ε_0, so that
// the outside good is worth zero.
type offer struct {
	gap          float64 // p_f − p̄
	epsilon, eta int32
}

type ending struct {
	visits   uint8
	purchase int8
}

// Comparisons of random utilities defeat the branch predictor, so a run holds utilities as whole
// numbers of ticks and compares them by arithmetic. A tick is 3e-8 utils.
const (
	ticksPerUtil = 1 << 25
	storeBits    = 6 // enough for MaxStores
	lowest       = -1 << 62
)

// NewSimulation draws the shocks for so many copies of each consumer.
func NewSimulation(panel *Panel, copies int, rng *rand.Rand) *Simulation {
	stores, n := len(panel.Stores), len(panel.Consumers)
	s := &Simulation{
		panel: panel, copies: copies, consumers: make([]traits, n), before: make([]int, n+1),
		tastes: make([]float64, n*copies*stores), offers: make([]offer, 0, panel.Efforts()*copies*stores),
	}
	for k := range s.tastes {
		s.tastes[k] = rng.NormFloat64()
	}
	gumbel := func() int32 { // the exponential is zero about once in 2^32 draws
		return int32(-ticksPerUtil * math.Log(rng.ExpFloat64()+1e-17))
	}
	for i := range n {
		c := &panel.Consumers[i]
		s.consumers[i], s.before[i+1] = traits{c.InitialPremium(), uint8(c.Initial), c.HighIncome}, s.before[i]+len(c.Efforts)
		for range copies {
			for _, e := range c.Efforts {
				level, outside := MeanPrice(e.Prices), gumbel()
				for _, price := range e.Prices {
					s.offers = append(s.offers, offer{price - level, gumbel() - outside, gumbel() - outside})
				}
			}
		}
	}
	return s.Fork()
}

// Fork returns a Simulation with the same shocks and its own outcomes, for another goroutine.
func (s *Simulation) Fork() *Simulation {
	fork := *s
	fork.order, fork.endings = make([]uint8, len(s.offers)), make([]ending, len(s.offers)/len(s.panel.Stores))
	return &fork
}

// A prospect is how the consumer being simulated sees one store, in ticks.
type prospect struct {
	appeal, kappa int64 // appeal is q + γ, with φ at the store of the last purchase
	utility       int64
	reserve       int64 // r, followed by the store's number
}

// Run simulates every history under p, in place of the last run's outcomes.
func (s *Simulation) Run(p Preferences) {
	stores, means := p.prospects(len(s.panel.Stores))
	if len(stores) == 3 {
		s.runThree(p, (*[3]prospect)(stores), (*[9]float64)(means))
	} else {
		s.runAny(p, stores, means)
	}
}

// prospects returns n stores with their search costs, and their mean appeal with a row for each first store.
func (p Preferences) prospects(n int) (stores []prospect, means []float64) {
	stores, means = make([]prospect, n), make([]float64, n*n)
	for g := range n {
		stores[g].kappa = int64(ticksPerUtil * p.Kappa[g])
		row := means[g*n:][:n]
		p.meanTastes(g, 0, row)
		vec.Add(row, row, p.Quality)
		vec.Affine(row, ticksPerUtil, row, ticksPerUtil*p.Level())
	}
	return stores, means
}

// ticks returns the tastes' standard deviation, φ and λ, in ticks.
func (p Preferences) ticks() (sd float64, pull int64, tastePrice float64) {
	return ticksPerUtil * math.Sqrt(p.TasteVariance), int64(ticksPerUtil * p.Inertia), ticksPerUtil * p.TastePrice
}

func (s *Simulation) runAny(p Preferences, stores []prospect, means []float64) {
	sd, pull, tastePrice := p.ticks()
	n, tastes, k := len(stores), 0, 0
	for i, c := range s.consumers {
		alpha, efforts := ticksPerUtil*p.PriceSensitivity(c.highIncome), s.before[i+1]-s.before[i]
		for range s.copies {
			state := int(c.initial)
			for f := range stores {
				stores[f].appeal = int64(means[state*n+f] + sd*s.tastes[tastes+f])
			}
			stores[state].appeal += int64(tastePrice*c.premium) + pull
			for range efforts {
				first, second := rank(stores, s.offers[k*n:k*n+n], alpha)
				end := searchOptimally(stores, first, second, s.order[k*n:k*n+n])
				s.endings[k] = end
				// One rarely taken branch, for a purchase at a store other than the last.
				if bought := int(end.purchase); (bought-NoPurchase)*(bought-state) != 0 {
					stores[state].appeal -= pull
					stores[bought].appeal += pull
					state = bought
				}
				k++
			}
			tastes += n
		}
	}
}

// rank sets each store's utility and reservation utility, and returns the two highest of the latter.
func rank(stores []prospect, offers []offer, alpha float64) (first, second int64) {
	first, second, offers = lowest, lowest, offers[:len(stores)]
	for f := range stores {
		store, o := &stores[f], &offers[f]
		mean := store.appeal - int64(alpha*o.gap)
		reserve := (mean-store.kappa+int64(o.eta))<<storeBits | int64(f)
		store.utility, store.reserve = mean+int64(o.epsilon), reserve
		rise := excess(reserve, first)
		first, second = first+rise, second+excess(reserve-rise, second)
	}
	return first, second
}

// searchOptimally follows Weitzman's rule, from the two highest reservation utilities.
func searchOptimally(stores []prospect, next, after int64, order []uint8) ending {
	best, purchase := int64(0), int64(NoPurchase)
	for visits := 0; ; visits++ {
		f := next & (1<<storeBits - 1)
		order[visits] = uint8(f)
		rise := excess(stores[f].utility, best)
		best, purchase = best+rise, purchase+(f-purchase)&(-rise>>63)
		if after>>storeBits <= best || visits+1 == len(order) {
			return ending{uint8(visits + 1), int8(purchase)}
		}
		next, after = after, lowest
		for g := range stores {
			after += excess(stores[g].reserve, after) & ((stores[g].reserve - next) >> 63)
		}
	}
}

// excess returns max(a − b, 0).
func excess(a, b int64) int64 { return (a - b) &^ ((a - b) >> 63) }

// Histories returns the copies of consumer i from the last run, one after another: the standard
// normal draws behind their tastes, and their outcomes, which reuse the memory of buffer.
// The next Run overwrites the visits.
func (s *Simulation) Histories(i int, buffer []Outcome) (tastes []float64, outcomes []Outcome) {
	outcomes = buffer[:0]
	for k := s.before[i] * s.copies; k < s.before[i+1]*s.copies; k++ {
		outcomes = append(outcomes, s.outcome(k))
	}
	size := s.copies * len(s.panel.Stores)
	return s.tastes[i*size:][:size], outcomes
}

func (s *Simulation) outcome(k int) Outcome {
	visits := int(s.endings[k].visits)
	return Outcome{Visits: s.order[k*len(s.panel.Stores):][:visits:visits], Purchase: int(s.endings[k].purchase)}
}
