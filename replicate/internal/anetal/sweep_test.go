package anetal

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func TestSweepBorrowsTableB1sFitsAndChangesNoNumber(t *testing.T) {
	lastLine := func(sizes ...int) ([]any, []string) {
		e := &exhibit.Env{Seed: 1, Workers: 1, Replications: 2, N: sizes, Running: sim.RunOptions{Out: t.TempDir()}}
		summaries, err := runStudies(t.Context(), e, b1Sweep(e))
		if err != nil {
			t.Fatal(err)
		}
		rows := sweepHeadline(summaries[0]).Tables[0].Rows
		if len(rows) != len(sizes) {
			t.Fatalf("sizes %v give the lines %v", sizes, rows)
		}
		return rows[len(rows)-1], exhibit.RunFolders(e.Running.Out)
	}
	isTable := func(folder string) bool { return strings.Contains(folder, "table-b1") }
	alone, own := lastLine(b1Markets)
	shared, borrowed := lastLine(b1Markets, 100)
	if slices.ContainsFunc(own, isTable) || !slices.ContainsFunc(borrowed, isTable) {
		t.Fatalf("the runs are %v, and with two sizes %v", own, borrowed)
	}
	if !reflect.DeepEqual(alone, shared) {
		t.Errorf("the sweep's own fits give %v, and Table B1's %v", alone, shared)
	}
}

func TestSweepPlansEveryEstimatorAtEverySizeOnce(t *testing.T) {
	for _, c := range []struct {
		env         *exhibit.Env
		sizes, reps int
	}{{&exhibit.Env{}, 4, 200}, {&exhibit.Env{Full: true}, 5, 1000}, {&exhibit.Env{Replications: 7}, 4, 7}} {
		planned := map[string]int{}
		for _, p := range b1Sweep(c.env) {
			for _, n := range p.experiment.N {
				for _, estimator := range p.experiment.Estimators {
					name, want := estimator.Describe().Name, c.reps
					if planned[name]++; p.experiment.Reps != want {
						t.Errorf("%s has %d replications of %d markets, want %d", name, p.experiment.Reps, n, want)
					}
				}
			}
		}
		for _, name := range compared {
			if planned[name] != c.sizes {
				t.Errorf("%s is planned at %d sizes, want %d", name, planned[name], c.sizes)
			}
		}
	}
}

func TestNoiseOfSDIsItsSpreadOverSeeds(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	var spread, claimed stats.Moments
	for range 500 {
		var draws [][]float64
		var values stats.Moments
		for range 400 {
			draws = append(draws, []float64{rng.ExpFloat64()})
			values.Add(draws[len(draws)-1][0])
		}
		spread.Add(values.SD())
		claimed.Add(noiseOfSD(append(draws, nil), 0))
	}
	if math.Abs(claimed.Mean()/spread.SD()-1) > 0.15 {
		t.Errorf("the claimed error is %g, and the true one %g", claimed.Mean(), spread.SD())
	}
}

func TestFigure1DependsOnTheSeedOnlyNearABandsEdge(t *testing.T) {
	for _, c := range []struct {
		fitted  float64
		verdict exhibit.Verdict
		varies  bool
	}{
		{0.5, exhibit.Match, false}, {0.6, exhibit.Match, true}, {0.61, exhibit.Differs, true},
		{0.8, exhibit.Differs, false},
	} {
		panel := func(fitted float64) results.Panel {
			band := results.Series{Low: []float64{0, 0.4}, High: []float64{1, 0.6}}
			return results.Panel{Series: []results.Series{band, {Y: []float64{0, fitted}}}}
		}
		panels := append(slices.Repeat([]results.Panel{panel(0.5)}, 9), panel(c.fitted))
		if got := curvesInside(results.Figure{Panels: panels}); got.Verdict != c.verdict || got.DependsOnSeed != c.varies {
			t.Errorf("a curve at %g: %+v", c.fitted, got)
		}
	}
}
