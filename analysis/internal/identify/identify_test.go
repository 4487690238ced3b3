package identify

import (
	"math"
	"slices"
	"strings"
	"testing"
)

const z95 = 1.959963984540054

func analyze(t *testing.T, in Input) *Report {
	t.Helper()
	r, err := Analyze(in)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// ratioModel knows a/b and c, and nothing of d. Its parameters are in the given units.
func ratioModel(units [4]float64) Input {
	estimates := []float64{2 * units[0], 8 * units[1], 5 * units[2], units[3]}
	information := make([]float64, 16)
	a, b := estimates[0], estimates[1]
	information[0], information[1], information[4], information[5] = 400/a/a, -400/a/b, -400/a/b, 400/b/b
	information[10] = 100 / units[2] / units[2]
	return Input{
		Names: []string{"a", "b", "c", "d"}, Estimates: estimates, Information: information,
	}
}

func TestFlatDirectionsAreNamedInAnyUnits(t *testing.T) {
	for _, units := range [][4]float64{{1, 1, 1, 1}, {1e-6, 1e5, 1e7, 1e-3}} {
		r := analyze(t, ratioModel(units))
		for i, want := range []Verdict{Flat, Flat, Pinned, Flat} {
			if p := r.Parameters[i]; p.Verdict != want || math.IsNaN(p.SE) != (want == Flat) {
				t.Errorf("units %v: %+v", units, p)
			}
		}
		near(t, "se of c", r.Parameters[2].SE/units[2], 0.1, 1e-12)
		section := r.Section()
		text := strings.Join(slices.Concat(section.Text, r.Warnings()), "\n")
		for _, want := range []string{"pins down c, but not a, b and d", "when a rises by 10% and b rises by 10%.",
			"when d rises by 10%.", "does not identify a, b and d"} {
			if !strings.Contains(text, want) {
				t.Errorf("no %q in:\n%s", want, text)
			}
		}
		if got := section.Tables[1].Rows[1]; got[0] != "a +1.00, b -1.00" || got[2] != string(Pinned) {
			t.Errorf("the ratio is reported as %v", got)
		}
		near(t, "reach of the ratio", r.Directions[1].Reach, z95/40, 1e-12)
	}
}

func TestAGivenIntervalOutweighsTheInformation(t *testing.T) {
	in := Input{Names: []string{"rate"}, Estimates: []float64{1}, Information: []float64{100}}
	near(t, "lower end", analyze(t, in).Parameters[0].Lower, 1-z95/10, 1e-12)
	in.Lower, in.Upper = []float64{0.8}, []float64{5}
	if r := analyze(t, in); r.Parameters[0].Verdict != Weak ||
		!strings.Contains(r.Warnings()[0], "says little about rate") {
		t.Errorf("%+v", r.Parameters[0])
	}
}

func TestScaleDecidesWhatIsWeak(t *testing.T) {
	in := Input{Names: []string{"a"}, Estimates: []float64{0.01}, Information: []float64{100}}
	if len(analyze(t, in).Weak()) != 1 {
		t.Error("an error of ten times the estimate is not weak")
	}
	in.Scale = []float64{1}
	if len(analyze(t, in).Weak()) != 0 {
		t.Error("an error of a tenth of the scale is weak")
	}
}

func TestBadInput(t *testing.T) {
	in := Input{Names: []string{"a", "b"}, Estimates: []float64{1, 1}, Information: []float64{1, 2, 2, 1}}
	if r := analyze(t, in); !r.Indefinite || len(r.Weak()) != 2 {
		t.Errorf("a saddle passes for an optimum: %+v", r)
	}
	in.Information[0] = math.NaN()
	if _, err := Analyze(in); err == nil {
		t.Error("NaN was accepted")
	}
}
