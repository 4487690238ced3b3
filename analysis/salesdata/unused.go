package salesdata

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/sim"
)

// meaningful lists the headers that pyblp acts on, or that look like a slip for one of ours.
// To leave one unused may change the model that the user means.
var meaningful = []struct {
	header *regexp.Regexp
	why    string
}{
	{regexp.MustCompile(`^ownership\d*$`), "each firm owns its own products and no others; join firms in firm_ids, " +
		"or give solve merge, ownership or observed_ownership"},
	{regexp.MustCompile(`^availability\d*$`), "every agent can buy every product of the market"},
	{regexp.MustCompile(`^supply_instruments\d*$`), "no [supply] table of the spec lists them as instruments"},
	{regexp.MustCompile(`^demand_instruments\d*$`), "the spec's instruments do not list them"},
	{regexp.MustCompile(`^clustering_ids$`), "to cluster the errors by it, give --set errors=clustered"},
	{regexp.MustCompile(`^nesting_ids$`), "for a nested logit, give --set nests=nesting_ids, or nests in the spec"},
	{regexp.MustCompile(`^nodes?_?\d*$`), "each random coefficient with a sigma takes one of nodes0, nodes1, ..., in " +
		"order"},
}

// unusedColumns names the columns of a file that none of the used names stands for.
func unusedColumns(f *tabular.Frame, used []string) (notes, warnings []string) {
	headers := []string{f.Header(tabular.SourceColumn)}
	for _, name := range used {
		header := f.Header(name)
		headers = append(headers, header)
		for _, part := range strings.FieldsFunc(header, func(r rune) bool { return strings.ContainsRune("+()", r) }) {
			headers = append(headers, f.Header(part))
		}
	}
	unused := slices.DeleteFunc(f.Headers(), func(h string) bool { return slices.Contains(headers, h) })
	for _, m := range meaningful {
		var matches []string
		unused = slices.DeleteFunc(unused, func(h string) bool {
			if m.header.MatchString(strings.ToLower(h)) {
				matches = append(matches, h)
			}
			return slices.Contains(matches, h)
		})
		if len(matches) > 2 {
			matches = []string{matches[0] + " to " + matches[len(matches)-1]}
		}
		if matches != nil {
			warnings = append(warnings, fmt.Sprintf("not used in %s: %s (%s)", f.Name(), strings.Join(matches, ", "), m.why))
		}
	}
	if len(unused) > 0 {
		notes = append(notes, fmt.Sprintf("Not used in %s: %s.", f.Name(), strings.Join(unused, ", ")))
	}
	return notes, warnings
}

// explain says how the spec was read, where it could be read in another way.
func (s *specFile) explain(f *tabular.Frame) (notes, warnings []string) {
	if s.simulator {
		return nil, nil
	}
	for _, name := range slices.Concat(s.Absorb, s.Dummies) {
		parts := strings.Split(name, "+")
		if len(parts) == 1 || slices.Contains(f.Headers(), name) {
			continue
		}
		for k := range parts {
			parts[k] = fmt.Sprintf("%q", strings.TrimSpace(parts[k]))
		}
		warnings = append(warnings, fmt.Sprintf("the spec's %q is taken as one fixed effect for each combination of those "+
			"columns. For a set of effects for each column, as + means in pyblp, write [%s]", name, strings.Join(parts, ", ")))
	}
	for _, name := range slices.Concat(s.Linear, s.Instruments, s.Absorb, s.Dummies, []string{s.Cluster}) {
		if header := f.Header(name); slices.Contains(f.Headers(), name) && header != name && header != "" {
			warnings = append(warnings, fmt.Sprintf("the spec's %s is the column %s, which has that role, and not the "+
				"column %[1]s: rename that one to use it", name, header))
		}
	}
	if s.Utility == "log-income" && s.IncomePeriods == 0 {
		notes = append(notes, "Incomes are taken to be annual, and a price is set against a twelfth of one "+
			"(the spec's income_periods).")
	}
	idle := func(is bool, key, why string) {
		if is {
			warnings = append(warnings, fmt.Sprintf("the spec's %s has no effect, since %s", key, why))
		}
	}
	idle(s.IncomePeriods != 0 && s.Utility != "log-income", "income_periods", "utility is not log-income")
	idle(s.Trim.Brand != "" && s.Trim.TopBrands == 0, "trim.brand", "there is no top_brands")
	idle(s.Trim.Year != "" && s.Trim.CumulativeShare == 0, "trim.year", "there is no cumulative_share")
	return notes, warnings
}

// idleSettings names what the user gave that a fit had no use for.
func idleSettings(f fitted, given sim.Params) []string {
	var idle []string
	add := func(is bool, name string) {
		if is {
			idle = append(idle, name)
		}
	}
	s, name := f.Spec, f.result.Estimator
	plain := slices.Contains([]string{"ols", "2sls", "2sls-by-market"}, name)
	searches := !plain || s.Congestion == "bounded"
	starts := searches || s.Nests != "" || s.Supply != nil || len(s.Start)+len(s.Fix)+len(s.Bounds) > 0
	surveyed := !plain && name != "rc" && name != "rc-tiers"
	hasAgents := f.Data.Markets[0].Agents != nil
	logIncome := s.Utility == "log-income"

	add(name == "ols" && (len(s.Instruments)+len(s.InstrumentSets) > 0), "the instruments")
	add(name == "ols" && given.Given("steps"), "steps")
	add(plain && len(s.Random) > 0, "the random coefficients")
	add(plain && s.NoMeanPrice, "no_mean_price")
	add(plain && s.Draws > 0, "draws")
	add(plain && given.Given("price_tiers"), "price_tiers")
	add(len(s.Alpha) > 0 && (plain || !logIncome && len(s.Tiers) == 0 || s.NoMeanPrice), "alpha")
	add(!searches && (given.Given("method") || s.Method == "mpec"), "method")
	add(!starts && s.Starts > 0 && !s.Evaluate, "starts")
	add(!starts && s.Evaluate, "evaluate")
	add(name == "ols" && len(s.Endogenous) > 0, "endogenous")
	add(name == "ols" && given.Given("optimal_instruments"), "optimal_instruments")
	add(!starts && s.Seed > 0, "the spec's seed")
	add(hasAgents && (plain && !logIncome || !plain && s.Draws > 0), "the agents")
	add(!surveyed && len(s.Micro) > 0, "the micro moments")
	add(!surveyed && f.Data.Survey != nil, "the survey")
	add(given.Given("survey_moments") && (!surveyed || f.Data.Survey == nil), "survey_moments")
	add(s.Cluster != "" && s.Errors != "clustered", "cluster")
	add(given.Given("policy_months") && f.Data.National == nil, "policy_months")
	return idle
}

// droppedParts names the parts of the user's spec that a fit's own lacks.
func droppedParts(given demand.Spec, f fitted) []string {
	var dropped []string
	if len(given.Tiers) > len(f.Spec.Tiers) {
		dropped = append(dropped, "tiers")
	}
	if given.Supply != nil && f.Spec.Supply == nil {
		dropped = append(dropped, "the supply side")
	}
	if given.OptimalInstruments != "" && f.result.Estimator == "ols" {
		dropped = append(dropped, "the optimal instruments")
	}
	return dropped
}

// noteIdleSettings names what none of the fits had a use for.
func noteIdleSettings(a *analysis.Estimation, fits []fitted) {
	// A fit that failed may be the one that had a use for them.
	if len(fits) == 0 || len(fits) < len(a.Results) {
		return
	}
	var idle, estimators []string
	for k, f := range fits {
		own := idleSettings(f, a.Params)
		if p, ok := a.Dataset.Data.(*demand.Problem); ok {
			own = append(own, droppedParts(p.Spec, f)...)
		}
		if k == 0 {
			idle = own
		}
		idle = slices.DeleteFunc(idle, func(name string) bool { return !slices.Contains(own, name) })
		estimators = append(estimators, f.result.Estimator)
	}
	if len(idle) > 0 {
		a.Dataset.Notes = append(a.Dataset.Notes,
			fmt.Sprintf("Not used by %s: %s.", strings.Join(estimators, " or "), strings.Join(idle, ", ")))
	}
}
