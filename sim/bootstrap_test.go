package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

func normalDraws(n int, mu, sigma float64, rng *rand.Rand) draws {
	d := make(draws, n)
	for i := range d {
		d[i] = mu + sigma*rng.NormFloat64()
	}
	return d
}

// bare leaves all inference to the bootstrap.
func bare() *toy {
	return newToy("mean", func(_ context.Context, d draws, _ Inputs) (Fit, error) {
		m := d.moments()
		fit := point(m.Mean(), 0)
		fit.Simulate = func(rng *rand.Rand) (Data, error) { return normalDraws(len(d), m.Mean(), m.SD(), rng), nil }
		return fit, nil
	})
}

func fitOne(t *testing.T, d draws, e Estimator, opt FitOptions) Result {
	t.Helper()
	return must(FitAll(t.Context(), d, nil, []Estimator{e}, Params{}, opt))[0]
}

func TestEachSchemeFindsTheErrorOfAMean(t *testing.T) {
	d := normalDraws(200, 1, 2, Stream(1))
	const resamples = 1999
	want := d.moments().SE()
	for _, scheme := range []Scheme{Cluster, Parametric, MOutOfN} {
		fit := func(interval Interval, workers int) Result {
			return fitOne(t, d, bare(), FitOptions{Workers: workers, Bootstrap: Bootstrap{Resamples: resamples, Scheme: scheme, Interval: interval}})
		}
		percentile, basic := fit(Percentile, 1), fit(Basic, 5)
		p, b := percentile.Estimates[0], basic.Estimates[0]
		if math.Abs(p.SE/want-1) > 4/math.Sqrt(2*resamples) {
			t.Errorf("%s: SE %v, want %v", scheme, p.SE, want)
		}
		sorted := slices.Sorted(slices.Values(slices.Concat(percentile.Draws...)))
		if math.Abs(p.Lower-sorted[49])+math.Abs(p.Upper-sorted[1949]) > 1e-12 || b.Lower != 2*p.Value-p.Upper || b.Upper != 2*p.Value-p.Lower {
			t.Errorf("%s: percentile %+v, basic %+v", scheme, p, b)
		}
		if fmt.Sprint(percentile.Draws) != fmt.Sprint(basic.Draws) {
			t.Errorf("%s: workers changed the resamples", scheme)
		}
	}
}

// The maximum of n uniform draws lies an exponential of mean 1/n below 1.
func TestMOutOfNHandlesAnEstimateAtAnEdge(t *testing.T) {
	const n = 20_000
	d := make(draws, n)
	for i := range d {
		d[i] = float64(i+1) / (n + 1)
	}
	largest := newToy("max", func(_ context.Context, d draws, _ Inputs) (Fit, error) {
		return Fit{Estimates: []Estimate{{Name: "top", Value: slices.Max(d), Rate: 1}}}, nil
	})
	e := fitOne(t, d, largest, FitOptions{Bootstrap: Bootstrap{Resamples: 1999, Scheme: MOutOfN}}).Estimates[0]
	// The 97.5% point of that exponential has a standard error of 0.14 here.
	if reach := n * (e.Upper - e.Value); e.Lower < e.Value || math.Abs(reach+math.Log(0.025)) > 4*0.14 {
		t.Errorf("%+v reaches %v/n above the estimate", e, reach)
	}
	if e := fitOne(t, d[:50], largest, FitOptions{Bootstrap: Bootstrap{Resamples: 99}}).Estimates[0]; !math.IsNaN(e.Upper) {
		t.Errorf("resampling all n gave an invalid interval: %+v", e)
	}
}

func TestWarpSpeedAgreesWithTheFullBootstrap(t *testing.T) {
	coverage := func(reps int, b Bootstrap) (results.Value, int) {
		e := study(reps, bare())
		e.N, e.Bootstrap = []int{40}, b
		return group(t, mustRun(t, e, RunOptions{}), "mean").Measures[results.Coverage], calls(e)
	}
	full, _ := coverage(600, Bootstrap{Resamples: 79})
	warp, fits := coverage(4000, Bootstrap{Warp: true})
	if math.Abs(full.Value-0.95) > 4*full.MCSE || math.Abs(warp.Value-full.Value) > 4*math.Hypot(warp.MCSE, full.MCSE) || fits != 8000 {
		t.Errorf("full %+v, warp %+v in %d fits", full, warp, fits)
	}
}

func TestFailedResamplesAreCountedAndNotRedrawn(t *testing.T) {
	d := normalDraws(50, 0, 1, Stream(2))
	for share, hasInterval := range map[float64]bool{0.2: true, 0.8: false} {
		e := newToy("shaky", func(_ context.Context, d draws, in Inputs) (Fit, error) {
			if in.Start != nil && in.Rand.Float64() < share {
				return Fit{}, errors.New("shaken")
			}
			return point(d.moments().Mean(), 1), nil
		})
		r := fitOne(t, d, e, FitOptions{Bootstrap: Bootstrap{Resamples: 200}})
		if e.calls.Load() != 201 || math.Abs(float64(r.FailedResamples)-200*share) > 4*math.Sqrt(200*0.16) ||
			vec.Finite(r.Estimates[0].Lower) != hasInterval || !strings.Contains(r.Warnings[0], "the first: shaken") {
			t.Errorf("%d calls, %d failed, %+v, %q", e.calls.Load(), r.FailedResamples, r.Estimates, r.Warnings)
		}
	}
}

func TestOneDataSetsResamplesUseEveryWorker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := newToy("slow", func(context.Context, draws, Inputs) (Fit, error) {
			time.Sleep(time.Second)
			return point(1, 1), nil
		})
		start := time.Now()
		fitOne(t, draws{1, 2}, slow, FitOptions{Workers: 8, Bootstrap: Bootstrap{Resamples: 40}})
		if took := time.Since(start); took != 6*time.Second {
			t.Errorf("one fit and 40 resamples took %v on the test's clock", took)
		}
	})
}
