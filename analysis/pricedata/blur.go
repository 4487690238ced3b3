package pricedata

import (
	"cmp"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/sim"
)

// useDither finds the grid of the file's prices. Homogenising gives each product a grid of
// its own, which no one set of cells can follow. So if the grid is coarse, each price is
// moved to a pseudo-random place among those that round to it, the same in every run.
func (f *File) useDither() error {
	const fineSteps = 400
	raw, homogenised := &clearinghouse.Data{}, []float64(nil)
	prices := gather(f, f.price)
	for t, m := range f.Markets {
		raw.Markets = append(raw.Markets, clearinghouse.Market{Prices: prices[f.start[t]:f.start[t+1]]})
		homogenised = append(homogenised, m.Prices...)
	}
	sample, err := mixture.NewSample(raw)
	if err != nil {
		return err
	}
	f.tick = sample.Tick
	if f.meanStep(homogenised) < (slices.Max(homogenised)-slices.Min(homogenised))/fineSteps {
		return nil
	}
	rng := sim.Stream(0, "dither")
	f.dither = make([]float64, f.frame.Len())
	// Markets take their turns in the order of their prices, so that their labels do not matter.
	turns := make([]int, len(f.Markets))
	for t := range turns {
		turns[t] = t
	}
	slices.SortStableFunc(turns, func(a, b int) int {
		return cmp.Or(slices.Compare(raw.Markets[a].Prices, raw.Markets[b].Prices),
			cmp.Compare(f.Markets[a].Prices[0], f.Markets[b].Prices[0]))
	})
	for _, t := range turns {
		for _, i := range f.rowsOf(t) {
			f.dither[i] = rng.Float64() - 0.5
		}
	}
	return nil
}

// step is the grid of the k-th kept row, in the units of its homogenised price.
func (f *File) step(k int, homogenised float64) float64 {
	if f.ratio {
		return f.tick * homogenised / f.price[f.rows[k]]
	}
	return f.tick
}

// meanStep is the root mean square of step.
func (f *File) meanStep(homogenised []float64) float64 {
	total := 0.0
	for k, p := range homogenised {
		total += f.step(k, p) * f.step(k, p)
	}
	return math.Sqrt(total / float64(len(homogenised)))
}

// blur sets Blur, the error that the fit and rounding leave in homogenised prices, and then dithers them.
func (f *File) blur(prices []float64, fit *regress.Result) {
	coefficients := fit.N - fit.DF
	fitting := stats.SD(prices) * math.Sqrt(float64(coefficients)/float64(fit.N))
	if f.top != nil {
		// Each coefficient is off by about the spacing of the highest prices that decide it.
		// The first few are those that the fit passes through.
		const skipped, spacings = 2, 5
		distinct := slices.Compact(stats.Sorted(prices))
		slices.Reverse(distinct)
		depth := func(each int) float64 {
			return distinct[min(each*coefficients, len(distinct)*each/(2*(skipped+spacings)))]
		}
		fitting = (depth(skipped) - depth(skipped+spacings)) / spacings
	}
	// The price's own rounding, that of its product's highest, and the dither each add a twelfth of a step squared.
	f.Blur = math.Hypot(fitting, f.meanStep(prices)/2)
	if f.dither == nil {
		return
	}
	for k, i := range f.rows {
		prices[k] += f.dither[i] * f.step(k, prices[k])
	}
}
