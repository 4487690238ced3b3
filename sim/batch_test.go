package sim

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/pricelab/pricelab/results"
)

// started is the normal model as a Starter, so that its replications are taken in batches.
type started struct {
	normal
	open *atomic.Int64 // starts that have not been ended
}

func (s started) Start(ctx context.Context) (context.Context, func(), error) {
	s.open.Add(1)
	return ctx, func() { s.open.Add(-1) }, nil
}

func TestBatchesChangeNoResult(t *testing.T) {
	model, out := started{open: new(atomic.Int64)}, t.TempDir()
	small := factorial(7)
	small.Model, small.Estimators = model, small.Estimators[:2]
	mustRun(t, small, RunOptions{Out: out})
	e := factorial(45)
	e.Model = model
	wantSame(t, mustRun(t, e, RunOptions{Out: out, Workers: 3}), mustRun(t, factorial(45), RunOptions{}))
	if want := 4 * (45*3 - 7*2); calls(e) != want || model.open.Load() != 0 {
		t.Errorf("%d fits, want %d; %d starts were not ended", calls(e), want, model.open.Load())
	}
}

func TestSamplesAreThoseOfRun(t *testing.T) {
	e := study(3, mean())
	e.Cells = []Cell{{N: 4}, {Set: map[string]string{"mu": "2"}}, {N: 4}}
	var means [2][3]float64
	err := Samples(t.Context(), e, SampleOptions{}, func(d Drawn) error {
		means[d.Cell][d.Replication-1] = d.Sample.Data.(draws).moments().Mean()
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	rows := rowsOf(t, mustRun(t, e, RunOptions{}), func(r results.Row) bool {
		return r.Estimate == means[r.Cell][r.Replication-1]
	})
	if len(rows) != 6 {
		t.Errorf("%d of 6 samples agree", len(rows))
	}
}
