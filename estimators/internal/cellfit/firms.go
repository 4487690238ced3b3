package cellfit

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// The steps of the search that deal with not knowing the largest number of firms.

// firstStarts fits the model at a few values of the largest N, each presumed to be reached.
// A search that is open to every N from the outset can end at twice the true numbers.
func (j job) firstStarts(at stage) (map[int][]float64, error) {
	least := max(j.sample.MostListings, j.spec.MinFirms)
	if j.spec.Mixing == Observed || j.spec.FirstStep != nil {
		least = j.spec.MaxFirms
	}
	starts := map[int][]float64{}
	var last []float64
	at.pseudo, at.softness, at.maxFirms = max(at.pseudo, 0.5), 2*softness, 0
	for _, factor := range []float64{1, 1.4, 2, 3} {
		if at.maxFirms == j.spec.MaxFirms {
			break
		}
		at.maxFirms = min(int(math.Ceil(factor*float64(least))), j.spec.MaxFirms)
		s, err := j.newSearcher(at)
		if err != nil {
			return nil, err
		}
		guesses := s.guesses(factor == 1)
		if last != nil {
			guesses = append(guesses, last)
		}
		if err := s.findPeaks(guesses); errors.Is(err, errNoEquilibrium) {
			continue
		} else if err != nil {
			return nil, err
		}
		starts[at.maxFirms], last = s.best.z, s.best.z
	}
	return starts, nil
}

// guesses returns the best of some points at which p₀ with the most firms is near the lowest
// price, or with several set the best three.
func (s *searcher) guesses(several bool) [][]float64 {
	share := max(float64(s.sample.Top().Ties)/float64(s.sample.Prices), 0.01)
	var tried []point
	const roughly = 50 // guesses differ by far more than this, so their weights need not be exact
	highest := math.Inf(-1)
	try := func(z []float64) {
		value := s.valueAgainst(z, highest+roughly)
		tried, highest = append(tried, point{z: z, value: value}), max(highest, value)
	}
	for _, margin := range []float64{0.03, 0.1, 0.25, 0.7} { // from cost up to the lowest price, over the prices' range
		z, err := s.core.Guess(margin, s.spec.MaxFirms)
		if err != nil {
			continue
		}
		z = s.point(Theta{s.core.Params(z), share})
		try(z)
		// A high fee also holds p₀ up, so it goes with fewer loyals.
		if fee, loyals := s.index("fee"), s.index("loyals"); several && fee >= 0 && loyals >= 0 {
			z = slices.Clone(z)
			z[fee] += math.Log(max(40*margin, 1))
			z[loyals] -= 0.5
			try(s.clamp(z))
		}
	}
	slices.SortStableFunc(tried, func(a, b point) int { return cmp.Compare(b.value, a.value) })
	var best [][]float64
	for i, p := range tried {
		if i == 0 || several && i < 3 {
			best = append(best, p.z)
		}
	}
	return best
}

// counts returns the markets that have each candidate for N, at the current weights.
func (l *likelihood) counts() []float64 {
	counts := make([]float64, len(l.firms))
	for _, c := range l.chunks {
		vec.Axpy(counts[c.first:][:len(c.share)], vec.Sum(c.weight), c.share)
	}
	return counts
}

// topFirms returns the largest N that has any weight to speak of, at the current weights.
func (l *likelihood) topFirms() int {
	const enough = 0.7 // markets
	above := 0.0
	for j, count := range slices.Backward(l.counts()) {
		if above += count; above > enough {
			return l.firms[j]
		}
	}
	return l.firms[0]
}

// mostFirms returns the largest N that has weight at any point within reach of the best.
func (s *searcher) mostFirms(reach float64) int {
	most := s.sample.MostListings
	for _, p := range s.ranked(reach) {
		most = max(most, p.firms)
	}
	return most
}

// relabel returns the point at which the markets that have from firms at z look as they would with to.
func (sp space) relabel(z []float64, from, to int) []float64 {
	z = slices.Clone(z)
	change := math.Log(float64(to) / float64(from))
	if i := sp.index("loyals"); i >= 0 && !sp.core.Held.LoyalsPerFirm {
		z[i] += change // each firm keeps its loyals
	}
	if i := sp.index("fee"); i >= 0 {
		z[i] += 0.7 * change // about as the peaks lie
	}
	return sp.clamp(z)
}

// hop looks for the peaks at which each N is read as a neighbour, further and further
// from the best in both directions, until two in a row are out of reach.
func (s *searcher) hop() error {
	const mostHops, leastChange, reach = 8, 0.06, 6
	if len(s.mixture.base) == 0 || s.stage.pseudo > 0 || len(s.names) == 0 {
		return nil
	}
	for range 3 {
		origin := s.best
		for _, direction := range []int{-1, 1} {
			firms, misses := origin.firms, 0
			for range mostHops {
				firms += direction * max(1, int(math.Round(leastChange*float64(firms))))
				if misses == 2 || firms < s.sample.MostListings || firms > s.spec.MaxFirms {
					break
				}
				p, err := s.findPeak(s.relabel(origin.z, origin.firms, firms))
				if err != nil {
					return err
				}
				// A search that slides back to where it came from has found no peak.
				if misses++; s.gap(p) < reach && direction*(p.firms-origin.firms) > 0 {
					misses = 0
				}
			}
		}
		if s.gap(origin) < reach {
			break
		}
	}
	return nil
}

// descend looks for plausible points with fewer firms than the best has. Climbing would miss
// them, since it ignores the charge. So each is the peak of a likelihood that allows no more firms.
// rough holds the first starts, by their largest N.
func (j job) descend(s *searcher, rough map[int][]float64) error {
	if len(s.mixture.base) == 0 || s.stage.pseudo > 0 || len(s.names) == 0 {
		return nil
	}
	least := max(j.sample.MostListings, j.spec.MinFirms)
	z, firms := s.best.z, s.best.firms
	for misses := 0; firms > least && misses < 3; {
		at := s.stage
		at.maxFirms = max(firms*3/4, least)
		starts := [][]float64{s.relabel(z, firms, at.maxFirms)}
		for n := firms - 1; n >= at.maxFirms; n-- {
			if start, ok := rough[n]; ok {
				starts = append(starts, start)
			}
		}
		fewer, err := j.newSearcher(at)
		if err != nil {
			return err
		}
		fewer.inflation, fewer.inflationKnown, fewer.rival = s.inflation, true, s.best.value
		if err := fewer.findPeaks(starts); errors.Is(err, errNoEquilibrium) {
			break
		} else if err != nil {
			return err
		}
		z, firms = fewer.best.z, at.maxFirms
		p, _ := s.describe(z, s.valueAgainst(z, s.hopeless()))
		p.value -= p.charge
		s.keep(p)
		if s.gap(p) > 3*s.limit() {
			misses++
		}
	}
	return nil
}

// charge is taken from the log-likelihood at the current weights before points are compared.
// Parameters that imply more firms have more values of N to fit noise with. One part is that
// gain, as in Akaike's criterion; the other is a mild presumption against many unseen firms.
func (s *searcher) charge() float64 {
	if s.stage.pseudo > 0 || len(s.mixture.base) == 0 {
		return 0
	}
	// A mean of fourth powers notices even a few markets with very many firms.
	counts, fourth := s.counts(), 0.0
	for j, count := range counts {
		square := float64(s.firms[j] * s.firms[j])
		fourth += count * square * square
	}
	logFirms := math.Log(fourth/vec.Sum(counts)) / 4
	if s.spec.Mixing == Free { // listings then say nothing against large N
		logFirms *= 2
	}
	return s.inflation * (chargePerWeight*s.mixture.freedom() + logFirms)
}
