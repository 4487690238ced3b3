package stats

import (
	"math"
	"slices"
)

// A Pool finds exact quantiles of many series of finite values within one memory budget.
// Add every value, say which quantiles each series is wanted for, then add the
// same values again for as long as Again says so. Series that fit need one pass.
// Longer ones are sampled, and each further pass keeps only the values between
// two pivots that the sample puts on either side of the answer. The results depend
// only on the values, never on the memory allowed.
type Pool struct {
	// Budget is the number of values to hold; zero means four million.
	Budget int

	held, limit int
	samples     []*sample
	series      []*Series
}

// A Series is one stream of values in a Pool.
type Series struct {
	pool     *Pool
	first    *sample // nil after the first pass
	n        int
	searches []*search
	known    map[int]float64
}

// New adds a series to the pool.
func (p *Pool) New() *Series {
	s := &Series{pool: p, first: p.newSample(), known: map[int]float64{}}
	p.series = append(p.series, s)
	return s
}

// Add takes in one value of the current pass.
func (s *Series) Add(x float64) {
	if s.first != nil {
		s.n++
		s.pool.offer(s.first, x)
		return
	}
	for _, q := range s.searches {
		switch {
		case x < q.low:
			q.below++
		case x == q.low:
			q.atLow++
		case x < q.high:
			s.pool.offer(q.between, x)
		case x == q.high:
			q.atHigh++
		}
	}
}

// Want names quantiles to find. Call it at the end of the first pass.
func (s *Series) Want(ps ...float64) {
	for _, p := range ps {
		drawQuantile(s.n, p, func(rank int) float64 {
			inf := math.Inf(1)
			s.searches = append(s.searches, &search{rank: rank, floor: -inf, low: -inf, high: inf, ceiling: inf, between: s.first})
			return 0
		})
	}
}

// DrawQuantile returns a wanted quantile, as the function of that name would, once
// Again has returned false.
func (s *Series) DrawQuantile(p float64) float64 {
	return drawQuantile(s.n, p, func(rank int) float64 { return s.known[rank] })
}

// Again ends a pass, and reports whether another is needed.
func (p *Pool) Again() bool {
	for _, s := range p.samples {
		slices.Sort(s.values)
	}
	p.samples, p.held, p.limit = nil, 0, 0
	for _, s := range p.series {
		s.first = nil
		s.searches = slices.DeleteFunc(s.searches, func(q *search) bool {
			x, found := q.narrow()
			if found {
				s.known[q.rank] = x
			} else {
				q.below, q.atLow, q.atHigh, q.between = 0, 0, 0, p.newSample()
			}
			return found
		})
	}
	return len(p.samples) > 0
}

// A search looks for the value of one rank, which is known to lie between floor
// and ceiling, and is guessed to lie between low and high.
type search struct {
	rank                      int
	floor, low, high, ceiling float64
	below, atLow, atHigh      int
	between                   *sample
}

func (q *search) narrow() (float64, bool) {
	inner := q.rank - q.below - q.atLow
	values := q.between.values
	switch {
	case q.rank < q.below:
		q.low, q.high, q.ceiling = q.floor, q.low, q.low
	case inner < 0:
		return q.low, true
	case inner >= q.between.seen+q.atHigh:
		q.floor, q.low, q.high = q.high, q.high, q.ceiling
	case inner >= q.between.seen:
		return q.high, true
	case q.between.stride == 1:
		return values[inner], true
	default:
		q.floor, q.ceiling = q.low, q.high
		at := inner / q.between.stride
		margin := int(2 * math.Sqrt(float64(len(values)))) // four standard errors of the rank
		if at-margin >= 0 {
			q.low = values[at-margin]
		}
		if at+margin < len(values) {
			q.high = values[at+margin]
		}
	}
	return 0, false
}

// A sample keeps every stride-th value that it is offered.
type sample struct {
	values       []float64
	seen, stride int
}

// minSample is large enough that a search always finds one new pivot in half of it.
const minSample = 64

func (p *Pool) newSample() *sample {
	s := &sample{stride: 1}
	p.samples = append(p.samples, s)
	return s
}

func (p *Pool) offer(s *sample, x float64) {
	s.seen++
	if (s.seen-1)&(s.stride-1) != 0 {
		return
	}
	s.values = append(s.values, x)
	if p.held++; p.held > p.limit {
		p.thin()
	}
}

// thin halves the larger samples if the pool is over its budget.
func (p *Pool) thin() {
	budget := p.Budget
	if budget == 0 {
		budget = 4 << 20
	}
	if p.held > budget {
		large := max(minSample, budget/len(p.samples)/2)
		for _, s := range p.samples {
			if len(s.values) < large {
				continue
			}
			half := make([]float64, (len(s.values)+1)/2)
			for i := range half {
				half[i] = s.values[2*i]
			}
			p.held -= len(s.values) - len(half)
			s.values, s.stride = half, 2*s.stride
		}
	}
	p.limit = max(budget, p.held+p.held/4)
}
