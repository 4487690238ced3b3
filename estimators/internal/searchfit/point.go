package searchfit

import (
	"math"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Score holds the slopes of one consumer's log-likelihood: in the mean of every store's utility, in
// every κ̄, then in φ, α_i and σ². Space.EachParameter carries them over to the free parameters.
type Score []float64

// ScoreWidth is the length of a Score.
func (s *Space) ScoreWidth() int { return 2*int(s.Layout) + 3 }

// means are the slopes in q_f plus the mean of γ_if.
func (s Score) means() []float64 { return s[:(len(s)-3)/2] }

// kappas are the slopes in κ̄_f.
func (s Score) kappas() []float64 { return s[(len(s)-3)/2 : len(s)-3] }

// inertia is the slope in φ.
func (s Score) inertia() *float64 { return &s[len(s)-3] }

// alpha is the slope in α_i.
func (s Score) alpha() *float64 { return &s[len(s)-2] }

// variance is the slope in σ².
func (s Score) variance() *float64 { return &s[len(s)-1] }

// EachParameter is the chain rule from a consumer's Score to the free parameters. Each call of add says
// that the slope in a free parameter gains factor times an entry of the score.
func (s *Space) EachParameter(c *search.Consumer, add func(free, entry int, factor float64)) {
	at, n := s.Layout, int(s.Layout)
	link := func(k, entry int, factor float64) {
		if free := s.slots[k].free; free >= 0 {
			add(free, entry, factor)
		}
	}
	for f := range n {
		link(at.Quality(f), f, 1)
		link(at.Kappa(f), n+f, 1)
		if f == c.Initial {
			link(at.TastePrice(), f, c.InitialPremium())
		} else {
			link(at.Taste(f, c.Initial), f, 1)
		}
	}
	link(at.Inertia(), 2*n, 1)
	link(at.Alpha(), 2*n+1, 1)
	if c.HighIncome {
		link(at.AlphaIncome(), 2*n+1, 1)
	}
	link(at.TasteVariance(), 2*n+2, 1)
}

// A point is one value of the parameters, and what it means for the consumer being evaluated.
type point struct {
	prefs search.Preferences
	sd    float64   // of the tastes
	pull  float64   // exp(φ)
	ease  []float64 // exp(−κ̄)

	mean   []float64 // q_f plus the mean of γ_if
	gaps   []float64 // efforts × stores: p_f − p̄
	appeal []float64 // efforts × stores: U at the mean taste, without inertia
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
func (p *point) prepare(c *search.Consumer) {
	p.prefs.MeanTastes(c, p.mean)
	for f, quality := range p.prefs.Quality {
		p.mean[f] += quality
	}
	alpha := p.prefs.PriceSensitivity(c.HighIncome)
	p.gaps, p.appeal = p.gaps[:0], p.appeal[:0]
	for t := range c.Efforts {
		level := search.MeanPrice(c.Efforts[t].Prices)
		for f, price := range c.Efforts[t].Prices {
			p.gaps = append(p.gaps, price-level)
			p.appeal = append(p.appeal, p.prefs.Level()+p.mean[f]-alpha*(price-level))
		}
	}
	vec.Exp(p.appeal, p.appeal)
}

func zeroed(buffer []float64, n int) []float64 {
	buffer = vec.Resize(buffer, n)
	clear(buffer)
	return buffer
}
