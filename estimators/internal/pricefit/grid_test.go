package pricefit

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestGridSurvivesEndingsAndStrayPrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	to := func(p, step float64) float64 { return math.Round(p/step) * step }
	mostly := func(share float64, usual func(float64) float64) func(float64) float64 {
		return func(p float64) float64 {
			if rng.Float64() < share {
				return usual(p)
			}
			return to(p, 0.01)
		}
	}
	for name, c := range map[string]struct {
		list func(price float64) float64
		want float64
	}{
		"exact":             {func(p float64) float64 { return p }, 0},
		"a long tail":       {func(p float64) float64 { return to(1+math.Exp((415-p)/10), 0.01) }, 0},
		"pennies":           {func(p float64) float64 { return to(p, 0.01) }, 0.01},
		"ending in 4.99":    {func(p float64) float64 { return to(p, 5) - 0.01 }, 5},
		"in .95 or .99":     {func(p float64) float64 { return to(p, 1) - 0.01 - 0.04*float64(rng.IntN(2)) }, 1},
		"in .49 or .99":     {func(p float64) float64 { return to(p, 0.5) - 0.01 }, 0.5},
		"a few strays":      {mostly(0.98, func(p float64) float64 { return to(p, 5) - 0.01 }), 5},
		"half of them":      {mostly(0.5, func(p float64) float64 { return to(p, 10) }), 10},
		"another currency":  {func(p float64) float64 { return to(p, 1) * 1.17 }, 1.17},
		"a heap at the top": {mostly(0.5, func(float64) float64 { return 415.26 }), 0.01},
	} {
		data := draw(b1, 500, 1)
		for _, m := range data.Markets {
			for i, p := range m.Prices {
				m.Prices[i] = c.list(p)
			}
		}
		if got := must(NewSample(data)).Tick; math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%s: a grid of %g, want %g", name, got, c.want)
		}
	}
}

func TestTopIntervalCoversWhenPricesPersist(t *testing.T) {
	d := b1
	d.Products, d.Persistence, d.Rounding = 18, 0.8, 0.01
	const samples = 200
	covered, heaped := 0, 0
	for seed := range uint64(samples) {
		top := must(NewSample(draw(d, 600, seed))).Top()
		if top.Lower <= d.Reservation && d.Reservation <= top.Upper {
			covered++
		}
		if top.Heaped() {
			heaped++
		}
	}
	if covered < 0.9*samples || heaped > 0 {
		t.Errorf("of %d samples, %d cover and %d seem to have a heap at the top", samples, covered, heaped)
	}
}
