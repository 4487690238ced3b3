package results_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
)

func summarizeRows(rows []results.Row, estimators ...string) []results.Group {
	return summaryOf(rows, estimators...).Groups
}

func summaryOf(rows []results.Row, estimators ...string) *results.Summary {
	design := results.Design{Estimators: estimators, Reference: estimators[0], Cells: make([]results.Cell, 1)}
	s, err := results.Summarize(context.Background(), design, func(_ context.Context, visit func(results.Row) error) error {
		for _, r := range rows {
			if err := visit(r); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	return s
}

func estimateRow(replication int, estimator string, truth, estimate, se float64) results.Row {
	return results.Row{
		Replication: replication, Estimator: estimator, Parameter: "x", Truth: truth, Estimate: estimate, SE: se, Lower: math.NaN(), Upper: math.NaN(),
	}
}

func ExampleSummarize() {
	design := results.Design{Estimators: []string{"ols"}, Cells: []results.Cell{{N: 100}}}
	s, err := results.Summarize(context.Background(), design, func(_ context.Context, visit func(results.Row) error) error {
		for i, x := range []float64{1.1, 0.9, 1.3, 1.1} {
			row := results.Row{Replication: i + 1, Estimator: "ols", Truth: 1, Estimate: x, SE: 0.1, Lower: x - 0.2, Upper: x + 0.2}
			if err := visit(row); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	m := s.Groups[0].Measures
	fmt.Printf("bias %.2f (%.2f), coverage %.2f\n", m[results.Bias].Value, m[results.Bias].MCSE, m[results.Coverage].Value)
	// Output: bias 0.10 (0.08), coverage 0.75
}

func TestEachMeasureUsesTheRowsThatItCan(t *testing.T) {
	nan := math.NaN()
	stuck, edge := estimateRow(4, "a", 2, 99, 1), estimateRow(5, "a", 2, 0, 0.5)
	stuck.Status, edge.Status = results.NotConverged, results.AtBound
	g := summarizeRows([]results.Row{estimateRow(1, "a", 2, 3, 1), estimateRow(2, "a", 2, 6, nan), estimateRow(3, "a", 2, nan, 1), stuck, edge}, "a")[0]
	// The errors are 1, 4 and -2, and the first and last have an SE.
	for m, want := range map[results.Measure]results.Value{
		results.Bias: {Value: 1, Reps: 3}, results.RelativeBias: {Value: 0.5, Reps: 3}, results.MedianBias: {Value: 1, Reps: 3},
		results.EmpiricalSE: {Value: 3, Reps: 3}, results.RMSE: {Value: math.Sqrt(7), Reps: 3},
		results.ModelSE: {Value: math.Sqrt(0.625), Reps: 2}, results.Coverage: {Value: 0.5, Reps: 2},
		results.Power: {Value: 0.5, Reps: 2}, results.IntervalWidth: {Value: 1.5 * results.Z95, Reps: 2},
	} {
		if got := g.Measures[m]; !(math.Abs(got.Value-want.Value) < 1e-14) || got.Reps != want.Reps {
			t.Errorf("%s: %+v, want %+v", m, got, want)
		}
	}
	if g.Reps != 5 || g.Failed != 2 || g.Statuses[results.NotFinite] != 1 {
		t.Errorf("%+v", g)
	}
}

func TestCoverageOfAFewIntervalsIsLabelledAndNotPlotted(t *testing.T) {
	for intervals, wantPlotted := range map[int]bool{1: false, 3: true} {
		rows := make([]results.Row, 4)
		for i := range rows {
			rows[i] = estimateRow(i+1, "a", 2, 3, 1)
			if i >= intervals {
				rows[i].SE = math.NaN()
			}
		}
		s := summaryOf(rows, "a")
		if row := s.Wide()[0].Rows[0]; !slices.Contains(row, any(fmt.Sprint(intervals, " with an interval"))) {
			t.Errorf("%d intervals: %v", intervals, row)
		}
		if plotted := len(s.Figures(results.Coverage)) > 0; plotted != wantPlotted {
			t.Errorf("%d intervals: plotted is %v", intervals, plotted)
		}
	}
}

func TestAVaryingTruthAddsNothingToTheSpread(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var still, moving []results.Row
	for i := 1; i <= 100; i++ {
		miss, truth := 0.5+rng.NormFloat64(), 10*rng.NormFloat64()
		still, moving = append(still, estimateRow(i, "a", 0, miss, 1)), append(moving, estimateRow(i, "a", truth, truth+miss, 1))
	}
	a, b := summarizeRows(still, "a")[0].Measures, summarizeRows(moving, "a")[0].Measures
	for m, want := range a {
		if m != results.Power && m != results.RelativeBias && !(math.Abs(b[m].Value-want.Value) < 1e-9) {
			t.Errorf("%s: %+v, want %+v", m, b[m], want)
		}
	}
	if v := a[results.RelativeBias]; !math.IsNaN(v.Value) {
		t.Errorf("bias relative to a truth of zero: %+v", v)
	}
}

func TestMonteCarloErrorsMatchTheSpreadOverStudies(t *testing.T) {
	const studies, reps = 400, 300
	rng := rand.New(rand.NewPCG(2, 2))
	values, claimed := make([]stats.Moments, len(results.Measures())), make([]stats.Moments, len(results.Measures()))
	for range studies {
		var rows []results.Row
		for i := 1; i <= reps; i++ {
			shock := rng.NormFloat64()
			rows = append(rows, estimateRow(i, "a", 2, 2+shock, 1), estimateRow(i, "b", 2, 2.3+shock+rng.NormFloat64(), 1+rng.Float64()/2))
		}
		measures := summarizeRows(rows, "a", "b")[1].Measures
		for j, m := range results.Measures() {
			values[j].Add(measures[m].Value)
			claimed[j].Add(measures[m].MCSE)
		}
	}
	for j, m := range results.Measures() {
		if ratio := claimed[j].Mean() / values[j].SD(); !(math.Abs(ratio-1) < 4/math.Sqrt(2*studies)) {
			t.Errorf("%s claims %.2f times its true error", m, ratio)
		}
	}
}
