package stats

import "math"

// Moments accumulates a mean and a variance by Welford's method.
type Moments struct {
	N        int
	mean, ss float64
}

// Add takes in one value.
func (m *Moments) Add(x float64) {
	m.N++
	d := x - m.mean
	m.mean += d / float64(m.N)
	m.ss += d * (x - m.mean)
}

// Mean is NaN if there are no values.
func (m Moments) Mean() float64 {
	if m.N == 0 {
		return math.NaN()
	}
	return m.mean
}

// Variance divides by N-1, and is NaN for fewer than two values.
func (m Moments) Variance() float64 {
	if m.N < 2 {
		return math.NaN()
	}
	return m.ss / float64(m.N-1)
}

// SD is the square root of Variance.
func (m Moments) SD() float64 { return math.Sqrt(m.Variance()) }

// SE is the standard error of Mean.
func (m Moments) SE() float64 { return math.Sqrt(m.Variance() / float64(m.N)) }

// Pairs accumulates a correlation.
type Pairs struct {
	X, Y Moments
	sxy  float64
}

// Add takes in one pair.
func (p *Pairs) Add(x, y float64) {
	dx := x - p.X.mean
	p.X.Add(x)
	p.Y.Add(y)
	p.sxy += dx * (y - p.Y.mean)
}

// Correlation is NaN unless both sides vary.
func (p Pairs) Correlation() float64 { return p.sxy / (math.Sqrt(p.X.ss) * math.Sqrt(p.Y.ss)) }
