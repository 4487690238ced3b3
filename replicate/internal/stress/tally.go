package stress

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/results"
)

// A tally counts the intervals of one estimator and estimand in some of the designs.
type tally struct {
	all, ok, rejected, failed int
	covered                   int       // of those that are ok
	widths                    []float64 // of those that are ok
	// okByDesign and coveredByDesign have an entry for each design.
	okByDesign, coveredByDesign []float64
}

// allEstimands stands for every estimand together.
const allEstimands = "all"

func count(trials []Trial, estimator, estimand string) tally {
	var t tally
	for _, trial := range trials {
		before := t
		for _, i := range trial.Intervals {
			if i.Estimator == estimator && (i.Estimand == estimand || estimand == allEstimands) {
				t.add(i)
			}
		}
		t.okByDesign = append(t.okByDesign, float64(t.ok-before.ok))
		t.coveredByDesign = append(t.coveredByDesign, float64(t.covered-before.covered))
	}
	return t
}

func (t *tally) add(i Interval) {
	t.all++
	switch {
	case !i.Status.Usable():
		t.failed++
	case i.Status == results.Rejected:
		t.rejected++
	case i.Status == results.OK && i.Lower <= i.Upper: // an estimate without an interval promises nothing
		t.ok++
		t.widths = append(t.widths, (i.Upper-i.Lower)/cmp.Or(i.Scale, 1))
		if i.Lower <= i.Truth && i.Truth <= i.Upper {
			t.covered++
		}
	}
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }

// coverage returns the percentage of ok intervals that cover, and its Monte Carlo
// error. The error is clustered by design, since a design's intervals miss together.
func (t tally) coverage() (value, mcse float64) {
	rate := float64(t.covered) / float64(t.ok)
	squares := 0.0
	for d, ok := range t.okByDesign {
		gap := t.coveredByDesign[d] - rate*ok
		squares += gap * gap
	}
	return 100 * rate, 100 * math.Sqrt(squares) / float64(t.ok)
}

// A group is the designs that share a feature's level.
type group struct {
	level  string
	trials []Trial
}

// groupsBy parts the trials by their k-th feature.
func groupsBy(trials []Trial, k int) []group {
	sorted := slices.Clone(trials)
	slices.SortStableFunc(sorted, func(a, b Trial) int {
		return cmp.Or(cmp.Compare(a.Features[k].Value, b.Features[k].Value), cmp.Compare(a.Features[k].Level, b.Features[k].Level))
	})
	var groups []group
	third := (len(sorted) + 2) / 3
	for i, trial := range sorted {
		f := trial.Features[k]
		starts := i == 0
		if !starts {
			previous := sorted[i-1].Features[k]
			full := len(groups[len(groups)-1].trials) >= third
			starts = f.Level != previous.Level || f.Level == "" && full && f.Value != previous.Value
		}
		if starts {
			groups = append(groups, group{level: f.Level})
		}
		last := &groups[len(groups)-1]
		last.trials = append(last.trials, trial)
	}
	for i, g := range groups {
		low, high := g.trials[0].Features[k].Value, g.trials[len(g.trials)-1].Features[k].Value
		switch {
		case g.level != "":
		case low == high:
			groups[i].level = short(low)
		default:
			groups[i].level = fmt.Sprintf("%s–%s", short(low), short(high))
		}
	}
	return groups
}

// short keeps a label narrow: a whole number as it is, and any other to two digits.
func short(x float64) string {
	if x == math.Trunc(x) || math.Abs(x) >= 10 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.2g", x)
}

// names lists the estimators and the estimands in order of first use.
func names(trials []Trial) (estimators, estimands []string) {
	for _, trial := range trials {
		for _, i := range trial.Intervals {
			if !slices.Contains(estimators, i.Estimator) {
				estimators = append(estimators, i.Estimator)
			}
			if !slices.Contains(estimands, i.Estimand) {
				estimands = append(estimands, i.Estimand)
			}
		}
	}
	return estimators, estimands
}
