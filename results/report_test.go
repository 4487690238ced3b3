package results_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// gaussMeans gives each of its estimands one normal draw, as if from a sample of n.
type gaussMeans struct{ estimands int }

type gaussSample struct {
	draws []float64
	se    float64
}

func (gaussMeans) Describe() sim.ModelInfo {
	return sim.ModelInfo{Name: "gauss", Unit: "points", N: 100, Params: []sim.Param{{Name: "sd", Symbol: "σ", Default: "1"}}}
}

func (m gaussMeans) Prepare(p sim.Params) (sim.Simulator, error) {
	return func(n int, rng *rand.Rand) (sim.Sample, error) {
		data, truth := gaussSample{se: p.Float("sd") / math.Sqrt(float64(n))}, map[string]float64{}
		for k := range m.estimands {
			data.draws, truth[fmt.Sprint("m", k)] = append(data.draws, 5+data.se*rng.NormFloat64()), 5
		}
		return sim.Sample{Data: data, Truth: truth}, nil
	}, nil
}

// offsetMean adds a bias, and fails whenever the first draw is over limit errors high.
type offsetMean struct {
	name        string
	bias, limit float64
}

func (e offsetMean) Describe() sim.EstimatorInfo { return sim.EstimatorInfo{Name: e.name} }

func (e offsetMean) Estimate(_ context.Context, data sim.Data, _ sim.Inputs) (fit sim.Fit, err error) {
	s := data.(gaussSample)
	if z := (s.draws[0] - 5) / s.se; z > e.limit {
		return fit, fmt.Errorf("<too high> at %g", z)
	}
	for k, x := range s.draws {
		fit.Estimates = append(fit.Estimates, sim.Estimate{Name: fmt.Sprint("m", k), Value: x + e.bias, SE: s.se})
	}
	return fit, nil
}

func reportOf(t *testing.T, e sim.Experiment) (*results.Run, results.Document) {
	t.Helper()
	run, err := sim.Run(t.Context(), e, sim.RunOptions{Out: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	d, err := run.Report(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return run, d
}

func exhibits(d results.Document) (map[string]results.Figure, map[string]results.Table) {
	figures, tables := map[string]results.Figure{}, map[string]results.Table{}
	for _, s := range d.Sections {
		for _, f := range s.Figures {
			figures[f.Name] = f
		}
		for _, t := range s.Tables {
			tables[t.Name] = t
		}
	}
	return figures, tables
}

func TestReportShowsWhatTheClosedFormsSay(t *testing.T) {
	run, d := reportOf(t, sim.Experiment{
		Model: gaussMeans{1}, N: []int{400, 100}, Reps: 200, Factors: []sim.Factor{{Name: "sd", Values: []string{"1", "2"}}},
		Estimators: []sim.Estimator{offsetMean{"mle", 0, 99}, offsetMean{"naive", 50, 1}},
	})
	figures, tables := exhibits(d)
	opening := strings.Join(d.Summary, " ")
	for _, want := range []string{"of 100 to 400 points, varying sd", "sd=1, n=400", "that of mle for m0", "errors for naive, most clearly in m0", "Carlo error for mle", "0% for naive", "would give 0.50"} {
		if !strings.Contains(opening, want) {
			t.Errorf("the opening lacks %q: %s", want, opening)
		}
	}
	rmse := figures["rmse-2"].Panels[0].Series[0]
	for i, n := range []float64{100, 400} {
		if want := 2 / math.Sqrt(n); rmse.X[i] != n || math.Abs(rmse.Y[i]-want) > 2*(rmse.High[i]-rmse.Y[i]) || figures["map-rmse-m0"].Panels[0].Map.Z[1][i] != rmse.Y[i] {
			t.Errorf("RMSE at n = %g is %g, want about %g in the figure and the map", rmse.X[i], rmse.Y[i], want)
		}
	}
	if box := figures["distributions"].Panels[0].Series[0]; math.Abs(box.High[0]-box.Low[0]-0.135) > 0.04 || math.Abs(box.Y[0]-5) > 0.04 {
		t.Errorf("the box is %g to %g", box.Low[0], box.High[0])
	}
	zip, coverage := figures["zip"].Panels[0].Series, figures["coverage-1"].Panels[0].Series[0].Y[1]
	if covering := float64(len(zip[0].Y)) / 200; math.Abs(covering-coverage) > 1e-12 || zip[1].Y[0] < 100*coverage {
		t.Errorf("%g of the zip covers, and the misses begin at %g; coverage is %g", covering, zip[1].Y[0], coverage)
	}
	if causes := tables["causes"].Rows; len(causes) != 1 || causes[0][2] != run.Manifest.Fits.Failed {
		t.Errorf("the causes of %d failures are %v", run.Manifest.Fits.Failed, causes)
	}
}

// oneError gives a standard error for its first estimand only, and warns of that.
type oneError struct{ offsetMean }

func (e oneError) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	fit, err := e.offsetMean.Estimate(ctx, data, in)
	for k := 1; k < len(fit.Estimates); k++ {
		fit.Estimates[k].SE = 0
	}
	fit.Warnings = []string{"few errors"}
	return fit, err
}

func TestMissingIntervalsAndWarningsAreCounted(t *testing.T) {
	run, d := reportOf(t, sim.Experiment{
		Model: gaussMeans{3}, N: []int{10, 20}, Reps: 12,
		Estimators: []sim.Estimator{offsetMean{"all", 0, 99}, oneError{offsetMean{"some", 0, 99}}},
	})
	opening := strings.Join(d.Summary, " ")
	if !strings.Contains(opening, "for some (which has an interval for 1 of the 3)") || strings.Contains(opening, "all (") {
		t.Error(opening)
	}
	summary, err := run.Summary(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(summary.FitWarnings()); got != "[24 of 24 fits of some came with a warning. The first: few errors]" {
		t.Error(got)
	}
}

func TestReportStaysSmall(t *testing.T) {
	_, d := reportOf(t, sim.Experiment{Model: gaussMeans{30}, Reps: 1500, Estimators: []sim.Estimator{offsetMean{"mle", 0, 99}}})
	figures, _ := exhibits(d)
	for name, f := range figures {
		for _, p := range f.Panels {
			if len(f.Panels) > 12 || len(p.Series[0].Y) > 200 {
				t.Fatalf("%s has %d panels of %d points", name, len(f.Panels), len(p.Series[0].Y))
			}
		}
	}
	if !strings.Contains(figures["bias"].Caption, "first 24 of 30") || len(figures["bias-continued"].Panels) != 12 {
		t.Errorf("the caption hides what is left out: %s", figures["bias"].Caption)
	}
}

func TestReportOfARunInWhichEveryFitFailed(t *testing.T) {
	run, _ := reportOf(t, sim.Experiment{Model: gaussMeans{2}, Reps: 3, Estimators: []sim.Estimator{offsetMean{"broken", 0, -99}}})
	path, err := results.Report(t.Context(), run.Dir)
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(path)
	if err != nil || !strings.Contains(string(page), "3 of the 3 fits (100%) failed") || !strings.Contains(string(page), "&lt;too high&gt;") {
		t.Errorf("the report does not show the failures: %v", err)
	}
}

func TestReportNeedsStoredResults(t *testing.T) {
	if _, err := results.Report(t.Context(), filepath.Join(t.TempDir(), "none")); err == nil || !strings.Contains(err.Error(), "no stored results") {
		t.Errorf("got %v", err)
	}
}
