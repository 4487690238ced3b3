package search

import (
	"math"
	"math/rand/v2"
	"slices"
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
	panel  *Panel
	copies int
	before []int // the panel's efforts before each consumer's

	// Consumer by consumer, then copy by copy, then effort by effort.
	tastes []float64 // a standard normal for each store
	shocks []float64 // ε_0, then ε and η for each store

	order    []uint8 // room for a visit to each store
	visits   []uint8
	purchase []int8
}

// NewSimulation draws the shocks for so many copies of each consumer.
func NewSimulation(panel *Panel, copies int, rng *rand.Rand) *Simulation {
	stores, n := len(panel.Stores), len(panel.Consumers)
	s := &Simulation{panel: panel, copies: copies, before: make([]int, n+1)}
	for i := range n {
		s.before[i+1] = s.before[i] + len(panel.Consumers[i].Efforts)
	}
	s.tastes = make([]float64, n*copies*stores)
	for k := range s.tastes {
		s.tastes[k] = rng.NormFloat64()
	}
	s.shocks = make([]float64, s.before[n]*copies*(2*stores+1))
	for k := range s.shocks {
		// The exponential can be zero, about once in 2^32 draws.
		s.shocks[k] = -math.Log(rng.ExpFloat64() + 1e-17)
	}
	return s.Fork()
}

// Fork returns a Simulation with the same shocks and its own outcomes, for another goroutine.
func (s *Simulation) Fork() *Simulation {
	fork, efforts := *s, s.before[len(s.before)-1]*s.copies
	fork.order = make([]uint8, efforts*len(s.panel.Stores))
	fork.visits, fork.purchase = make([]uint8, efforts), make([]int8, efforts)
	return &fork
}

// Run simulates every history under p, in place of the last run's outcomes.
func (s *Simulation) Run(p Preferences) {
	n, sd := len(s.panel.Stores), math.Sqrt(p.TasteVariance)
	var meanRoom, ownRoom, utilityRoom [MaxStores]float64
	var reserveRoom [MaxStores]int64
	mean, own, utility, reserve := meanRoom[:n], ownRoom[:n], utilityRoom[:n], reserveRoom[:n]
	quality, kappa := p.Quality[:n], p.Kappa[:n]
	tastes, k := s.tastes, 0
	for i := range s.panel.Consumers {
		c := &s.panel.Consumers[i]
		p.MeanTastes(c, mean)
		alpha := p.PriceSensitivity(c.HighIncome)
		for range s.copies {
			for f, z := range tastes[:n] {
				own[f] = quality[f] + mean[f] + sd*z
			}
			tastes = tastes[n:]
			state := c.Initial
			for t := range c.Efforts {
				prices, shocks := c.Efforts[t].Prices[:n], s.shocks[k*(2*n+1):]
				epsilon, eta := shocks[1:][:n], shocks[1+n:][:n]
				level, plain := MeanPrice(prices), own[state]
				own[state] += p.Inertia
				for f, price := range prices {
					v := own[f] - alpha*(price-level)
					utility[f], reserve[f] = v+epsilon[f], ordinal(v-kappa[f]+eta[f])
				}
				own[state] = plain
				visits, purchase := weitzman(ordinal(shocks[0]), utility, reserve, s.order[k*n:])
				s.visits[k], s.purchase[k] = uint8(visits), int8(purchase)
				if purchase != NoPurchase {
					state = purchase
				}
				k++
			}
		}
	}
}

// weitzman follows the optimal search rule, and writes the stores visited to order.
// best is the outside good's utility. It overwrites reserve.
func weitzman(best int64, utility []float64, reserve []int64, order []uint8) (visits, purchase int) {
	purchase = NoPurchase
	for {
		next, top := 0, reserve[0]
		for f := 1; f < len(reserve); f++ {
			if r := reserve[f]; r > top {
				next, top = f, r
			}
		}
		if visits > 0 && top <= best {
			return visits, purchase
		}
		order[visits], reserve[next] = uint8(next), math.MinInt64
		visits++
		if u := ordinal(utility[next]); u > best {
			best, purchase = u, next
		}
	}
}

// ordinal maps floats to integers in the same order. Comparisons of random utilities defeat
// the branch predictor, and the compiler avoids branches only for integers.
func ordinal(x float64) int64 {
	bits := int64(math.Float64bits(x))
	return bits ^ int64(uint64(bits>>63)>>1)
}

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
	visits := int(s.visits[k])
	return Outcome{Visits: s.order[k*len(s.panel.Stores):][:visits:visits], Purchase: int(s.purchase[k])}
}
