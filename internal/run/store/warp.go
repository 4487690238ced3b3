package store

import (
	"context"
	"math"

	"github.com/pricelab/pricelab/internal/num/stats"
)

// A WarpSpread is what the warp-speed resamples of one estimand in one cell say together.
type WarpSpread struct {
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

// Warp holds the pooled resamples of a run. It is nil for any other bootstrap.
type Warp map[estimand]*WarpSpread

// PoolWarp reads the deviations in files.
func (l *Layout) PoolWarp(ctx context.Context, files []File) (Warp, error) {
	if !l.Warp {
		return nil, nil
	}
	w, pool := Warp{}, &stats.Pool{}
	for first := true; first || pool.Again(); first = false {
		err := l.Scan(ctx, files, func(fit []Row) error {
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

func (w Warp) add(r *Row, pool *stats.Pool, first bool) {
	if r.Interval == "" {
		return
	}
	key := estimand{r.Cell, r.Estimator, r.Parameter}
	s := w[key]
	if s == nil {
		s = &WarpSpread{series: pool.New(), basic: r.Interval == "basic"}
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
func (s *WarpSpread) tails() [3]float64 {
	noise := math.Sqrt(0.95*0.05/float64(max(s.Deviations.N, 1))) / 2
	return [3]float64{0.025, 0.025 + noise, 0.025 - noise}
}

func (s *WarpSpread) offsets(tail float64) [2]float64 {
	low, high := s.series.DrawQuantile(tail), s.series.DrawQuantile(1-tail)
	if s.basic {
		return [2]float64{-high, -low}
	}
	return [2]float64{low, high}
}

// Fill gives a row its pooled error and interval, and returns their source.
// It returns nil if the row has none, or has its own.
func (w Warp) Fill(r *Row) *WarpSpread {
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
