package indirect

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Shift returns the change in each estimate, in the order of search.Layout, when the named statistics of
// the data move by the given amounts. With refit the model is estimated again, on the same shocks and
// weights, as in section O.11; without, the change is to first order. It is not safe for concurrent use.
func (r *Result) Shift(ctx context.Context, by map[string]float64, refit bool) ([]float64, error) {
	if r.distance == nil {
		return nil, errors.New("the fit has no auxiliary statistics")
	}
	d := *r.distance
	d.target = slices.Clone(d.target)
	change := make([]float64, d.space.Layout.Len())
	for _, name := range slices.Sorted(maps.Keys(by)) {
		a := slices.Index(d.statistics.names, name)
		if a < 0 {
			return nil, suggest.Unknown("statistic", name, d.statistics.names)
		}
		d.target[a] += by[name]
		vec.Axpy(change, by[name], r.Statistics[a].Sensitivity)
	}
	if !refit {
		return change, nil
	}
	best, err := d.refit(ctx, r.solution)
	if err != nil {
		return nil, err
	}
	if !best.Converged() {
		return nil, fmt.Errorf("the refit did not converge: %s", best.Status)
	}
	for k, name := range search.Estimands(d.space.Panel.Stores)[:len(change)] {
		j := d.space.Place(k)
		switch {
		case j < 0:
		case best.AtBound[j] && best.X[j] != r.solution.X[j]:
			return nil, fmt.Errorf("the refit runs to the limit of %s, so its changes mean nothing", name)
		case d.unsettled(best, j) && !d.unsettled(r.solution, j):
			return nil, fmt.Errorf("in the refit %s does not settle, so its changes mean nothing", name)
		}
	}
	vec.Sub(change, d.space.Preferences(best.X).Vector(), r.Preferences.Vector())
	return change, nil
}

// refit minimises from an earlier solution, on its batches of histories. Statistics that no parameters can match
// make the linear steps overshoot. While a parameter swings that was settled before, ever shorter parts of a
// step are taken, which close in on the point that it swings about.
func (d *distance) refit(ctx context.Context, earlier solution) (solution, error) {
	s, err := d.minimum(ctx, earlier.X, earlier.batches)
	for part := 2; part <= mostRounds && err == nil && s.Converged() && d.swings(s, earlier); part++ {
		x := slices.Clone(s.at.anchor)
		vec.Axpy(x, -1/float64(part), s.at.anchor)
		vec.Axpy(x, 1/float64(part), s.X)
		if s, err = d.addBatches(ctx, d.at(d.anchorFor(x)), s.AtBound, earlier.batches); err != nil {
			break
		}
		var next step
		next, err = d.linearStep(ctx, x, s.at)
		s.Result = next.Result
	}
	return s, err
}

func (d *distance) swings(s, earlier solution) bool {
	for j := range s.X {
		if d.unsettled(s, j) && !d.unsettled(earlier, j) {
			return true
		}
	}
	return false
}
