package cellfit

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
)

// Fits that presume that every N up to the stated largest is common.

// reachedStage is the fine likelihood that presumes so, where the usual one has the given cells.
func reachedStage(spec Spec, cells int, inflation float64) stage {
	const pseudo = 4 // markets for each N
	return stage{cells: 2 * cells, stride: 1, maxFirms: spec.MaxFirms, softness: 2 * softness,
		pseudo: pseudo * inflation}
}

// highestPeak climbs from each start, and then looks along the ridge for a higher peak.
func (j job) highestPeak(at stage, starts [][]float64) (*searcher, error) {
	const stepErrors, reach = 1.5, 3
	s, err := j.begin(at, starts)
	if err != nil {
		return nil, err
	}
	if err := s.survey(s.axes()[:min(1, len(s.names))], stepErrors, reach); err != nil {
		return nil, err
	}
	top, err := s.climb(s.best.z, -1, peakGain, nil)
	s.keep(top)
	s.best.status = top.status
	return s, err
}

// FitReached maximises that likelihood alone, from starts that depend only on the data. It looks for
// no other largest N, so its Result is good for an estimate, but not for a region or a test.
func FitReached(ctx context.Context, s *pricefit.Sample, spec Spec, trace io.Writer) (*Result, error) {
	j := job{ctx, s, spec, trace}
	fine := reachedStage(spec, cellCount(float64(len(s.Markets))), 1)
	at := fine
	at.cells, at.pseudo, at.rough = fine.cells/(2*refinement), 0.5, true
	coarse, err := j.newSearcher(at)
	if err != nil {
		return nil, err
	}
	if err := coarse.findPeaks(coarse.guesses(true)); err != nil {
		return nil, err
	}
	search, err := j.highestPeak(fine, [][]float64{coarse.best.z})
	if err != nil {
		return nil, err
	}
	return search.result(), nil
}

// sharpen returns the estimate. That is the best point, unless a largest N was stated and the
// data agree that every N up to it is common. It is then the peak of the likelihood that presumes so,
// which is more precise. No interval relies on the presumption, though each is stretched to hold the estimate.
func (j job) sharpen(s *searcher) (Theta, error) {
	plain := s.theta(s.best.z)
	// The start is the best point that reaches the stated N, or else the one that comes nearest.
	near := s.ranked(2 * s.limit())
	start := slices.MaxFunc(near, func(a, b point) int { return a.firms - b.firms })
	stated := j.spec.MaxFirms < clearinghouse.MaxFirms
	openWeights := len(s.mixture.base) > 0 && j.spec.FirstStep == nil
	if 5*start.firms < 4*j.spec.MaxFirms || !stated || !openWeights || len(s.names) == 0 {
		return plain, nil
	}
	at := reachedStage(j.spec, s.stage.cells, s.inflation)
	starts := [][]float64{start.z}
	if start.firms < j.spec.MaxFirms {
		starts = append(starts, s.relabel(start.z, start.firms, j.spec.MaxFirms))
	}
	// A stray market or two can make a point seem to reach that N. So another start is from the end of the ridge
	// at which each N is read highest.
	if loyals := s.index("loyals"); loyals >= 0 {
		byLoyals := func(a, b point) int { return cmp.Compare(a.z[loyals], b.z[loyals]) }
		starts = append(starts, slices.MaxFunc(s.ranked(s.limit()+1), byLoyals).z)
	}
	fine, err := j.highestPeak(at, starts)
	if err != nil || slices.Min(fine.counts()) < 3*at.pseudo {
		return plain, err
	}
	copy(s.mixture.state, start.weights)
	if s.gap(point{value: s.value(fine.best.z) - s.charge()}) > 2*s.limit() {
		return plain, nil
	}
	return s.theta(fine.best.z), nil
}
