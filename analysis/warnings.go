package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// assumptions says which numbers were taken as given. A default that suits the
// paper's data may not suit the user's.
func assumptions(info sim.ModelInfo, params sim.Params, fromData map[string]string) []string {
	var known, fixed []string
	for _, p := range info.Params {
		if !params.Has(p.Name) {
			continue
		}
		setting := p.Name + "=" + params.Text(p.Name)
		switch {
		case !p.Known:
			fixed = append(fixed, setting)
		case params.Given(p.Name):
			known = append(known, setting)
		case fromData[p.Name] != "":
			known = append(known, setting+" (chosen for this file)")
		default:
			known = append(known, setting+" (default)")
		}
	}
	var notes []string
	if len(known) > 0 {
		notes = append(notes, "Taken as known: "+strings.Join(known, ", ")+".")
	}
	if len(fixed) > 0 {
		notes = append(notes, "Held fixed: "+strings.Join(fixed, ", ")+".")
	}
	return notes
}

// Warnings gathers the warnings of the data and of each fit. One that several
// estimators share appears once.
func (a *Estimation) Warnings() []string {
	var texts []string
	sources := map[string][]string{}
	for _, r := range a.Results {
		own := r.Warnings
		if r.Status != results.OK {
			own = slices.Insert(slices.Clone(own), 0, strings.TrimSuffix(fmt.Sprintf("%s: %s", r.Status, r.Message), ": "))
		}
		for _, text := range own {
			if sources[text] == nil {
				texts = append(texts, text)
			}
			sources[text] = append(sources[text], r.Estimator)
		}
	}
	warnings := slices.Clone(a.Dataset.Warnings)
	for _, text := range texts {
		warnings = append(warnings, strings.Join(slices.Compact(sources[text]), ", ")+": "+text)
	}
	return warnings
}

// doubts carries a fit's statuses and warnings over to what is computed from it.
func doubts(fit savedFit) []string {
	var warnings, flagged []string
	if fit.Status != results.OK {
		warnings = append(warnings, fmt.Sprintf("the %s fit is %s%s", fit.Estimator, fit.Status, strings.TrimSuffix(": "+fit.Message, ": ")))
	}
	for _, text := range fit.Warnings {
		warnings = append(warnings, fit.Estimator+": "+text)
	}
	for _, e := range fit.Estimates {
		if e.Status != results.OK && e.Status != results.Fixed && e.Status != fit.Status {
			flagged = append(flagged, fmt.Sprintf("%s (%s)", e.Name, e.Status))
		}
	}
	if len(flagged) > 0 {
		warnings = append(warnings, "some estimates are doubtful, and so is whatever rests on them: "+strings.Join(flagged, ", "))
	}
	return warnings
}
