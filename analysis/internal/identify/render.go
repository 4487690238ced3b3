package identify

import (
	"fmt"
	"math"
	"strings"

	"github.com/pricelab/pricelab/results"
)

// mentioned is the smallest move, beside a direction's largest, that is worth words.
const mentioned = 0.05

// Warnings returns what a reader must know before using the estimates.
func (r *Report) Warnings() []string {
	var warnings []string
	if r.Indefinite {
		warnings = append(warnings, "The fit does not worsen in every direction from the estimates: they may lie on a bound, or not be an optimum.")
	}
	for _, verdict := range []Verdict{Flat, Weak} {
		var names []string
		for _, p := range r.Parameters {
			if p.Verdict == verdict {
				names = append(names, p.Name)
			}
		}
		switch {
		case names == nil:
		case verdict == Flat:
			warnings = append(warnings, fmt.Sprintf("This sample does not identify %s: other values fit as well. Fix a parameter at a value known from elsewhere.", list(names)))
		default:
			warnings = append(warnings, fmt.Sprintf("This sample says little about %s: very different values fit almost as well. Rely on the interval, not the estimate.", list(names)))
		}
	}
	return warnings
}

// Section returns the whole report. It does not repeat the Warnings.
func (r *Report) Section() results.Section {
	return results.Section{Title: "Identification", Text: r.describe(),
		Tables: []results.Table{r.Table(), r.DirectionTable()}}
}

func (r *Report) describe() []string {
	var pinned, text []string
	for _, p := range r.Parameters {
		if p.Verdict == Pinned {
			pinned = append(pinned, p.Name)
		}
	}
	switch len(pinned) {
	case 0:
		text = append(text, "This sample pins down no parameter on its own.")
	case len(r.Parameters):
		text = append(text, "This sample pins down every estimated parameter.")
	default:
		text = append(text, fmt.Sprintf("This sample pins down %s, but not %s.", list(pinned), list(r.Weak())))
	}
	for _, d := range r.Directions {
		switch d.Verdict {
		case Flat:
			text = append(text, fmt.Sprintf("Near the estimates, the fit stays the same when %s.", r.inWords(d, 0.1)))
		case Weak:
			text = append(text, fmt.Sprintf("Judged by its curvature, the fit is not significantly worse when %s.", r.inWords(d, 1)))
		case Pinned:
		}
	}
	return text
}

// inWords describes going the given distance along d.
func (r *Report) inWords(d Direction, distance float64) string {
	var parts []string
	for i, p := range r.Parameters {
		move := distance * d.Moves[i]
		if math.Abs(d.Moves[i]) < mentioned && (d.Verdict != Flat || move == 0) {
			continue
		}
		verb, amount := "rises", fmt.Sprintf("%.3g", math.Abs(move)*p.scale)
		if move < 0 {
			verb = "falls"
		}
		if p.scale == p.Estimate {
			amount = fmt.Sprintf("%.3g%%", 100*math.Abs(move))
		}
		parts = append(parts, fmt.Sprintf("%s %s by %s", p.Name, verb, amount))
	}
	return list(parts)
}

// Table has a row for each parameter.
func (r *Report) Table() results.Table {
	t := results.Table{
		Name: "identification", Title: "What the sample says about each parameter",
		Columns: []string{"parameter", "estimate", "se", "lower", "upper", "scale", "verdict", "note"},
	}
	method := "are the estimate plus or minus a multiple of se"
	if r.byRatio {
		method = "hold the values that a likelihood-ratio test does not reject"
	}
	for _, p := range r.Parameters {
		note := ""
		if p.Lower == p.Upper {
			note = "held fixed"
		}
		t.Add(p.Name, p.Estimate, p.SE, p.Lower, p.Upper, p.scale, string(p.Verdict), note)
	}
	t.Notes = []string{fmt.Sprintf("The se comes from the information matrix. The %.4g%% intervals %s. "+
		"A parameter is weak if its interval reaches further from the estimate than its scale.", 100*r.level, method)}
	return t
}

// DirectionTable has a row for each combination of parameters.
func (r *Report) DirectionTable() results.Table {
	t := results.Table{
		Name: "identification-combinations", Title: "Combinations of parameters, from the best known to the least",
		Columns: []string{"combination", "reach", "verdict"},
		Notes: []string{fmt.Sprintf("A combination moves the listed parameters together, each by that multiple of its scale; moves under %g are not shown. "+
			"Reach is how many such moves fit inside the %.4g%% confidence region, and is missing where there is no limit.", mentioned, 100*r.level)},
	}
	for _, d := range r.Directions {
		var parts []string
		for i, move := range d.Moves {
			if math.Abs(move) >= mentioned {
				parts = append(parts, fmt.Sprintf("%s %+.2f", r.Parameters[i].Name, move))
			}
		}
		var reach any
		if !math.IsInf(d.Reach, 1) {
			reach = d.Reach
		}
		t.Add(strings.Join(parts, ", "), reach, string(d.Verdict))
	}
	return t
}

func list(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}
