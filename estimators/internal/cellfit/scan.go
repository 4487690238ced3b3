package cellfit

import (
	"context"
	"errors"
	"math"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// ChooseMaxFirms returns a value for the largest N, for estimators that need one. It fits rising
// values roughly, each presumed to be reached, and takes the best. A stated spec.MaxFirms is kept
// unless that fits far worse. better differs from chosen if another value fits somewhat better.
func ChooseMaxFirms(ctx context.Context, s *pricefit.Sample, spec Spec) (chosen, better int, err error) {
	const mostMarkets, worse, farWorse = 5000, 2.5, 6
	j := job{ctx, s, spec, nil}
	at := stage{stride: 1 + len(s.Markets)/mostMarkets, softness: 2 * softness, pseudo: 0.5, rough: true,
		maxFirms: max(s.MostListings, spec.MinFirms)}
	at.cells = cellCount(float64(len(s.Markets)/at.stride)) * 2 / 3
	bestFirms, best, inflation := at.maxFirms, math.Inf(-1), 1.0
	var starts [][]float64
	for {
		search, err := j.newSearcher(at)
		if err != nil {
			return 0, 0, err
		}
		// A guess as well, now and then, lets the scan leave a wrong peak.
		if starts == nil || at.maxFirms%3 == 0 || at.maxFirms == spec.MaxFirms {
			starts = append(starts, search.guesses(starts == nil)...)
		}
		if err := search.findPeaks(starts); errors.Is(err, errNoEquilibrium) {
			return bestFirms, bestFirms, nil
		} else if err != nil {
			return 0, 0, err
		}
		// The prior is scaled so that even weights cost nothing, however many there are.
		even := vec.Sum(search.mixture.pseudo) * math.Log(float64(len(search.mixture.base)))
		stated := spec.MaxFirms < clearinghouse.MaxFirms
		if stated && at.maxFirms == spec.MaxFirms && search.best.value+even < best-worse*inflation {
			if err := search.lookFurther(); err != nil {
				return 0, 0, err
			}
		}
		value := search.best.value + even
		if value > best {
			bestFirms, best, inflation = at.maxFirms, value, search.measureInflation()
		}
		gap := (best - value) / inflation
		if at.maxFirms == spec.MaxFirms {
			if stated && gap < worse {
				return spec.MaxFirms, spec.MaxFirms, nil
			}
			if stated && gap < farWorse {
				return spec.MaxFirms, bestFirms, nil
			}
			return bestFirms, bestFirms, nil
		}
		next := min(at.maxFirms+1+at.maxFirms/10, spec.MaxFirms)
		if gap > farWorse && 2*at.maxFirms > 3*bestFirms || at.maxFirms > 2*bestFirms+2 { // it is well past the best
			if !stated {
				return bestFirms, bestFirms, nil
			}
			next = spec.MaxFirms
		}
		starts = [][]float64{search.relabel(search.best.z, at.maxFirms, next)}
		at.maxFirms = next
	}
}

// lookFurther climbs from more guesses, and walks far along the ridge. A stated largest N should not be
// doubted only because the scan has stayed on a wrong peak.
func (s *searcher) lookFurther() error {
	const stepErrors, reach = 1.5, 15
	if err := s.findPeaks(s.guesses(true)); err != nil {
		return err
	}
	if err := s.survey(s.axes()[:min(1, len(s.names))], stepErrors, reach); err != nil {
		return err
	}
	_, err := s.findPeak(s.best.z)
	return err
}
