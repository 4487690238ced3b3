package simtest

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// toyModel draws by its function.
type toyModel func(n int, rng *rand.Rand) []float64

func (toyModel) Describe() sim.ModelInfo {
	return sim.ModelInfo{Name: "toy", Doc: "draws", Unit: "draws", N: 3}
}

func (m toyModel) Prepare(sim.Params) (sim.Simulator, error) {
	return func(n int, rng *rand.Rand) (sim.Sample, error) { return sim.Sample{Data: m(n, rng)}, nil }, nil
}

func uniform(n int, rng *rand.Rand) []float64 {
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = rng.Float64()
	}
	return xs
}

// toyEstimator reports the first draw, and then lets its function spoil that.
type toyEstimator func(ctx context.Context, xs []float64, e *sim.Estimate)

func (toyEstimator) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{Name: "first", Doc: "the first draw", Reports: func(sim.Params) []string { return []string{"mean"} }}
}

func (spoil toyEstimator) Estimate(ctx context.Context, data sim.Data, _ sim.Inputs) (sim.Fit, error) {
	xs, ok := data.([]float64)
	if !ok {
		return sim.Fit{}, errors.New("not draws")
	}
	e := sim.Estimate{Name: "mean", Value: 1, SE: 0.3}
	spoil(ctx, xs, &e)
	return sim.Fit{Estimates: []sim.Estimate{e}}, nil
}

func TestASoundModelPasses(t *testing.T) {
	sound := toyEstimator(func(_ context.Context, xs []float64, e *sim.Estimate) { e.Value = xs[0] })
	Run(t, Case{Model: toyModel(uniform), Estimators: []sim.Estimator{sound}})
}

func wantFault(t *testing.T, found faults, want string) {
	t.Helper()
	if !slices.ContainsFunc(found, func(text string) bool { return strings.Contains(text, want) }) {
		t.Errorf("found %q, want %q", found, want)
	}
}

func TestFaultySimulatorsAreCaught(t *testing.T) {
	for want, model := range map[string]toyModel{
		"one stream gave two": func(int, *rand.Rand) []float64 { return []float64{rand.Float64()} },
		"two streams gave":    func(int, *rand.Rand) []float64 { return []float64{1} },
	} {
		s, err := prepare(Case{Model: model})
		if err != nil {
			t.Fatal(err)
		}
		wantFault(t, s.simulatorFaults(), want)
	}
}

func TestFaultyEstimatorsAreCaught(t *testing.T) {
	var calls atomic.Int64
	for want, estimator := range map[string]toyEstimator{
		"two fits at once": func(_ context.Context, _ []float64, e *sim.Estimate) { e.Value = rand.Float64() },
		"changed its data": func(_ context.Context, xs []float64, _ *sim.Estimate) {
			if calls.Add(1) == 1 {
				xs[0]++
			}
		},
		"mean is promised":   func(_ context.Context, _ []float64, e *sim.Estimate) { e.Name = "other" },
		"nothing says why":   func(_ context.Context, _ []float64, e *sim.Estimate) { e.Status = results.AtBound },
		"no standard errors": func(_ context.Context, _ []float64, e *sim.Estimate) { e.SE = 0 },
		"a cancelled fit": func(ctx context.Context, _ []float64, e *sim.Estimate) {
			if ctx.Err() != nil {
				e.Value = 0
			}
		},
	} {
		s, err := prepare(Case{Model: toyModel(uniform), Estimators: []sim.Estimator{estimator}})
		if err != nil {
			t.Fatal(err)
		}
		wantFault(t, s.estimatorFaults(t.Context(), estimator), want)
	}
}

func TestAnUndescribedEstimatorIsCaught(t *testing.T) {
	twice := []sim.Estimator{toyEstimator(nil), toyEstimator(nil)}
	wantFault(t, Case{Model: toyModel(uniform), Estimators: twice}.descriptionFaults(), "a name of its own")
}
