package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// An overview lays the estimators' results side by side, as a paper would.
type overview struct {
	entry Model
	fits  []sim.Result
	// names are the estimands, each after the one that its estimator puts before it.
	names  []string
	params map[string]sim.Param
}

func newOverview(e Model, fits []sim.Result) overview {
	o := overview{entry: e, fits: fits, params: map[string]sim.Param{}}
	for _, p := range e.Model.Describe().Params {
		o.params[p.Name] = p
	}
	for _, r := range fits {
		next := 0
		for _, e := range r.Estimates {
			if i := slices.Index(o.names, e.Name); i >= 0 {
				next = i + 1
			} else {
				o.names, next = slices.Insert(o.names, next, e.Name), next+1
			}
		}
	}
	return o
}

func (o overview) section() results.Section {
	s := results.Section{Title: "Estimates", Tables: []results.Table{o.table()}}
	for _, r := range o.fits {
		for _, e := range o.entry.Estimators {
			if info := e.Describe(); info.Name == r.Estimator {
				s.Items = append(s.Items, info.Name+": "+info.Doc+".")
			}
		}
	}
	if f := o.figure(); len(f.Panels) > 0 {
		s.Figures = []results.Figure{f}
	}
	return s
}

// label adds the paper's symbol to an estimand's name.
func (o overview) label(name string) string {
	if symbol := o.params[name].Symbol; symbol != "" {
		return name + " (" + symbol + ")"
	}
	return name
}

var statusMarks = map[results.Status]string{
	results.Fixed:         "f",
	results.AtBound:       "b",
	results.NotIdentified: "u",
	results.Weak:          "w",
	results.Rejected:      "r",
}

func (o overview) table() results.Table {
	t := results.Table{Name: "overview", Title: "Estimates and standard errors", Columns: []string{"parameter"}, Groups: []string{""}}
	for _, r := range o.fits {
		heading := r.Estimator
		if !r.Status.Usable() {
			heading += " (" + string(r.Status) + ")"
		}
		t.Columns, t.Groups = append(t.Columns, "estimate", "se"), append(t.Groups, heading, heading)
	}
	var marks, meanings []string
	for _, name := range o.names {
		row := []any{o.label(name)}
		for _, r := range o.fits {
			e, ok := r.Find(name)
			if !ok || !e.Status.Usable() {
				row = append(row, nil, nil)
				continue
			}
			mark := statusMarks[e.Status]
			if key := mark + ": " + string(e.Status); mark != "" && !slices.Contains(marks, key) {
				marks = append(marks, key)
			}
			row = append(row, results.Flagged{Cell: e.Value, Flag: mark, Tone: toneOf(e.Status)}, e.SE)
		}
		t.Add(row...)
		if doc := o.params[name].Doc; doc != "" {
			meanings = append(meanings, name+": "+doc+".")
		}
	}
	if len(marks) > 0 {
		t.Notes = append(t.Notes, strings.Join(marks, "; ")+". The table of all estimates gives the reasons.")
	}
	if len(meanings) > 0 {
		t.Notes = append(t.Notes, strings.Join(meanings, " "))
	}
	return t
}

func (o overview) figure() results.Figure {
	const mostPanels = 12
	f := results.Figure{Name: "overview", Title: "Estimates with their 95% intervals", Caption: "A panel for each estimand that two estimators or more give. A point without a bar has no interval."}
	var estimators []string
	for _, r := range o.fits {
		estimators = append(estimators, r.Estimator)
	}
	for _, name := range o.names {
		panel := results.Panel{Title: o.label(name), XLabel: "estimator", XTicks: estimators, YLabel: "estimate"}
		for i, r := range o.fits {
			if e, ok := r.Find(name); ok && e.Status.Usable() && e.Status != results.Fixed && !math.IsNaN(e.Value) {
				panel.Series = append(panel.Series, results.Series{
					Name: r.Estimator, Mark: results.Points, X: []float64{float64(i)}, Y: []float64{e.Value}, Low: []float64{e.Lower}, High: []float64{e.Upper},
				})
			}
		}
		if len(panel.Series) > 1 {
			f.Panels = append(f.Panels, panel)
		}
	}
	if len(f.Panels) > mostPanels {
		f.Caption += fmt.Sprintf(" The first %d of %d are shown.", mostPanels, len(f.Panels))
		f.Panels = f.Panels[:mostPanels]
	}
	return f
}
