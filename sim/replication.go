package sim

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

// fitter returns the streams and settings of one replication.
func (p *plan) fitter(cell, replication int, workers parallel.Pool, limit time.Duration) fitter {
	c := &p.cells[cell]
	return fitter{pool: workers, key: c.key.numbered("replication", replication), known: c.known, bootstrap: p.bootstrap, limit: limit}
}

// draw simulates a replication's sample. It is never drawn again, whatever comes of it.
func (p *plan) draw(ctx context.Context, cell int, f fitter) (Sample, error) {
	c := &p.cells[cell]
	began := time.Now()
	sample, starting, err := startAndGuard(ctx, f.limit, p.model, func(ctx context.Context) (Sample, error) {
		return c.simulate(ctx, c.n, f.key.with("data").rand())
	})
	p.clock.add(time.Since(began) - starting)
	return sample, err
}

func (p *plan) fitRows(ctx context.Context, t *task, estimator int) (rows []store.Row, err error) {
	start := time.Now()
	var r Result
	if t.drawErr != nil {
		r.Status, r.Message = statusOf(t.drawErr), "simulator: "+t.drawErr.Error()
	} else if r, err = t.fitter.fit(ctx, t.sample, p.methods[estimator]); err != nil {
		return nil, err
	}
	p.complete(&r, t.cell, estimator, t.sample.Truth)
	base := store.Row{Cell: t.cell, Estimator: estimator, Replication: t.replication}
	base.Seconds = (time.Since(start) - r.starting).Seconds()
	return r.rows(base, t.sample.Truth), nil
}

// complete adds a failure for each estimand that the fit should have reported and did not.
func (p *plan) complete(r *Result, cell, estimator int, truth map[string]float64) {
	reports := p.cells[cell].reports[estimator]
	if !p.methods[estimator].Source.IsZero() {
		// A user's script seldom estimates all that is true. Its failure names no estimand,
		// and so counts against those that its other fits report.
		truth = nil
	}
	if len(r.Estimates) == 0 && len(reports) == 0 {
		if reports = slices.Sorted(maps.Keys(truth)); len(reports) == 0 {
			reports = []string{""}
		}
	}
	for _, name := range reports {
		if _, ok := r.Find(name); ok {
			continue
		}
		e := missing(name, r.Status)
		if e.Status.Usable() {
			e.Status, e.Note = results.Failed, "the fit did not report "+name
		}
		r.Estimates = append(r.Estimates, e)
	}
}

// rows lays r out for the store. base has what its rows share.
func (r *Result) rows(base store.Row, truth map[string]float64) []store.Row {
	base.Warning, base.Truth, base.Deviation = strings.Join(r.Warnings, "; "), math.NaN(), math.NaN()
	rows := make([]store.Row, len(r.Estimates))
	for j, e := range r.Estimates {
		row := &rows[j]
		*row = base
		row.Parameter, row.Estimate, row.SE, row.Lower, row.Upper = e.Name, e.Value, e.SE, e.Lower, e.Upper
		row.Status, row.Failed, row.Message = string(e.Status), !e.Status.Usable(), cmp.Or(e.Note, r.Message)
		if t, ok := truth[e.Name]; ok && vec.Finite(t) {
			row.Truth = t
		}
		if j < len(r.resampled) {
			did := r.resampled[j]
			row.Interval, row.ResamplesOK, row.ResamplesFailed = string(did.interval), did.ok, did.failed
			if did.ok == 1 && len(r.Draws) == 1 {
				row.Deviation = did.deviation
			}
		}
	}
	return rows
}
