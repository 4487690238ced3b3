package listdata

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/sim"
)

const (
	// shuffledLists is about how many random rankings are drawn in all. Each list gets at least two.
	shuffledLists = 20_000
	// slopeLists is about how many lists are computed for all of a scenario's derivatives, and fewestLists for each.
	slopeLists, fewestLists = 20_000, 250
	// mostDirections is the number of parameters above which their errors are sampled.
	mostDirections = 200
)

// A study computes mean outcomes over a log's lists, with errors by the delta method.
type study struct {
	data  *searchlist.Data
	prefs searchlist.Preferences
	// directions are moves of Preferences.Vector whose outer products sum to its covariance. Nil means no errors.
	directions [][]float64
	costCut    float64
	seed       uint64
	workers    int
}

// A finding is one scenario's outcome, and its change from the observed lists'.
type finding struct {
	scenario         scenario
	level, levelSE   outcome
	change, changeSE outcome
}

// run returns a finding for each scenario. The first must be observed.
func (s *study) run(ctx context.Context, scenarios []scenario) ([]finding, error) {
	findings := make([]finding, len(scenarios))
	noise, slopes := make([]outcome, len(scenarios)), make([][]outcome, len(scenarios))
	err := parallel.ForEach(ctx, s.workers, len(scenarios), func(ctx context.Context, k int) error {
		repeats := 1
		if scenarios[k] == atRandom {
			repeats = max(2, min(shuffledLists/len(s.data.Lists), 100))
		}
		findings[k].scenario = scenarios[k]
		findings[k].level, noise[k] = s.mean(ctx, s.prefs, scenarios[k], 1, repeats)
		slopes[k] = s.slopes(ctx, scenarios[k])
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	for k := range findings {
		f := &findings[k]
		for q := range quantities {
			f.change[q] = f.level[q] - findings[0].level[q]
			level, change := noise[k][q], noise[k][q]
			for d, slope := range slopes[k] {
				level += slope[q] * slope[q]
				change += (slope[q] - slopes[0][d][q]) * (slope[q] - slopes[0][d][q])
			}
			if s.directions == nil {
				level, change = math.NaN(), math.NaN()
			}
			f.levelSE[q], f.changeSE[q] = math.Sqrt(level), math.Sqrt(change)
		}
	}
	return findings, nil
}

// mean averages a scenario over every stride-th list, and over repeats of each. variance is that of the mean,
// from the differences between repeats.
func (s *study) mean(
	ctx context.Context, p searchlist.Preferences, which scenario, stride, repeats int,
) (mean, variance outcome) {
	f := forecaster{prefs: p, ranker: s.prefs, costCut: s.costCut, rng: sim.Stream(s.seed, "ranking")}
	lists := float64((len(s.data.Lists) + stride - 1) / stride)
	for i := 0; i < len(s.data.Lists) && ctx.Err() == nil; i += stride {
		var moments [len(quantities)]stats.Moments
		for range repeats {
			for q, x := range f.list(&s.data.Lists[i], which) {
				moments[q].Add(x)
			}
		}
		for q, m := range moments {
			mean[q] += m.Mean() / lists
			if repeats > 1 {
				variance[q] += math.Pow(m.SE()/lists, 2)
			}
		}
	}
	return mean, variance
}

// slopes returns a scenario's derivative in each direction, on evenly spaced lists of a large log.
func (s *study) slopes(ctx context.Context, which scenario) []outcome {
	const step = 1e-3
	if s.directions == nil {
		return nil
	}
	stride := max(1, len(s.data.Lists)/max(slopeLists/(1+len(s.directions)), fewestLists))
	centre, _ := s.mean(ctx, s.prefs, which, stride, 1)
	slopes := make([]outcome, len(s.directions))
	for d, direction := range s.directions {
		theta := s.prefs.Vector()
		vec.Axpy(theta, step, direction)
		moved, _ := s.mean(ctx, s.prefs.WithVector(theta), which, stride, 1)
		for q := range quantities {
			slopes[d][q] = (moved[q] - centre[q]) / step
		}
	}
	return slopes
}

// directionsOf returns the columns of a covariance's Cholesky factor, or random sums of them if they are many.
func directionsOf(covariance []float64, p int, seed uint64) ([][]float64, error) {
	factor := append([]float64(nil), covariance...)
	for k := range p { // a parameter that is held has no variance, and a rare option's constant next to none of its own
		factor[k*p+k] = factor[k*p+k]*(1+1e-6) + 1e-200
	}
	if err := linalg.Cholesky(factor, p); err != nil {
		return nil, fmt.Errorf("the estimates' covariance: %w", err)
	}
	columns := make([][]float64, p)
	for k := range columns {
		columns[k] = factor[k*p:][:p] // the factor's transpose lies above its diagonal
		clear(columns[k][:k])
	}
	if p <= mostDirections {
		return columns, nil
	}
	sums, rng := make([][]float64, mostDirections), sim.Stream(seed, "directions")
	for d := range sums {
		sums[d] = make([]float64, p)
		for _, column := range columns {
			vec.Axpy(sums[d], float64(2*rng.IntN(2)-1)/math.Sqrt(mostDirections), column)
		}
	}
	return sums, nil
}
