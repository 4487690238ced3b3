package identify

import (
	"fmt"
	"math"
	"slices"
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
	for _, p := range r.Parameters {
		if p.Profile == nil {
			continue
		}
		if best := slices.Min(p.Profile.Ratios); best < -1 {
			warnings = append(warnings, fmt.Sprintf("The log-likelihood is higher by %.2g at %s = %.4g, so the estimates are only a local optimum.",
				-best/2, p.Name, p.Profile.Values[slices.Index(p.Profile.Ratios, best)]))
		}
		if p.Profile.Failed > 0 {
			warnings = append(warnings, fmt.Sprintf("The fit failed at %d of the values tried in the profile of %s.", p.Profile.Failed, p.Name))
		}
	}
	return warnings
}

// Section returns the whole report. It does not repeat the Warnings.
func (r *Report) Section() results.Section {
	s := results.Section{Title: "Identification", Text: r.describe(), Tables: []results.Table{r.Table(), r.DirectionTable()}}
	if figure := r.Figure(); figure.Panels != nil {
		s.Figures = append(s.Figures, figure)
	}
	return s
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
	for _, p := range r.Parameters {
		low, high, note := p.Estimate-r.z*p.SE, p.Estimate+r.z*p.SE, ""
		if p.Profile != nil {
			method = "hold the values that a likelihood-ratio test does not reject"
			var below, above string
			low, below = p.Profile.Low.describe("lower")
			high, above = p.Profile.High.describe("upper")
			note = strings.Trim(below+"; "+above, "; ")
		}
		t.Add(p.Name, p.Estimate, p.SE, low, high, p.scale, string(p.Verdict), note)
	}
	t.Notes = []string{fmt.Sprintf("The se comes from the information matrix. The %.4g%% intervals %s. "+
		"A parameter is weak if its interval reaches further from the estimate than its scale.", 100*r.level, method)}
	return t
}

func (e End) describe(side string) (value float64, note string) {
	switch e.Kind {
	case Closed:
		return e.Value, ""
	case Bound:
		return e.Value, side + " end is at its bound"
	case Open:
		return math.NaN(), fmt.Sprintf("no %s end as far as %.4g", side, e.Value)
	default:
		return math.NaN(), fmt.Sprintf("%s end not traced beyond %.4g", side, e.Value)
	}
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

// Figure has a panel for each profile, and none if there are no profiles.
func (r *Report) Figure() results.Figure {
	f := results.Figure{
		Name: "profile-likelihood", Title: "Profile likelihoods",
		Caption: fmt.Sprintf("Twice the log-likelihood lost when one parameter is held and the rest are fitted again. "+
			"Values under the horizontal line form the %.4g%% interval; a flat curve means that the sample cannot tell them apart.", 100*r.level),
	}
	for _, p := range r.Parameters {
		if p.Profile != nil {
			f.Panels = append(f.Panels, results.Panel{
				Title: fmt.Sprintf("%s: %s", p.Name, p.Verdict), XLabel: p.Name, YLabel: "likelihood ratio",
				XRules: []float64{p.Estimate}, YRules: []float64{r.z * r.z},
				Series: []results.Series{{Name: "profile", Mark: results.LinePoints, X: p.Profile.Values, Y: p.Profile.Ratios}},
			})
		}
	}
	return f
}

func list(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}
