package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Remarks lists the counts of the statuses other than ok, as in "3 at-bound, 1 failed".
func (g Group) Remarks() string { return g.remarks(func(Status) bool { return true }) }

func (g Group) remarks(include func(Status) bool) string {
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(g.Statuses)) {
		if status != OK && include(status) {
			parts = append(parts, fmt.Sprintf("%d %s", g.Statuses[status], status))
		}
	}
	return strings.Join(parts, ", ")
}

// intervalRemark says how many estimates the coverage rests on, if only on some.
func (g Group) intervalRemark() string {
	if n := g.Measures[Coverage].Reps; n > 0 && n < g.Measures[Bias].Reps {
		return fmt.Sprintf("%d with an interval", n)
	}
	return ""
}

func (g Group) unboundedRemark() string {
	if g.Unbounded == 0 {
		return ""
	}
	return fmt.Sprintf("%d unbounded", g.Unbounded)
}

// omissionNote names the estimands that some of an estimator's fits leave out without failing.
func (s *Summary) omissionNote() string {
	fits := map[fitKey]int{}
	for _, g := range s.Groups {
		key := fitKey{g.Cell, g.Estimator}
		fits[key] = max(fits[key], g.Reps)
	}
	var omitted []string
	for _, g := range s.Groups {
		name := g.Parameter + " of " + g.Estimator
		if g.Reps < fits[fitKey{g.Cell, g.Estimator}] && g.Failed < g.Reps && !slices.Contains(omitted, name) {
			omitted = append(omitted, name)
		}
	}
	if len(omitted) == 0 {
		return ""
	}
	return "Some fits report nothing for " + listed(omitted) + ": the measures describe those that do."
}

// FitWarnings has a line for each estimator whose fits came with warnings: how many
// did, over all cells, and the first of them.
func (s *Summary) FitWarnings() []string {
	var lines []string
	for _, estimator := range s.Design.Estimators {
		// Of an estimator's parameters, the worst hit stands for the fit.
		warned, fits := make([]int, len(s.Design.Cells)), make([]int, len(s.Design.Cells))
		var example string
		for _, g := range s.Groups {
			if g.Estimator == estimator {
				warned[g.Cell], fits[g.Cell] = max(warned[g.Cell], g.Warned), max(fits[g.Cell], g.Reps)
				example = cmp.Or(example, g.Warning)
			}
		}
		if example != "" {
			lines = append(lines, fmt.Sprintf("%d of %d fits of %s came with a warning. The first: %s",
				total(warned), total(fits), estimator, example))
		}
	}
	return lines
}

func total(counts []int) int {
	sum := 0
	for _, n := range counts {
		sum += n
	}
	return sum
}
