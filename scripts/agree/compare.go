package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

const (
	largestGap = 0.01 // in standard errors
	leastShare = 0.99 // of a run's estimates that are within it
	rounding   = 1e-9 // a relative difference below this is not sampling error
)

// The columns that tell a file's rows apart.
var (
	estimateKeys = []string{"cell", "estimator", "replication", "parameter"}
	cellKeys     = []string{"target", "row", "column"}
)

func compareVerdicts(first, second []row) (string, error) {
	var faults []error
	for i, a := range first {
		if b := second[i]; a["verdict"] != b["verdict"] {
			faults = append(faults, fmt.Errorf("%s is %s and %s", a.label(cellKeys...), a["verdict"], b["verdict"]))
		}
	}
	return fmt.Sprintf("%d of %d verdicts agree", len(first)-len(faults), len(first)), errors.Join(faults...)
}

func compareEstimates(first, second []row) (string, error) {
	var faults, apart []error
	spreads, worst, count := spreadsOf(first), 0.0, 0
	counted, changed := map[string]bool{}, map[string]bool{}
	for i, a := range first {
		b, fit := second[i], a.label("estimator", "replication")
		if a["status"] != b["status"] && !changed[fit] {
			changed[fit] = true
			faults = append(faults, fmt.Errorf("the status of %s is %s and %s", fit, a["status"], b["status"]))
		}
		gap, varies := gapBetween(a, b, spreads[a.label("cell", "estimator", "parameter")])
		counted[a["estimator"]] = counted[a["estimator"]] || varies
		if !varies {
			continue
		}
		count++
		if worst = max(worst, gap); gap > largestGap {
			apart = append(apart, fmt.Errorf("%s %s is %s and %s, %.2g standard errors apart",
				fit, a["parameter"], a["estimate"], b["estimate"], gap))
		}
	}
	for _, estimator := range slices.Sorted(maps.Keys(counted)) {
		if !counted[estimator] {
			faults = append(faults, fmt.Errorf("%s gave no estimate to compare", estimator))
		}
	}
	if float64(count-len(apart)) < leastShare*float64(count) {
		faults = append(faults, fmt.Errorf("%d of %d estimates differ, among them:", len(apart), count))
		faults = append(faults, apart[:min(len(apart), 10)]...)
	}
	summary := fmt.Sprintf("%d of %d estimates agree; the largest gap is %.2g standard errors", count-len(apart), count, worst)
	return summary, errors.Join(faults...)
}

// gapBetween measures two estimates' distance in the smaller of their standard errors, or else in
// the given spread. It reports false for a value that both lack, or that is one constant in both:
// such values would only pad the share that agrees.
func gapBetween(a, b row, spread float64) (gap float64, varies bool) {
	x, y := number(a["estimate"]), number(b["estimate"])
	if !vec.Finite(x) || !vec.Finite(y) {
		return math.Inf(1), a["estimate"] != b["estimate"]
	}
	scale := min(number(a["se"]), number(b["se"]))
	if !(scale > 0) || !vec.Finite(scale) {
		scale = spread
	}
	if floor := rounding * max(1, math.Abs(x)); !(scale > floor) {
		return math.Inf(1), math.Abs(x-y) > floor
	}
	return math.Abs(x-y) / scale, true
}

// spreadsOf returns the standard deviation over replications of each estimator's estimates of each parameter.
func spreadsOf(rows []row) map[string]float64 {
	estimates := map[string][]float64{}
	for _, r := range rows {
		if x, key := number(r["estimate"]), r.label("cell", "estimator", "parameter"); vec.Finite(x) {
			estimates[key] = append(estimates[key], x)
		}
	}
	spreads := map[string]float64{}
	for key, x := range estimates {
		spreads[key] = stats.SD(x)
	}
	return spreads
}

// number reads a blank as NaN.
func number(text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}
