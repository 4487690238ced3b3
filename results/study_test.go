package results_test

import (
	"context"
	"math"
	"testing"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func TestAPartHasTheMeasuresOfItsOwnRun(t *testing.T) {
	a, b := offsetMean{"a", 0, 99}, offsetMean{"b", 1, 0.5}
	whole, _ := reportOf(t, sim.Experiment{
		Model: gaussMeans{2}, N: []int{10, 20}, Reps: 30, Estimators: []sim.Estimator{a, b},
		Factors: []sim.Factor{{Name: "sd", Values: []string{"1", "2"}}},
	})
	alone, _ := reportOf(t, sim.Experiment{
		Model: gaussMeans{2}, Reps: 30, Estimators: []sim.Estimator{b},
		Cells: []sim.Cell{{N: 20, Set: map[string]string{"sd": "2"}}},
	})
	part, err := whole.Study().Select(t.Context(), results.Selection{
		N: []int{20}, Values: map[string][]string{"sd": {"2.0"}}, Estimators: []string{"b"}, Parameters: []string{"m1"},
	})
	if err != nil {
		t.Fatal(err)
	}
	got, err := part.Summary(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	summary, _ := alone.Summary(t.Context())
	want, _ := summary.Find(0, "b", "m1")
	if len(got.Groups) != 1 || got.Groups[0].Failed != want.Failed || want.Failed == 0 {
		t.Fatalf("%+v, want %+v", got.Groups, want)
	}
	for _, m := range results.Measures() {
		if got.Groups[0].Measures[m] != want.Measures[m] {
			t.Errorf("%s is %v, want %v", m, got.Groups[0].Measures[m], want.Measures[m])
		}
	}
}

func TestTimeCountsEachFitOnce(t *testing.T) {
	rows := []results.Row{
		{Replication: 1, Estimator: "e", Parameter: "a", Estimate: 1, Seconds: 1},
		{Replication: 1, Estimator: "e", Parameter: "b", Estimate: 1, Seconds: 1},
		{Replication: 2, Estimator: "e", Status: results.Failed, Seconds: 3},
	}
	study := results.Study{
		Design: results.Design{Estimators: []string{"e"}, Cells: make([]results.Cell, 1)},
		Rows: func(_ context.Context, visit func(results.Row) error) error {
			for _, r := range rows {
				_ = visit(r)
			}
			return nil
		},
	}
	summary, err := study.Summary(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	v := summary.Timed().Groups[1].Measures[results.Seconds]
	if v.Value != 2 || math.Abs(v.MCSE-1) > 1e-12 || v.Reps != 2 {
		t.Error(v)
	}
	if _, has := summary.Groups[1].Measures[results.Seconds]; has {
		t.Error("the measure that varies between runs is in the plain summary")
	}
	d, err := study.Report(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	figures, _ := exhibits(d)
	if point := figures["time"].Panels[0].Series[0]; point.X[0] != 2 || point.Y[0] != 1 {
		t.Errorf("%+v", figures["time"])
	}
}
