package cellfit

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/pricelab/pricelab/estimators/internal/pricefit"
)

const (
	// refinement is how many times finer each stage's cells are than the last's.
	refinement = 3
	// marketsPerCell caps the markets that an early stage uses, so that a large file costs little more.
	marketsPerCell = 30
	// softness is a stage's usual one. More would cost precision, and less would make the likelihood rougher.
	softness = 0.5
	// chargePerWeight is about what fitting one more weight adds to the log-likelihood by chance.
	chargePerWeight = 0.55
)

var errNoEquilibrium = errors.New("no equilibrium fits these prices at the fixed values")

// Fit maximises the likelihood from starts that depend on the data alone, and explores it around its peaks.
func Fit(ctx context.Context, s *pricefit.Sample, spec Spec, trace io.Writer) (*Result, error) {
	j := job{ctx, s, spec, trace}
	markets := float64(len(s.Markets))
	final := cellCount(markets)
	at := usualStage(spec, final)
	for at.cells >= 14*refinement {
		at.cells /= refinement
	}
	at.cells = min(at.cells, max(final/2, 12))
	at.stride = max(1, len(s.Markets)/(marketsPerCell*at.cells))
	at.thin, at.rough = true, true
	rough, err := j.firstStarts(at)
	if err != nil {
		return nil, err
	}
	var starts [][]float64
	for _, firms := range slices.Sorted(maps.Keys(rough)) {
		starts = append(starts, rough[firms])
	}
	for {
		search, err := j.begin(at, starts)
		if err != nil {
			return nil, err
		}
		if err := search.hop(); err != nil {
			return nil, err
		}
		if err := search.stretch(); err != nil {
			return nil, err
		}
		if !at.thin {
			return j.finish(search, rough)
		}
		const stepErrors, reach = 1.2, 5
		if err := search.survey(search.axes()[:min(1, len(search.names))], stepErrors, reach); err != nil {
			return nil, err
		}
		starts = search.seeds(reach)
		if spec.FirstStep == nil {
			at.maxFirms = min(spec.MaxFirms, search.mostFirms(reach)*3/2+3)
		}
		final = cellCount(markets / search.inflation)
		at.cells *= refinement
		at.stride = max(1, len(s.Markets)/(marketsPerCell*at.cells))
		if 4*at.cells > 3*final {
			at = stage{cells: final, stride: 1, maxFirms: at.maxFirms, softness: at.softness, pseudo: at.pseudo}
		}
	}
}

// Refit maximises the likelihood from the given starts only. If like is not nil, it is
// the fit of the sample that s resamples, and sets the cells and the largest N.
func Refit(ctx context.Context, s *pricefit.Sample, spec Spec, like *Result, from ...Theta) (*Result, error) {
	sp := newSpace(s, spec)
	var starts [][]float64
	for _, theta := range from {
		starts = append(starts, sp.point(theta))
	}
	markets := float64(len(s.Markets))
	at := usualStage(spec, cellCount(markets))
	if like != nil {
		at.cells = cellCount(markets / like.Inflation)
		at.maxFirms = max(like.search.stage.maxFirms, s.MostListings)
	}
	search, err := job{ctx, s, spec, nil}.begin(at, starts)
	if errors.Is(err, errNoEquilibrium) {
		return Fit(ctx, s, spec, nil)
	}
	if err != nil {
		return nil, err
	}
	return search.result(), nil
}

func usualStage(spec Spec, cells int) stage {
	at := stage{cells: cells, stride: 1, maxFirms: spec.MaxFirms, softness: softness}
	if spec.FirstStep != nil {
		// This lets each N's weight move from the first step's by about a third, which is that step's error.
		at.pseudo = 10
	}
	return at
}

// A job is what all stages of one fit share.
type job struct {
	ctx    context.Context
	sample *pricefit.Sample
	spec   Spec
	trace  io.Writer
}

func (j job) newSearcher(at stage) (*searcher, error) {
	l, err := newLikelihood(j.sample, j.spec, at)
	s := &searcher{likelihood: l, ctx: j.ctx, trace: j.trace, rival: math.Inf(-1), inflation: 1}
	s.inflationKnown = j.sample.Independent()
	return s, err
}

// begin sets up a stage, and climbs from each start.
func (j job) begin(at stage, starts [][]float64) (*searcher, error) {
	s, err := j.newSearcher(at)
	if err != nil {
		return nil, err
	}
	if err := s.findPeaks(starts); err != nil {
		return nil, err
	}
	s.inflation, s.inflationKnown = s.measureInflation(), true
	for i := range s.points {
		s.points[i].value -= (s.inflation - 1) * s.points[i].charge
		s.points[i].charge *= s.inflation
	}
	s.settled = false
	s.best = slices.MaxFunc(s.points, func(a, b point) int { return cmp.Compare(a.value, b.value) })
	return s, nil
}

// axes returns the coordinates along which to walk. Reading each N as its neighbour moves
// loyals most, so that comes first.
func (s *searcher) axes() []int {
	var axes []int
	for _, name := range []string{"loyals", "cost", "fee", reservation, topShare} {
		if i := s.index(name); i >= 0 {
			axes = append(axes, i)
		}
	}
	if len(axes) == 0 && len(s.names) > 0 {
		return []int{0}
	}
	return axes
}

func (j job) finish(s *searcher, rough map[int][]float64) (*Result, error) {
	if err := j.descend(s, rough); err != nil {
		return nil, err
	}
	axes := s.axes()
	if j.spec.FirstStep != nil { // it has no region, and walks only to find the highest peak
		axes = axes[:min(1, len(axes))]
	}
	if err := s.survey(axes, 0.9, s.limit()+1.5); err != nil {
		return nil, err
	}
	copy(s.mixture.state, s.best.weights)
	top, err := s.climb(s.best.z, -1, 1e-3, nil)
	if err != nil {
		return nil, err
	}
	s.keep(top)
	s.best.status = top.status
	r := s.result()
	r.Theta, err = j.sharpen(s)
	return r, err
}
