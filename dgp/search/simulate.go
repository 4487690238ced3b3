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
	panel     *Panel
	copies    int
	consumers []traits
	before    []int     // the panel's efforts before each consumer's
	gaps      []float64 // p_f − p̄, effort by effort

	// Consumer by consumer, then copy by copy, then effort by effort.
	tastes []float64 // a standard normal for each store
	shocks []float64 // ε_0, then ε and η for each store

	order    []uint8 // room for a visit to each store
	visits   []uint8
	purchase []int8
}

// traits are what a run needs of a Consumer, packed close.
type traits struct {
	initial    int
	premium    float64
	highIncome bool
}

// NewSimulation draws the shocks for so many copies of each consumer.
func NewSimulation(panel *Panel, copies int, rng *rand.Rand) *Simulation {
	stores, n := len(panel.Stores), len(panel.Consumers)
	s := &Simulation{
		panel: panel, copies: copies, consumers: make([]traits, n), before: make([]int, n+1),
		gaps: make([]float64, 0, panel.Efforts()*stores),
	}
	for i := range n {
		c := &panel.Consumers[i]
		s.consumers[i], s.before[i+1] = traits{c.Initial, c.InitialPremium(), c.HighIncome}, s.before[i]+len(c.Efforts)
		for _, e := range c.Efforts {
			s.gaps = AppendGaps(s.gaps, e.Prices)
		}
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
	w := walker{
		Simulation: s, own: make([]float64, n), kappa: p.Kappa, pull: make([]float64, 2*n),
		utility: make([]float64, n), reserve: make([]int64, n),
	}
	w.pull[n] = p.Inertia
	mean, tastes := make([]float64, n), s.tastes
	for i, c := range s.consumers {
		p.meanTastes(c.initial, c.premium, mean)
		alpha, gaps := p.PriceSensitivity(c.highIncome), s.gaps[s.before[i]*n:s.before[i+1]*n]
		for range s.copies {
			for f, z := range tastes[:n] {
				w.own[f] = p.Quality[f] + mean[f] + sd*z
			}
			tastes = tastes[n:]
			w.history(c.initial, alpha, gaps)
		}
	}
}

// A walker simulates one history after another.
type walker struct {
	*Simulation
	effort  int
	own     []float64 // q + γ
	kappa   []float64
	pull    []float64 // φ amid zeros: the window that starts at n − state has it at that store
	utility []float64
	reserve []int64 // ordinals, each with its store in the lowest bits
}

// history follows Weitzman's rule through one consumer's efforts.
func (w *walker) history(state int, alpha float64, gaps []float64) {
	own := w.own
	n := len(own)
	kappa, utility, reserve := w.kappa[:n], w.utility[:n], w.reserve[:n]
	for ; len(gaps) >= n; gaps = gaps[n:] {
		k := w.effort
		shocks, pull := w.shocks[k*(2*n+1):][:2*n+1], w.pull[n-state:][:n]
		eta := shocks[n+1:][:n]
		var first, second int64 = lowest, lowest
		for f, gap := range gaps[:n] {
			mean := own[f] - alpha*gap + pull[f]
			r := ordinal(mean+(eta[f]-kappa[f]))&^storeBits | int64(f)
			utility[f], reserve[f] = mean, r
			rise := excess(r, first)
			first, second = first+rise, second+excess(r-rise, second)
		}
		best, purchase, visits := ordinal(shocks[0]), NoPurchase, 0
		for {
			f := int(first & storeBits)
			w.order[k*n+visits] = uint8(f)
			visits++
			rise := excess(ordinal(utility[f]+shocks[1+f]), best)
			better := int(-rise >> 63) // all ones, or zero
			best, purchase, state = best+rise, purchase+(f-purchase)&better, state+(f-state)&better
			if second <= best {
				break
			}
			first, second = second, highestBelow(reserve, second)
		}
		w.visits[k], w.purchase[k] = uint8(visits), int8(purchase)
		w.effort++
	}
}

// Comparisons of random utilities defeat the branch predictor, so the walker compares by integer arithmetic.
const (
	storeBits = MaxStores - 1
	lowest    = -1 << 62 // below every ordinal
)

// ordinal maps floats to integers in the same order, with room to subtract any two.
func ordinal(x float64) int64 {
	bits := int64(math.Float64bits(x))
	return (bits ^ int64(uint64(bits>>63)>>1)) >> 2
}

// excess returns max(a − b, 0).
func excess(a, b int64) int64 { return (a - b) &^ ((a - b) >> 63) }

func highestBelow(values []int64, limit int64) int64 {
	var highest int64 = lowest
	for _, v := range values {
		highest += excess(v, highest) & ((v - limit) >> 63)
	}
	return highest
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
