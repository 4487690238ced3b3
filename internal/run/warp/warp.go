// Package warp computes the warp-speed bootstrap's errors and intervals: each
// replication draws one resample, and a cell's resamples are pooled.
package warp

import (
	"context"
	"math"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/run/store"
)

// A Spread is what the warp-speed resamples of one estimand in one cell say together.
type Spread struct {
	Deviations stats.Moments
	// Offsets from an estimate to the ends of its interval. Narrow and Wide move the
	// level by one standard error of the pooled quantiles, to show what their noise does.
	Offsets, Narrow, Wide [2]float64

	series   *stats.Series
	failures int
	basic    bool
}

type estimand struct {
	cell, estimator int
	parameter       string
}

// Pooled holds the pooled resamples of a run. It is nil for any other bootstrap.
type Pooled map[estimand]*Spread

// Read pools the deviations in files.
func Read(ctx context.Context, l *store.Layout, files []store.File) (Pooled, error) {
	if !l.Warp {
		return nil, nil
	}
	w, pool := Pooled{}, &stats.Pool{}
	for first := true; first || pool.Again(); first = false {
		err := l.Scan(ctx, files, func(fit []store.Row) error {
			for i := range fit {
				w.add(&fit[i], pool, first)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		for _, s := range w {
			for _, tail := range s.tails() {
				if first {
					s.series.Want(tail, 1-tail)
				}
			}
		}
	}
	for _, s := range w {
		tails := s.tails()
		s.Offsets, s.Narrow, s.Wide = s.offsets(tails[0]), s.offsets(tails[1]), s.offsets(tails[2])
		s.series = nil
	}
	return w, nil
}

func (w Pooled) add(r *store.Row, pool *stats.Pool, first bool) {
	if r.Interval == "" {
		return
	}
	key := estimand{r.Cell, r.Estimator, r.Parameter}
	s := w[key]
	if s == nil {
		s = &Spread{series: pool.New(), basic: r.Interval == "basic"}
		w[key] = s
	}
	if first {
		s.failures += r.ResamplesFailed
	}
	if r.ResamplesOK > 0 {
		s.series.Add(r.Deviation)
		if first {
			s.Deviations.Add(r.Deviation)
		}
	}
}

// tails are the probabilities outside each end of Offsets, Narrow and Wide.
func (s *Spread) tails() [3]float64 {
	noise := math.Sqrt(0.95*0.05/float64(max(s.Deviations.N, 1))) / 2
	return [3]float64{0.025, 0.025 + noise, 0.025 - noise}
}

func (s *Spread) offsets(tail float64) [2]float64 {
	low, high := s.series.DrawQuantile(tail), s.series.DrawQuantile(1-tail)
	if s.basic {
		return [2]float64{-high, -low}
	}
	return [2]float64{low, high}
}

// Fill gives a row its pooled error and interval, and returns their source.
// It returns nil if the row has none, or has its own.
func (w Pooled) Fill(r *store.Row) *Spread {
	if w == nil || r.Interval == "" {
		return nil
	}
	s := w[estimand{r.Cell, r.Estimator, r.Parameter}]
	if s == nil || s.Deviations.N < 2 || s.failures > s.Deviations.N {
		r.SE, r.Lower, r.Upper = math.NaN(), math.NaN(), math.NaN()
		return nil
	}
	r.SE, r.Lower, r.Upper = s.Deviations.SD(), r.Estimate+s.Offsets[0], r.Estimate+s.Offsets[1]
	return s
}

// Finisher gives each row that a folder keeps for good its pooled error and interval.
func Finisher(l *store.Layout) store.Finisher {
	return func(ctx context.Context, files []store.File) (func(*store.Row), error) {
		pooled, err := Read(ctx, l, files)
		return func(r *store.Row) { pooled.Fill(r) }, err
	}
}
