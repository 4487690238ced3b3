package searchfit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Likelihood evaluates a consumer's history given draws of the tastes, where it is exact.
// It reuses its memory, so it is not safe for concurrent use.
type Likelihood struct {
	// After Evaluate, Log holds each draw's log-likelihood, and Scores a row of Width slopes for
	// each: in every store's mean utility, then every κ̄, then φ, α_i and σ².
	Log, Scores []float64
	Width       int

	space          *Space
	prefs          search.Preferences
	ease           []float64 // exp(−κ̄)
	mean           []float64
	gaps, appeal   []float64 // p_f − p̄, and its exponentiated utility with the mean taste, by effort
	tastes, folded []float64
	weights, score search.Weights
}

// NewLikelihood returns a Likelihood at the free values x.
func (s *Space) NewLikelihood(x []float64) *Likelihood {
	n := int(s.Layout)
	l := &Likelihood{
		Width: 2*n + 3, space: s, prefs: s.Preferences(x), ease: make([]float64, n), mean: make([]float64, n),
		weights: search.NewWeights(n), score: search.NewWeights(n),
	}
	for f, kappa := range l.prefs.Kappa {
		l.ease[f] = math.Exp(-kappa)
	}
	return l
}

// Evaluate takes a standard normal for each store, draw after draw. outcomes holds the
// consumer's efforts either once, or once for each draw.
func (l *Likelihood) Evaluate(c *search.Consumer, normals []float64, outcomes []search.Outcome) {
	n, efforts := len(l.ease), len(c.Efforts)
	draws, sd, pull := len(normals)/n, math.Sqrt(l.prefs.TasteVariance), math.Exp(l.prefs.Inertia)
	l.prepare(c)
	l.Log, l.folded, l.Scores = zeroed(l.Log, draws), zeroed(l.folded, draws), zeroed(l.Scores, draws*l.Width)
	l.tastes = zeroed(l.tastes, len(normals))
	vec.Scale(l.tastes, sd, normals)
	vec.Exp(l.tastes, l.tastes)
	toVariance := 0.0
	if sd > 0 {
		toVariance = 1 / (2 * sd)
	}
	u, r, du, dr, ease := l.weights.U[:n], l.weights.R[:n], l.score.U[:n], l.score.R[:n], l.ease
	for d := range draws {
		tastes, row := l.tastes[d*n:][:n], l.Scores[d*l.Width:][:l.Width]
		byUtility, byKappa := row[:n], row[n:][:n]
		chance, byInertia, byAlpha, state := 1.0, 0.0, 0.0, c.Initial
		for t, o := range outcomes[:efforts] {
			appeal, gaps := l.appeal[t*n:][:n], l.gaps[t*n:][:n]
			for f, taste := range tastes {
				u[f] = taste * appeal[f]
				r[f] = u[f] * ease[f]
			}
			u[state] *= pull
			r[state] *= pull
			if chance *= l.weights.Probability(o, &l.score); chance < 1e-100 { // a long history would underflow
				l.folded[d], chance = l.folded[d]+math.Log(chance), 1
			}
			for f, gap := range gaps {
				slope := du[f] + dr[f]
				byUtility[f] += slope
				byKappa[f] -= dr[f]
				byAlpha -= slope * gap
			}
			byInertia += du[state] + dr[state]
			if o.Purchase != search.NoPurchase {
				state = o.Purchase
			}
		}
		bySD := 0.0
		for f, z := range normals[d*n:][:n] {
			bySD += byUtility[f] * z
		}
		l.Log[d], row[2*n], row[2*n+1], row[2*n+2] = chance, byInertia, byAlpha, bySD*toVariance
		if len(outcomes) > efforts {
			outcomes = outcomes[efforts:]
		}
	}
	vec.Log(l.Log, l.Log)
	vec.Add(l.Log, l.Log, l.folded)
}

// prepare computes what the draws share.
func (l *Likelihood) prepare(c *search.Consumer) {
	l.prefs.MeanTastes(c, l.mean)
	alpha := l.prefs.PriceSensitivity(c.HighIncome)
	l.gaps, l.appeal = l.gaps[:0], l.appeal[:0]
	for t := range c.Efforts {
		level := search.MeanPrice(c.Efforts[t].Prices)
		for f, price := range c.Efforts[t].Prices {
			l.gaps = append(l.gaps, price-level)
			l.appeal = append(l.appeal, l.prefs.Level()+l.prefs.Quality[f]+l.mean[f]-alpha*(price-level))
		}
	}
	vec.Exp(l.appeal, l.appeal)
}

// AddScore adds weight times a row of Scores, or a mean of rows, to a gradient in the free parameters.
func (l *Likelihood) AddScore(gradient []float64, c *search.Consumer, weight float64, row []float64) {
	at, n := l.space.Layout, len(l.ease)
	add := func(k int, slope float64) {
		if j := l.space.slots[k].free; j >= 0 {
			gradient[j] += weight * slope
		}
	}
	for f, slope := range row[:n] {
		add(at.Quality(f), slope)
		add(at.Kappa(f), row[n+f])
		if f == c.Initial {
			add(at.TastePrice(), slope*c.InitialPremium())
		} else {
			add(at.Taste(f, c.Initial), slope)
		}
	}
	add(at.Inertia(), row[2*n])
	add(at.Alpha(), row[2*n+1])
	if c.HighIncome {
		add(at.AlphaIncome(), row[2*n+1])
	}
	add(at.TasteVariance(), row[2*n+2])
}

// Observed returns a consumer's outcomes in the memory of buffer.
func Observed(c *search.Consumer, buffer []search.Outcome) []search.Outcome {
	buffer = buffer[:0]
	for t := range c.Efforts {
		buffer = append(buffer, c.Efforts[t].Outcome)
	}
	return buffer
}

func zeroed(buffer []float64, n int) []float64 {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}
