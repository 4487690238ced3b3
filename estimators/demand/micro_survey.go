package demand

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// addSurvey adds a moment for each wave and tier.
func (u *microMoments) addSurvey(m *model, mass [][]float64) error {
	d, survey := m.data, m.data.Survey
	tiers, isScaled := len(survey.Cutoffs)+1, m.plan.SurveyMoments == scaled
	var rates, errs []float64
	var cells []int // each moment's place among the rates
	for w, wave := range survey.Waves {
		covers := func(t int) bool { return d.Markets[t].Period >= wave.First && d.Markets[t].Period <= wave.Last }
		// Scaled rates add up to the market's share, which the model meets anyway, so
		// the last tier that has agents says nothing more.
		last := tiers
		if isScaled {
			last = 0
			for t := range mass {
				for r, weight := range mass[t][:tiers] {
					if weight > 0 && covers(t) {
						last = max(last, r)
					}
				}
			}
		}
		for r, rate := range wave.Rate {
			// Half a buyer keeps a tier in which nobody bought from having no variance.
			n := float64(wave.Respondents[r])
			p := min(max(rate, 0.5/n), 1-0.5/n)
			rates, errs = append(rates, rate), append(errs, math.Sqrt(p*(1-p)/n))
			if r < last && u.link(fmt.Sprintf("wave_%d_tier_%d", w+1, r+1), r, d, mass, covers) {
				cells = append(cells, w*tiers+r)
			}
		}
	}
	if cells == nil {
		return errors.New("no wave of the survey covers a month of the data with agents in more than one tier")
	}
	targets := func(rates, out []float64) {
		if isScaled {
			u.scaledTargets(out, d, mass, rates)
			return
		}
		for k, cell := range cells {
			out[k] = rates[cell]
		}
	}
	u.targets = make([]float64, len(cells))
	targets(rates, u.targets)
	slopes := minimize.Jacobian(targets, rates, len(cells), 1e-7)
	u.loading = make([]float64, len(cells)*u.sources)
	for k := range cells {
		vec.Mul(rowOf(u.loading, k, u.sources)[:len(rates)], rowOf(slopes, k, len(rates)), errs)
	}
	if !vec.AllFinite(u.loading) {
		return errors.New("nobody bought in some wave of the survey, so its rates cannot be scaled")
	}
	return nil
}

// scaledTargets is Appendix C: in each market it interpolates the survey's rates to the
// month, and scales them so that they add up to the market's inside share.
func (u *microMoments) scaledTargets(out []float64, d *chain.Data, mass [][]float64, rates []float64) {
	clear(out)
	local := make([]float64, len(d.Survey.Cutoffs)+1)
	for t, market := range d.Markets {
		interpolate(local, d.Survey.Waves, rates, market.Period)
		scale := vec.Sum(d.Share[market.Start:market.End]) / vec.Dot(local, mass[t][:len(local)])
		for _, l := range u.links[t] {
			out[l.moment] += l.weight * mass[t][l.group] * scale * local[l.group]
		}
	}
}

// interpolate is linear between the waves' middle months, and flat beyond the first and last.
func interpolate(dst []float64, waves []chain.Wave, rates []float64, month int) {
	middle := func(w int) float64 { return float64(waves[w].First+waves[w].Last) / 2 }
	next := 0
	for next < len(waves)-1 && middle(next) < float64(month) {
		next++
	}
	copy(dst, rowOf(rates, next, len(dst)))
	if next > 0 && float64(month) < middle(next) {
		back := (middle(next) - float64(month)) / (middle(next) - middle(next-1))
		vec.Scale(dst, 1-back, dst)
		vec.Axpy(dst, back, rowOf(rates, next-1, len(dst)))
	}
}

func checkSurvey(s *chain.Survey) error {
	if !increasing(s.Cutoffs) {
		return errors.New("the survey's income tiers are not in increasing order")
	}
	for w, wave := range s.Waves {
		var fault string
		switch {
		case len(wave.Rate) != len(s.Cutoffs)+1 || len(wave.Respondents) != len(wave.Rate):
			fault = "needs a rate and a count of respondents for each tier"
		case wave.Last < wave.First || w > 0 && wave.First <= s.Waves[w-1].Last:
			fault = "ends before it begins, or overlaps the wave before"
		case !(slices.Min(wave.Rate) >= 0 && slices.Max(wave.Rate) <= 1):
			fault = "has a rate outside 0 to 1"
		case slices.Min(wave.Respondents) < 1:
			fault = "has a tier with no respondents"
		default:
			continue
		}
		return fmt.Errorf("the survey's wave of months %d to %d %s", wave.First, wave.Last, fault)
	}
	return nil
}
