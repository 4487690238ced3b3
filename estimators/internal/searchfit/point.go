package searchfit

import (
	"math"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A point is one value of the parameters, and what it means for the consumer being evaluated.
type point struct {
	prefs search.Preferences
	sd    float64   // of the tastes
	pull  float64   // exp(φ)
	ease  []float64 // exp(−κ̄)

	consumer *consumer
	mean     []float64 // q_f plus the mean of γ_if
	appeal   []float64 // efforts × stores: U at the mean taste, without inertia
}

// at returns the point with the free values x.
func (s *Space) at(x []float64) *point {
	p := &point{prefs: s.Preferences(x), mean: make([]float64, s.Layout)}
	p.sd, p.pull = math.Sqrt(p.prefs.TasteVariance), math.Exp(p.prefs.Inertia)
	for _, kappa := range p.prefs.Kappa {
		p.ease = append(p.ease, math.Exp(-kappa))
	}
	return p
}

// prepare computes what a consumer's draws share.
func (p *point) prepare(c *consumer) {
	mean, level := p.mean, p.prefs.Level()
	for f, quality := range p.prefs.Quality {
		mean[f] = quality + p.prefs.Taste[f][c.Initial]
	}
	mean[c.Initial] = p.prefs.Quality[c.Initial] + p.prefs.TastePrice*c.premium
	alpha := p.prefs.Alpha + p.prefs.AlphaIncome*c.highIncome
	p.consumer, p.appeal = c, vec.Resize(p.appeal, len(c.gaps))
	for from := 0; from < len(c.gaps); from += len(mean) {
		appeal, gaps := p.appeal[from:][:len(mean)], c.gaps[from:][:len(mean)]
		for f, own := range mean {
			appeal[f] = level + own - alpha*gaps[f]
		}
	}
	vec.Exp(p.appeal, p.appeal)
}

func zeroed(buffer []float64, n int) []float64 {
	buffer = vec.Resize(buffer, n)
	clear(buffer)
	return buffer
}
