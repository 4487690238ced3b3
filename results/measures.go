package results

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/warp"
)

// Z95 is the normal quantile of a two-sided 95% interval.
const Z95 = 1.9599639845400536

// A Measure is one way to judge an estimator. The definitions are those of Morris,
// White and Crowther (2019). Where the truth varies between replications, they apply
// to the errors.
type Measure string

// The measures. RelativePrecision and ModelSEError are percentages.
const (
	Bias                   Measure = "bias"
	RelativeBias           Measure = "relative_bias"
	MedianBias             Measure = "median_bias"
	EmpiricalSE            Measure = "empirical_se"
	MSE                    Measure = "mse"
	RMSE                   Measure = "rmse"
	RelativePrecision      Measure = "relative_precision"
	ModelSE                Measure = "model_se"
	ModelSEError           Measure = "model_se_error"
	Coverage               Measure = "coverage"
	BiasEliminatedCoverage Measure = "bias_eliminated_coverage"
	Power                  Measure = "power"
	IntervalWidth          Measure = "interval_width"
)

// Measures returns every measure, in the order of the tables.
func Measures() []Measure {
	return []Measure{
		Bias, RelativeBias, MedianBias, EmpiricalSE, MSE, RMSE, RelativePrecision,
		ModelSE, ModelSEError, Coverage, BiasEliminatedCoverage, Power, IntervalWidth,
	}
}

// A Value is a measure with its Monte Carlo standard error. Either may be NaN.
type Value struct {
	Value, MCSE float64
	Reps        int // the replications behind it
}

// An accumulator gathers the estimates of one estimand by one estimator in one cell.
type accumulator struct {
	estimates, truths, errors, squares, variances, widths stats.Moments
	// medianError holds errors, and medianEstimate the estimates that have no truth.
	medianError, medianEstimate *stats.Series
	withReference               stats.Pairs
	covers, coversMean, rejects share
	warp                        *warp.Spread
}

// A share counts the intervals that pass a test.
type share struct {
	n, hits      int
	narrow, wide int // the same, for a warp-speed interval's two neighbours
}

func (s *share) add(r *Row, test func(lower, upper float64) bool) {
	s.n++
	if test(r.Lower, r.Upper) {
		s.hits++
	}
	if w := r.warp; w != nil {
		if test(r.Estimate+w.Narrow[0], r.Estimate+w.Narrow[1]) {
			s.narrow++
		}
		if test(r.Estimate+w.Wide[0], r.Estimate+w.Wide[1]) {
			s.wide++
		}
	}
}

func (s share) value() Value {
	n := float64(s.n)
	p := float64(s.hits) / n
	quantileNoise := float64(s.wide-s.narrow) / (2 * n)
	return Value{p, math.Sqrt(p*(1-p)/n + quantileNoise*quantileNoise), s.n}
}

func contains(x float64) func(lower, upper float64) bool {
	return func(lower, upper float64) bool { return lower <= x && x <= upper }
}

// add takes in a usable estimate, on the first pass.
func (a *accumulator) add(r *Row) {
	a.estimates.Add(r.Estimate)
	if vec.Finite(r.Truth) {
		miss := r.Estimate - r.Truth
		a.truths.Add(r.Truth)
		a.errors.Add(miss)
		a.squares.Add(miss * miss)
	}
	if vec.Finite(r.SE) {
		a.variances.Add(r.SE * r.SE)
	}
	if r.warp != nil {
		a.warp = r.warp
	}
	if r.Lower <= r.Upper {
		if vec.Finite(r.Truth) {
			a.covers.add(r, contains(r.Truth))
		}
		// An interval that is cut off at zero does not reject zero.
		a.rejects.add(r, func(lower, upper float64) bool { return lower > 0 || upper < 0 })
		if width := r.Upper - r.Lower; vec.Finite(width) {
			a.widths.Add(width)
		}
	}
}

// addToMedian takes in a usable estimate, on every pass.
func (a *accumulator) addToMedian(r *Row) {
	if vec.Finite(r.Truth) {
		a.medianError.Add(r.Estimate - r.Truth)
	} else {
		a.medianEstimate.Add(r.Estimate)
	}
}

// addCentred takes in a usable estimate on the second pass, when the mean is known.
func (a *accumulator) addCentred(r *Row) {
	centre := a.estimates.Mean()
	if a.truthVaries() {
		centre = r.Truth + a.errors.Mean()
	}
	if r.Lower <= r.Upper && vec.Finite(centre) {
		a.coversMean.add(r, contains(centre))
	}
}

func (a *accumulator) truthVaries() bool { return a.truths.Variance() > 0 }

// spread returns the values whose standard deviation is the empirical SE.
func (a *accumulator) spread() stats.Moments {
	if a.truthVaries() {
		return a.errors
	}
	return a.estimates
}

// medianBand is the distance from one half to the quantiles that bound a 95%
// interval for the median, whose width gives its error (McKean and Schrader, 1984).
func (a *accumulator) medianBand() float64 {
	return min(Z95/(2*math.Sqrt(float64(a.errors.N))), 0.5)
}

// measures computes every measure. reference may be nil.
func (a *accumulator) measures(reference *accumulator) map[Measure]Value {
	nan := math.NaN()
	bias := Value{a.errors.Mean(), a.errors.SE(), a.errors.N}
	truth := a.truths.Mean()
	mse := Value{a.squares.Mean(), a.squares.SE(), a.squares.N}
	rmse := Value{math.Sqrt(mse.Value), mse.MCSE, mse.Reps}
	if rmse.Value > 0 {
		rmse.MCSE /= 2 * rmse.Value
	}

	band := a.medianBand()
	median := Value{a.medianError.DrawQuantile(0.5), nan, a.errors.N}
	if a.errors.N > 1 {
		median.MCSE = (a.medianError.DrawQuantile(0.5+band) - a.medianError.DrawQuantile(0.5-band)) / (2 * Z95)
	}

	spread := a.spread()
	sd, sdNoise := spread.SD(), 1/math.Sqrt(2*float64(spread.N-1))
	modelSE := Value{math.Sqrt(a.variances.Mean()), nan, a.variances.N}
	modelSE.MCSE = a.variances.SE() / (2 * modelSE.Value)
	width := Value{a.widths.Mean(), a.widths.SE(), a.widths.N}
	if w := a.warp; w != nil {
		// Every replication has the same error and width: the noise is all in the pooling.
		modelSE.MCSE = modelSE.Value / math.Sqrt(2*float64(w.Deviations.N-1))
		width.MCSE = (w.Wide[1] - w.Wide[0] - w.Narrow[1] + w.Narrow[0]) / 2
	}
	ratio := modelSE.Value / sd

	precision := Value{nan, nan, 0}
	if reference == a && sd > 0 {
		precision = Value{0, 0, spread.N}
	} else if reference != nil {
		gain := reference.spread().Variance() / spread.Variance()
		rho, pairs := a.withReference.Correlation(), a.withReference.X.N
		precision = Value{100 * (gain - 1), 200 * gain * math.Sqrt(max(1-rho*rho, 0)/float64(pairs-1)), spread.N}
	}

	all := map[Measure]Value{
		Bias:                   bias,
		RelativeBias:           {bias.Value / truth, bias.MCSE / math.Abs(truth), bias.Reps},
		MedianBias:             median,
		EmpiricalSE:            {sd, sd * sdNoise, spread.N},
		MSE:                    mse,
		RMSE:                   rmse,
		RelativePrecision:      precision,
		ModelSE:                modelSE,
		ModelSEError:           {100 * (ratio - 1), 100 * ratio * math.Hypot(modelSE.MCSE/modelSE.Value, sdNoise), modelSE.Reps},
		Coverage:               a.covers.value(),
		BiasEliminatedCoverage: a.coversMean.value(),
		Power:                  a.rejects.value(),
		IntervalWidth:          width,
	}
	for m, v := range all {
		if !vec.Finite(v.Value) {
			v.Value, v.MCSE = nan, nan
		} else if !vec.Finite(v.MCSE) {
			v.MCSE = nan
		}
		all[m] = v
	}
	return all
}
