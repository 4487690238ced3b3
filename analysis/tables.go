package analysis

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// estimatesOf returns a result's estimates. A fit that failed before it could
// name any has one without a name, so that the failure still gets a row.
func estimatesOf(r sim.Result) []sim.Estimate {
	if len(r.Estimates) > 0 {
		return r.Estimates
	}
	nan := math.NaN()
	return []sim.Estimate{{Value: nan, SE: nan, Lower: nan, Upper: nan, Status: r.Status}}
}

func estimatesLong(fits []sim.Result) results.Table {
	t := results.Table{Name: "estimates", Columns: []string{"estimator", "parameter", "estimate", "se", "lower", "upper", "status"}}
	for _, r := range fits {
		for _, e := range estimatesOf(r) {
			t.Add(r.Estimator, e.Name, e.Value, e.SE, e.Lower, e.Upper, string(e.Status))
		}
	}
	return t
}

// Long has a row for each estimator and estimand, as estimates.parquet does.
func (a *Estimation) Long() results.Table { return estimatesLong(a.Results) }

// Table is Long for reading: each doubtful status has a footnote.
func (a *Estimation) Table() results.Table { return a.table(false) }

// TableBesideWarnings is Table for a reader who is shown Warnings too. The best
// estimator comes first, and no footnote repeats a warning.
func (a *Estimation) TableBesideWarnings() results.Table {
	sorted := *a
	isBest := func(r sim.Result) bool { return r.Estimator == a.Best }
	if i := slices.IndexFunc(a.Results, isBest); i > 0 {
		sorted.Results = slices.Concat(a.Results[i:i+1], a.Results[:i], a.Results[i+1:])
	}
	return sorted.table(true)
}

// footnoteOf explains an estimate's status, or is empty.
func footnoteOf(r sim.Result, e sim.Estimate, besideWarnings bool) string {
	note := e.Note
	if note == "" && e.Status != results.OK && e.Status == r.Status {
		note = r.Message
	}
	warned := r.Status != results.OK && note == r.Message || slices.Contains(r.Warnings, note)
	if note != "" && warned && besideWarnings {
		return "see this estimator's warnings"
	}
	return note
}

func (a *Estimation) table(besideWarnings bool) results.Table {
	t := estimatesLong(a.Results)
	t.Title = "Estimates"
	var footnotes []string
	row, unsure := 0, false
	for _, r := range a.Results {
		for _, e := range estimatesOf(r) {
			status := results.Flagged{Cell: string(e.Status), Tone: toneOf(e.Status)}
			if note := footnoteOf(r, e, besideWarnings); note != "" {
				if !slices.Contains(footnotes, note) {
					footnotes = append(footnotes, note)
				}
				status.Flag = "[" + strconv.Itoa(1+slices.Index(footnotes, note)) + "]"
			}
			t.Rows[row][len(t.Columns)-1] = status
			row++
			unsure = unsure || e.Status == results.OK && math.IsNaN(e.SE) && math.IsNaN(e.Lower)
		}
	}
	t.Notes = []string{"lower and upper bound a 95% interval."}
	if a.Options.Bootstrap.Resamples > 0 {
		t.Notes = append(t.Notes, resamplesNote(a))
	} else if unsure {
		t.Notes = append(t.Notes, "--bootstrap 200 gives errors and intervals where they are blank.")
	}
	for i, note := range footnotes {
		t.Notes = append(t.Notes, fmt.Sprintf("[%d] %s", i+1, note))
	}
	return t
}

func toneOf(status results.Status) results.Tone {
	switch {
	case status == results.OK:
		return ""
	case status == results.Fixed:
		return results.Muted
	case status.Usable() && status != results.Rejected:
		return results.Doubtful
	default:
		return results.Bad
	}
}

func resamplesNote(a *Estimation) string {
	var counts []string
	for _, r := range a.Results {
		switch {
		case len(r.Draws) == 0:
			counts = append(counts, r.Estimator+" none")
		case r.FailedResamples > 0:
			counts = append(counts, fmt.Sprintf("%s %d (%d failed)", r.Estimator, len(r.Draws), r.FailedResamples))
		default:
			counts = append(counts, fmt.Sprintf("%s %d", r.Estimator, len(r.Draws)))
		}
	}
	return "Bootstrap resamples: " + strings.Join(counts, ", ") + "."
}

// drawsLong has a row for each resample and estimate. A failed one's value is missing.
func drawsLong(fits []sim.Result) results.Table {
	t := results.Table{Columns: []string{"estimator", "resample", "parameter", "value"}}
	for _, r := range fits {
		for k, draw := range r.Draws {
			for j, e := range r.Estimates {
				value := math.NaN()
				if j < len(draw) {
					value = draw[j]
				}
				t.Add(r.Estimator, k+1, e.Name, value)
			}
		}
	}
	return t
}
