package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Conflict says why results of the stored design cannot be part of d. It is empty if
// d is that design, or adds cells or estimators. It ignores the number of replications.
func (d Design) Conflict(stored Design) string {
	differs := func(what string, a, b any) string { return fmt.Sprintf("its %s is %v, not %v", what, a, b) }
	switch {
	case stored.Model != d.Model:
		return differs("model", stored.Model, d.Model)
	case d.ModelSource.Change(stored.ModelSource) != "":
		return "the code of the simulator has changed: " + d.ModelSource.Change(stored.ModelSource)
	case stored.Seed != d.Seed:
		return differs("seed", stored.Seed, d.Seed)
	case stored.Bootstrap != d.Bootstrap:
		return differs("bootstrap", stored.Bootstrap, d.Bootstrap)
	case !slices.Equal(stored.Fixed, d.Fixed):
		return differs("list of fixed parameters", stored.Fixed, d.Fixed)
	}
	for _, name := range stored.Estimators {
		if !slices.Contains(d.Estimators, name) {
			return fmt.Sprintf("it has the estimator %s too", name)
		}
	}
	byID := map[string]Cell{}
	for _, c := range d.Cells {
		byID[c.ID] = c
	}
	for i, old := range stored.Cells {
		match, ok := byID[old.ID]
		// The same ID with other values means that a build has changed a default.
		if ok && len(cellDifferences(old, match, false)) == 0 {
			if why := sharedDefault(old, match, stored.Estimators); why != "" {
				return why
			}
			continue
		}
		var nearest []string
		for _, c := range d.Cells {
			if found := cellDifferences(old, c, false); nearest == nil || len(found) < len(nearest) {
				nearest = append([]string{}, found...)
				match = c
			}
		}
		if len(nearest) == 0 {
			nearest = cellDifferences(old, match, true)
		}
		if len(stored.Cells) > 1 || len(d.Cells) > 1 {
			return fmt.Sprintf("it has the cell %s, which this design lacks (%s)", stored.Label(i), strings.Join(nearest, "; "))
		}
		return strings.Join(nearest, "; ")
	}
	return d.ChangedSource(stored)
}

// sharedDefault finds a stored estimator that was fitted at another estimator's default
// for an option, where it now has its own. A cell records that as ESTIMATOR.OPTION.
func sharedDefault(old, now Cell, estimators []string) string {
	for _, name := range slices.Sorted(maps.Keys(now.Values)) {
		for _, estimator := range estimators {
			option, own := strings.CutPrefix(name, estimator+".")
			was := cmp.Or(old.Values[name], old.Values[option], "unset")
			if own && was != now.Values[name] {
				return fmt.Sprintf("its %s is %s, not %s", name, was, now.Values[name])
			}
		}
	}
	return ""
}

// cellDifferences compares the values that the old cell has, or with all set those of either.
func cellDifferences(old, now Cell, all bool) []string {
	var found []string
	if old.N != now.N {
		found = append(found, fmt.Sprintf("its n is %d, not %d", old.N, now.N))
	}
	names := maps.Clone(old.Values)
	if all {
		names = maps.Clone(now.Values)
		maps.Copy(names, old.Values)
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		a, b := old.Values[name], now.Values[name]
		if a != b && (all || b != "") {
			found = append(found, fmt.Sprintf("its %s is %s, not %s", name, cmp.Or(a, "unset"), cmp.Or(b, "unset")))
		}
	}
	return found
}
