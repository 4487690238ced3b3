package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
)

// normal draws from N(mu, sigma²), where every measure has a closed form.
type normal struct{}

func (normal) Describe() ModelInfo {
	return ModelInfo{Name: "normal", Unit: "draws", N: 8, Params: []Param{
		{Name: "mu", Default: "1", Fixable: true}, {Name: "sigma", Default: "2", Known: true},
	}}
}

func (normal) Prepare(p Params) (Simulator, error) {
	mu, sigma := p.Float("mu"), p.Float("sigma")
	if sigma <= 0 {
		return nil, fmt.Errorf("sigma = %v is not above 0", sigma)
	}
	truth := map[string]float64{"mu": mu}
	return func(n int, rng *rand.Rand) (Sample, error) {
		xs := make(draws, n)
		for i := range xs {
			xs[i] = mu + sigma*rng.NormFloat64()
		}
		return Sample{Data: xs, Truth: truth}, nil
	}, nil
}

type draws []float64

func (d draws) Clusters() int { return len(d) }

func (d draws) Resample(clusters []int) Data {
	out := make(draws, len(clusters))
	for i, c := range clusters {
		out[i] = d[c]
	}
	return out
}

func (d draws) moments() (m stats.Moments) {
	for _, x := range d {
		m.Add(x)
	}
	return m
}

// toy is an estimator that counts its calls.
type toy struct {
	info  EstimatorInfo
	fit   func(context.Context, draws, Inputs) (Fit, error)
	calls atomic.Int64
}

func (e *toy) Describe() EstimatorInfo { return e.info }

func (e *toy) Estimate(ctx context.Context, data Data, in Inputs) (Fit, error) {
	e.calls.Add(1)
	return e.fit(ctx, data.(draws), in)
}

func newToy(name string, fit func(context.Context, draws, Inputs) (Fit, error)) *toy {
	return &toy{info: EstimatorInfo{Name: name}, fit: fit}
}

func point(value, se float64) Fit {
	return Fit{Estimates: []Estimate{{Name: "mu", Value: value, SE: se}}}
}

func fitMean(_ context.Context, d draws, in Inputs) (Fit, error) {
	return point(d.moments().Mean(), in.Params.Float("sigma")/math.Sqrt(float64(len(d)))), nil
}

func mean() *toy { return newToy("mean", fitMean) }

// noisy uses its own stream, and an option.
func noisy() *toy {
	e := newToy("noisy", func(_ context.Context, d draws, in Inputs) (Fit, error) {
		return point(d.moments().Mean()+in.Params.Float("noise")*in.Rand.NormFloat64(), 0), nil
	})
	e.info.Options = []Param{{Name: "noise", Default: "1"}}
	return e
}

// fragile fails on about a third of all samples.
func fragile() *toy {
	return newToy("fragile", func(ctx context.Context, d draws, in Inputs) (Fit, error) {
		if d[0] < 0 {
			return Fit{}, errors.New("the first draw is negative")
		}
		return fitMean(ctx, d, in)
	})
}

func study(reps int, estimators ...Estimator) Experiment {
	return Experiment{Model: normal{}, Estimators: estimators, Reps: reps, Seed: 7}
}

// factorial has four cells, failures and an estimator with its own stream.
func factorial(reps int) Experiment {
	e := study(reps, mean(), noisy(), fragile())
	e.N, e.Factors = []int{4, 16}, []Factor{{"mu", []string{"1", "2"}}}
	return e
}

func calls(e Experiment) (n int) {
	for _, estimator := range e.Estimators {
		n += int(estimator.(*toy).calls.Load())
	}
	return n
}

func mustRun(t testing.TB, e Experiment, opt RunOptions) *results.Run {
	t.Helper()
	if opt.Out == "" {
		opt.Out = t.TempDir()
	}
	run, err := Run(t.Context(), e, opt)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func group(t testing.TB, run *results.Run, estimator string) results.Group {
	t.Helper()
	for _, g := range must(run.Summary(t.Context())).Groups {
		if g.Estimator == estimator {
			return g
		}
	}
	t.Fatalf("no group for %s", estimator)
	return results.Group{}
}

// rowsOf spells every bit of the rows that keep passes, apart from timings.
func rowsOf(t testing.TB, run *results.Run, keep func(results.Row) bool) []string {
	t.Helper()
	var rows []string
	err := run.Rows(t.Context(), func(r results.Row) error {
		if keep == nil || keep(r) {
			rows = append(rows, fmt.Sprintf("%s %d %s %s %x %s %q %q %d %d", run.Manifest.Design.Cells[r.Cell].ID, r.Replication, r.Estimator,
				r.Parameter, []float64{r.Truth, r.Estimate, r.SE, r.Lower, r.Upper}, r.Status, r.Message, r.Warning, r.ResamplesOK, r.ResamplesFailed))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// wantSame compares two finished folders.
func wantSame(t testing.TB, got, want *results.Run) {
	t.Helper()
	a, b := rowsOf(t, got, nil), rowsOf(t, want, nil)
	if len(b) == 0 || !slices.Equal(a, b) {
		t.Fatalf("the rows differ: %d against %d", len(a), len(b))
	}
	summary := func(r *results.Run) string { return string(must(os.ReadFile(filepath.Join(r.Dir, "summary.parquet")))) }
	if summary(got) != summary(want) {
		t.Error("summary.parquet differs")
	}
	if g, w := got.Manifest, want.Manifest; !g.Complete || g.Fits != w.Fits || fmt.Sprint(g.Design) != fmt.Sprint(w.Design) {
		t.Errorf("manifest:\n%+v\nwant\n%+v", g, w)
	}
	if _, err := os.Stat(filepath.Join(got.Dir, "parts")); err == nil {
		t.Error("parts were left behind")
	}
}

func wantError(t testing.TB, err, kind error, texts ...string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) {
		t.Fatalf("error %v, want %v", err, kind)
	}
	for _, text := range texts {
		if !strings.Contains(err.Error(), text) {
			t.Errorf("error %q lacks %q", err, text)
		}
	}
}

// contents reads every file under dir, to show that nothing changed.
func contents(dir string) string {
	var all strings.Builder
	_ = filepath.WalkDir(dir, func(path string, _ os.DirEntry, _ error) error {
		data, _ := os.ReadFile(path)
		all.WriteString(path + string(data))
		return nil
	})
	return all.String()
}

type logbook struct{ strings.Builder }

func (l *logbook) log(line string) { l.WriteString(line + "\n") }

func (l *logbook) want(t testing.TB, text string) {
	t.Helper()
	if !strings.Contains(l.String(), text) {
		t.Errorf("the log lacks %q:\n%s", text, l)
	}
}
