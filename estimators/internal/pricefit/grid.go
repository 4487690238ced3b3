package pricefit

import (
	"math"
	"slices"
)

// findGrid sets Tick to the step that prices are rounded to, and moves any that lie off it.
// The grid may be offset, as with prices that end in .99.
func (s *Sample) findGrid() {
	exact := s.exactTick()
	tick, origin := s.heapedTick(exact)
	if tick == 0 {
		s.Tick = exact
		return
	}
	onGrid := func(p float64) float64 {
		steps := max(math.Round((p-origin)/tick), math.Floor(-origin/tick)+1)
		return origin + steps*tick
	}
	for _, m := range s.Markets {
		for i, p := range m.Prices {
			m.Prices[i] = onGrid(p)
			if math.Abs(m.Prices[i]-p) > 1e-5*tick {
				s.OffGrid++
			}
		}
	}
	for i, p := range s.sorted {
		s.sorted[i] = onGrid(p)
	}
	s.Tick, s.Low, s.High = tick, onGrid(s.Low), onGrid(s.High)
}

// usualTicks returns the steps that prices are commonly rounded to, coarsest first.
func (s *Sample) usualTicks() []float64 {
	var ticks []float64
	top := math.Floor(math.Log10(s.Range()))
	for power := top; power > top-5; power-- {
		for _, digits := range []float64{5, 2.5, 2, 1} {
			ticks = append(ticks, digits*math.Pow(10, power))
		}
	}
	return ticks
}

// exactTick returns the coarsest step on which all prices lie, or 0. The step is a usual
// one, or the least gap between prices, as after a change of currency.
func (s *Sample) exactTick() float64 {
	sorted := s.Sorted()
	fits := func(tick float64) bool {
		return !slices.ContainsFunc(sorted, func(p float64) bool {
			steps := (p - s.Low) / tick
			return math.Abs(steps-math.Round(steps)) > 1e-5
		})
	}
	least := s.Range()
	for i := 1; i < len(sorted); i++ {
		if gap := sorted[i] - sorted[i-1]; gap < least && gap > 0 {
			least = gap
		}
	}
	usual := 0.0
	if ticks := s.usualTicks(); slices.ContainsFunc(ticks, fits) {
		usual = ticks[slices.IndexFunc(ticks, fits)]
	}
	if least > 1.01*usual && least > 1e-5*s.Range() && fits(least) {
		return least
	}
	return usual
}

// heapedTick looks for a step, coarser than the exact one, near whose multiples many
// prices are heaped. It returns that step and a price on its grid, or zeros.
func (s *Sample) heapedTick(exact float64) (tick, origin float64) {
	const fewestPrices, mostPrices, leastShare = 50, 1000, 0.4
	// The highest prices may be heaped by the model itself, so they are left out.
	sorted := s.Sorted()
	end, _ := slices.BinarySearch(sorted, s.High-s.Range()/10)
	var prices []float64
	for i := 0; i < end; i += 1 + end/mostPrices {
		prices = append(prices, sorted[i])
	}
	if len(prices) < fewestPrices {
		return 0, 0
	}
	// If a third of the prices lay within one step, they alone could pass for the heaps of a grid.
	coarsest, third := s.Range()/8, len(prices)/3
	for i := third; i < len(prices); i++ {
		coarsest = min(coarsest, 1.1*(prices[i]-prices[i-third]))
	}
	for _, tick := range s.usualTicks() {
		if tick > coarsest {
			continue
		}
		if tick < 1.5*exact || tick < s.Range()/5000 {
			break
		}
		if heapBound(prices, tick) < leastShare {
			continue
		}
		// A multiple of the true step also holds some heaps, but only half of them or fewer.
		share, origin := heap(prices, tick)
		if share < leastShare {
			continue
		}
		if finer, _ := heap(prices, tick/2); share > 0.75*finer {
			return tick, origin
		}
	}
	return 0, 0
}

// heapBound is at least the share that heap returns, and costs far less: any heap lies within
// two neighbouring tenths of a step.
func heapBound(prices []float64, tick float64) float64 {
	var counts [10]int
	for _, p := range prices {
		counts[uint64(10*p/tick)%10]++
	}
	most := 0
	for i, count := range counts {
		most = max(most, count+counts[(i+1)%10])
	}
	return float64(most) / float64(len(prices))
}

// heap returns the largest share of prices that are within a twentieth of a step of each
// other, give or take whole steps, and the middle one of them. Endings of .95 and .99 are one heap.
func heap(prices []float64, tick float64) (share, middle float64) {
	const window = 0.051
	n := len(prices)
	endings := make([]float64, n, 2*n)
	for i, p := range prices {
		endings[i] = math.Mod(p, tick)
	}
	slices.Sort(endings)
	for _, ending := range endings {
		endings = append(endings, ending+tick)
	}
	most, end := 0, 0
	for start := range n {
		for endings[end] <= endings[start]+window*tick {
			end++
		}
		if end-start > most {
			most, middle = end-start, endings[(start+end)/2]
		}
	}
	return float64(most) / float64(n), middle
}
