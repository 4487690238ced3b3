package identify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/num/minimize"
)

const z95 = 1.959963984540054

func analyze(t *testing.T, in Input) *Report {
	t.Helper()
	r, err := Analyze(t.Context(), in)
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
	problem := minimize.Problem{
		Func: func(x, grad []float64) float64 {
			ratio, c := math.Log(x[0]/estimates[0]*estimates[1]/x[1]), x[2]/units[2]-5
			copy(grad, []float64{400 * ratio / x[0], -400 * ratio / x[1], 100 * c / units[2], 0})
			return 200*ratio*ratio + 50*c*c
		},
		Lower: []float64{0.01 * units[0], 1e-4 * units[1], math.Inf(-1), math.Inf(-1)},
	}
	information := make([]float64, 16)
	a, b := estimates[0], estimates[1]
	information[0], information[1], information[4], information[5] = 400/a/a, -400/a/b, -400/a/b, 400/b/b
	information[10] = 100 / units[2] / units[2]
	return Input{
		Names: []string{"a", "b", "c", "d"}, Estimates: estimates, Information: information,
		Lower:   []float64{0.1 * units[0], units[1], math.Inf(-1), math.Inf(-1)},
		Profile: refit(problem, estimates, minimize.Options{Scale: estimates, GradTol: -1}),
	}
}

func TestFlatDirectionsAreNamedInAnyUnits(t *testing.T) {
	for _, units := range [][4]float64{{1, 1, 1, 1}, {1e-6, 1e5, 1e7, 1e-3}} {
		for _, profiles := range []bool{true, false} {
			in := ratioModel(units)
			if !profiles {
				in.Profile = nil
			}
			r := analyze(t, in)
			for i, want := range []Verdict{Flat, Flat, Pinned, Flat} {
				if p := r.Parameters[i]; p.Verdict != want || math.IsNaN(p.SE) != (want == Flat) {
					t.Errorf("units %v, profiles %v: %+v, profile %+v", units, profiles, p, p.Profile)
				}
			}
			near(t, "se of c", r.Parameters[2].SE/units[2], 0.1, 1e-12)
			section := r.Section()
			text := strings.Join(slices.Concat(section.Text, r.Warnings()), "\n")
			for _, want := range []string{"pins down c, but not a, b and d", "when a rises by 10% and b rises by 10%.", "when d rises by 10%.", "does not identify a, b and d"} {
				if !strings.Contains(text, want) {
					t.Errorf("no %q in:\n%s", want, text)
				}
			}
			if got := section.Tables[1].Rows[1]; got[0] != "a +1.00, b -1.00" || got[2] != string(Pinned) {
				t.Errorf("the ratio is reported as %v", got)
			}
			near(t, "reach of the ratio", r.Directions[1].Reach, z95/40, 1e-12)
			if (len(section.Figures) == 1) != profiles {
				t.Errorf("%d figures", len(section.Figures))
			}
		}
	}
}

func one(estimate, information float64, logLik func(float64) (float64, error)) Input {
	at, _ := logLik(estimate)
	return Input{
		Names: []string{"rate"}, Estimates: []float64{estimate}, Information: []float64{information}, LogLik: at,
		Profile: func(_ context.Context, _ int, value float64) (float64, error) { return logLik(value) },
	}
}

func TestPoissonIntervalSolvesTheLikelihoodRatio(t *testing.T) {
	logLik := func(rate float64) (float64, error) { return 10*math.Log(rate) - rate, nil }
	in := one(10, 0.1, logLik)
	in.Lower = []float64{0}
	profile := analyze(t, in).Parameters[0].Profile
	for _, end := range []End{profile.Low, profile.High} {
		at, _ := logLik(end.Value)
		near(t, "ratio at the end", 2*(in.LogLik-at), z95*z95, 0.1)
	}
	if !slices.IsSorted(profile.Values) || profile.Low.Value > 10 || profile.High.Value < 10 {
		t.Errorf("%+v", profile)
	}
}

func TestIrregularProfiles(t *testing.T) {
	// Each is a sharp parabola below the estimate of 1, and the given curve above it.
	for name, c := range map[string]struct {
		above   func(excess float64) (float64, error)
		kind    EndKind
		verdict Verdict
		warning string
	}{
		"plateau": {func(e float64) (float64, error) { return -min(50*e*e, 1), nil }, Open, Weak, "says little about rate"},
		"cliff":   {func(float64) (float64, error) { return math.Inf(-1), nil }, Closed, Pinned, ""},
		"failure": {func(float64) (float64, error) { return 0, errors.New("no fit") }, Unknown, Pinned, "failed at 14"},
		"better":  {func(e float64) (float64, error) { return 3 - 300*(e-0.1)*(e-0.1), nil }, Closed, Pinned, "local optimum"},
	} {
		r := analyze(t, one(1, 100, func(x float64) (float64, error) {
			if x > 1 {
				return c.above(x - 1)
			}
			return -50 * (x - 1) * (x - 1), nil
		}))
		p, warnings := r.Parameters[0], strings.Join(r.Warnings(), " ")
		near(t, name+" lower end", p.Profile.Low.Value, 1-z95/10, 1e-9)
		if p.Profile.High.Kind != c.kind || p.Verdict != c.verdict || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: %v, %+v, warnings %q", name, p.Verdict, p.Profile, warnings)
		}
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
	if _, err := Analyze(t.Context(), in); err == nil {
		t.Error("NaN was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Analyze(ctx, ratioModel([4]float64{1, 1, 1, 1})); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}

// refit returns a ProfileFunc for a problem whose objective is minus the
// log-likelihood, in the report's own parameters. Each fit starts from the last one
// on that side of the estimates. The function is not safe for concurrent use.
func refit(problem minimize.Problem, estimates []float64, options minimize.Options) ProfileFunc {
	n := len(estimates)
	start, lastIndex, lastAbove := slices.Clone(estimates), -1, false
	return func(ctx context.Context, index int, value float64) (float64, error) {
		if above := value > estimates[index]; index != lastIndex || above != lastAbove {
			copy(start, estimates)
			lastIndex, lastAbove = index, above
		}
		held := problem
		held.Lower, held.Upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
		copy(held.Lower, problem.Lower)
		copy(held.Upper, problem.Upper)
		held.Lower[index], held.Upper[index] = value, value
		fit, err := minimize.Run(ctx, held, start, options)
		if err != nil {
			return 0, err
		}
		if !fit.Converged() {
			return 0, fmt.Errorf("the profile fit stopped: %s", fit.Status)
		}
		copy(start, fit.X)
		return -fit.F, nil
	}
}
