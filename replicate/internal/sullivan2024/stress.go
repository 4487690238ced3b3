package sullivan2024

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/replicate/internal/stress"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A design is settings of a model, and those of them that the estimators are told.
type design struct {
	n        int
	set      map[string]string
	told     map[string]string
	features []stress.Feature
}

// A dice draws a design's values.
type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// count is uniform in its logarithm.
func (d dice) count(low, high float64) int {
	return int(math.Round(math.Exp(d.between(math.Log(low), math.Log(high)))))
}

func (d dice) coin() bool { return d.IntN(2) == 1 }

// list draws so many values, as a setting.
func (d dice) list(n int, low, high float64) string {
	values := make([]string, n)
	for k := range values {
		values[k] = fmt.Sprintf("%.4f", d.between(low, high))
	}
	return strings.Join(values, "+")
}

func yesOrNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

// try draws one sample of the design, and estimates it from a file. An estimand counts under the first of
// kinds that starts its name.
func (d design) try(
	ctx context.Context, m analysis.Model, estimators, kinds []string, rng *rand.Rand,
) (stress.Trial, error) {
	trial := stress.Trial{Features: d.features}
	params, err := sim.Resolve(m.Describe().Params, d.set)
	if err != nil {
		return trial, err
	}
	simulate, err := m.Prepare(params)
	if err != nil {
		return trial, err
	}
	sample, err := simulate(d.n, rng)
	if err != nil {
		return trial, err
	}
	request := analysis.EstimateRequest{Set: d.told, Estimators: estimators}
	request.Fit = sim.FitOptions{Seed: rng.Uint64(), Workers: 1}
	a, err := analysis.EstimateSample(ctx, m, sample, false, request)
	if ctx.Err() != nil {
		return trial, ctx.Err()
	}
	for k, estimator := range estimators {
		fit := sim.Result{Estimator: estimator, Fit: sim.Fit{Status: results.Failed}} // if the file is refused
		if a != nil {
			fit = a.Results[k]
		} else if !errors.Is(err, sim.ErrInvalid) {
			return trial, err
		}
		for _, name := range slices.Sorted(maps.Keys(sample.Truth)) {
			interval := stress.Compare(fit, name, sample.Truth[name])
			kind := slices.IndexFunc(kinds, func(kind string) bool { return strings.HasPrefix(name, kind) })
			if interval.Status != results.Fixed && kind >= 0 {
				interval.Estimand = kinds[kind]
				trial.Intervals = append(trial.Intervals, interval)
			}
		}
	}
	return trial, nil
}
