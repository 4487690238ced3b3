package simdata

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/analysis/internal/reported"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

// parameters lists those of the rows that pass a test.
func (t *estimatesTable) parameters(keep func(results.Row) bool) []string {
	var names []string
	for _, r := range t.rows {
		if r.Parameter != "" && keep(r) && !slices.Contains(names, r.Parameter) {
			names = append(names, r.Parameter)
		}
	}
	return names
}

// isIntercept knows the names that Stata, R and statsmodels give a regression's constant.
func isIntercept(name string) bool {
	return slices.Contains([]string{"cons", "_cons", "const", "(intercept)", "intercept"}, strings.ToLower(name))
}

// setTruths applies each --truth: parameter=value, or a value for the one parameter
// that is not an intercept.
func (t *estimatesTable) setTruths(truths []string) error {
	parameters := t.parameters(func(results.Row) bool { return true })
	slopes := slices.DeleteFunc(slices.Clone(parameters), isIntercept)
	for _, text := range truths {
		name, number, named := strings.Cut(text, "=")
		if !named {
			number = text
		}
		truth, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		switch {
		case err != nil || !vec.Finite(truth):
			return fmt.Errorf("--truth %s: want a number, or parameter=number", text)
		case named && !slices.Contains(parameters, name):
			return fmt.Errorf("--truth: %w", suggest.Unknown("parameter", name, parameters))
		case named || len(parameters) < 2:
		case len(slopes) == 1:
			name, named = slopes[0], true
			t.notes = append(t.notes, fmt.Sprintf("--truth %s is taken as that of %s.", text, name))
		default:
			return fmt.Errorf("%s has %d parameters, so say whose truth it is, as in --truth %s=%s",
				t.frame.Name(), len(parameters), parameters[0], text)
		}
		for i := range t.rows {
			if !named || t.rows[i].Parameter == name {
				t.rows[i].Truth = truth
			}
		}
	}
	return nil
}

func (t *estimatesTable) warnOfTruths() {
	hasTruth := func(r results.Row) bool { return !math.IsNaN(r.Truth) }
	if !slices.ContainsFunc(t.rows, hasTruth) {
		t.warnings = append(t.warnings, "there is no true value, so no bias, error or coverage: give one with --truth")
		return
	}
	known := t.parameters(hasTruth)
	unknown := t.parameters(func(r results.Row) bool { return !slices.Contains(known, r.Parameter) })
	if len(unknown) > 0 {
		t.warnings = append(t.warnings, fmt.Sprintf("there is no true value of %s, so no bias, error or coverage: "+
			"give one with --truth %s=VALUE", strings.Join(unknown, ", "), unknown[0]))
	}
}

// ownColumns are those of pricelab's own tables that say nothing of the design.
var ownColumns = []string{"interval", "resamples_ok", "resamples_failed", "warp_deviation", "source"}

// reviewUnused names the columns that play no part, and warns of any that looks like a factor.
func (t *estimatesTable) reviewUnused() {
	used := slices.Concat(t.used, ownColumns)
	for _, role := range roles {
		used = append(used, t.headersOf(role.Name)...)
	}
	for _, name := range t.keys {
		used = append(used, t.headersOf(name)...)
	}
	var unused []string
	for _, header := range t.frame.Headers() {
		if slices.Contains(used, header) || reported.IsTest(header) {
			continue
		}
		unused = append(unused, header)
		if levels := t.pooledLevels(header); levels > 0 && !t.joined {
			t.warnings = append(t.warnings, fmt.Sprintf("the column %s is not used, so the measures pool its %d values. "+
				"If it is a factor of the design, give --by %[1]s", header, levels))
		}
	}
	if len(unused) > 0 {
		t.notes = append(t.notes, "Columns not used: "+strings.Join(unused, ", ")+".")
	}
}

// headersOf returns the headers behind a role or a name, which may join several.
func (t *estimatesTable) headersOf(name string) []string {
	header := t.frame.Header(name)
	return append(strings.Split(header, "+"), header)
}

// pooledLevels counts a column's values, if they repeat as a factor's do and differ
// between rows that the measures pool. Otherwise it is zero.
func (t *estimatesTable) pooledLevels(header string) int {
	keys, err := t.frame.Keys(header)
	if err != nil {
		return 0
	}
	type pair struct{ group, code int }
	pairs, groups := map[pair]bool{}, map[int]bool{}
	for i, code := range keys.Codes {
		if !t.frame.Dropped(i) {
			pairs[pair{t.groups[i], code}], groups[t.groups[i]] = true, true
		}
	}
	if len(pairs) == len(groups) || 2*len(pairs) > t.frame.Kept() {
		return 0
	}
	return len(keys.Labels)
}
