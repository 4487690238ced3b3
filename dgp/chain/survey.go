package chain

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// drawSurvey asks a fresh sample each year, from all of the year's markets in
// proportion to their sizes. A tier with no respondents has a rate of NaN.
func drawSurvey(e Economy, respondents int, rng *rand.Rand) *Survey {
	survey := &Survey{Cutoffs: slices.Clone(tierCutoffs)}
	d, tiers := e.Data, len(tierCutoffs)+1
	var w counter
	for m := 0; m < len(d.Markets); {
		wave := Wave{First: d.Markets[m].Period}
		people, buyers := make([]float64, tiers), make([]float64, tiers)
		for ; m < len(d.Markets) && d.Markets[m].Period < wave.First+MonthsPerYear; m++ {
			market := d.Markets[m]
			w.visit(e.Demand(m), d.Price[market.Start:market.End])
			for i, none := range w.Outside() {
				tier, weight := tierOf(tierCutoffs, market.Agents.Income[i]), market.Size*market.Agents.Weights[i]
				people[tier] += weight
				buyers[tier] += weight * (1 - none)
			}
			wave.Last = market.Period
		}
		left := float64(respondents)
		for tier := range tiers {
			asked := binomial(left, people[tier]/vec.Sum(people[tier:]), rng)
			left -= asked
			wave.Respondents = append(wave.Respondents, int(asked))
			wave.Rate = append(wave.Rate, binomial(asked, buyers[tier]/people[tier], rng)/asked)
		}
		survey.Waves = append(survey.Waves, wave)
	}
	return survey
}

func binomial(n, p float64, rng *rand.Rand) float64 {
	switch {
	case n == 0 || p <= 0 || math.IsNaN(p):
		return 0
	case p >= 1:
		return n
	default:
		return distuv.Binomial{N: n, P: p, Src: rng}.Rand()
	}
}
