package stress

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func TestOnlyIntervalsThatSayOKAreJudged(t *testing.T) {
	interval := func(status results.Status, lower, upper float64) Trial {
		return Trial{Intervals: []Interval{{Estimator: "e", Estimand: "x", Status: status, Truth: 1, Lower: lower, Upper: upper, Scale: 2}}}
	}
	lacking := Compare(sim.Result{Estimator: "e", Fit: sim.Fit{Status: results.OK}}, "x", 1)
	trials := []Trial{
		interval(results.OK, 0, 2), interval(results.OK, 2, 6), interval(results.OK, math.NaN(), math.NaN()),
		interval(results.Rejected, 0, 2), {Intervals: []Interval{lacking}},
	}
	got := fmt.Sprint(Study{}.overallTable(trials).Rows[0])
	want := fmt.Sprint([]any{"e", "x", 5, tenths(40), tenths(50), tenths(100 * math.Sqrt(0.5) / 2), 1.5, tenths(20), tenths(20)})
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAStudyFindsTheDesignsOnWhichIntervalsFail(t *testing.T) {
	// The estimator takes the spread to be one. On the wide designs it is two.
	study := Study{Name: "stress-toy", Designs: 3000, Try: func(_ context.Context, rng *rand.Rand) (Trial, error) {
		spread := 1 + rng.IntN(2)
		x := float64(spread) * rng.NormFloat64()
		return Trial{
			Features:  []Feature{{Name: "spread", Value: float64(spread)}, {Name: "idle", Value: rng.Float64()}},
			Intervals: []Interval{{Estimator: "e", Estimand: "x", Status: results.OK, Lower: x - results.Z95, Upper: x + results.Z95}},
		}, nil
	}}
	o, err := study.Target("toy", "", "").Compute(t.Context(), &exhibit.Env{Seed: 1, Workers: 2})
	if err != nil {
		t.Fatal(err)
	}
	rows := o.Tables[1].Rows
	if len(rows) != 2+3 || len(o.Figures[0].Panels) != 2 {
		t.Fatalf("got the rows %v", rows)
	}
	for i, spread := range []float64{1, 2} {
		want := 100 * math.Erf(results.Z95/spread/math.Sqrt2)
		got, mcse := rows[i][4].(results.Rounded).Value, rows[i][5].(results.Rounded).Value
		if math.Abs(got-want) > 3*mcse {
			t.Errorf("at a spread of %v, coverage is %v ± %v, want %v", spread, got, mcse, want)
		}
	}
}
