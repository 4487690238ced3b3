package demand

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A firstFit is what a fit with optimal instruments keeps of the one that they came from.
// The new instruments were fitted to the same prices, so only the old can show their strength,
// and they leave nothing for a test of the moments.
type firstFit struct {
	Diagnostics
	instruments []regress.Column
}

// withOptimalInstruments returns a fit, yet to be estimated, whose excluded instruments for
// demand are the feasible optimal ones. If the first fit fails, it returns that.
func (f *fit) withOptimalInstruments(ctx context.Context) (*fit, error) {
	if f.plan.OptimalInstruments == atStart {
		if err := f.standAt(ctx, f.statedStart()); err != nil {
			return nil, err
		}
	} else if err := f.estimate(ctx); err != nil || f.failure != "" {
		return f, err
	}
	columns, err := f.optimalInstruments()
	if err != nil {
		return nil, fmt.Errorf("optimal instruments: %w", err)
	}
	next := &fit{gmm: f.gmm, first: &firstFit{f.diagnostics(), columns}, from: slices.Clone(f.theta)}
	if err := next.useInstruments(columns); err != nil {
		return nil, fmt.Errorf("optimal instruments: %w", err)
	}
	return next, nil
}

// standAt completes the fit at theta, without a search.
func (f *fit) standAt(ctx context.Context, theta []float64) (err error) {
	f.origin = theta
	if f.point, err = f.startAt(ctx, theta); err != nil {
		return err
	}
	return f.concentrate()
}

// optimalInstruments approximates Chamberlain's (1987) instruments, the expected derivatives of
// xi in the coefficients, by their values at xi = 0 and at the prices that the instruments
// predict (Berry, Levinsohn and Pakes 1999; Reynaert and Verboven 2014).
func (f *fit) optimalInstruments() ([]regress.Column, error) {
	view, expected := *f.data, *f.model
	var err error
	if view.Price, err = f.design.predicted(f.data.Price); err != nil {
		return nil, err
	}
	expected.data, expected.characteristics = &view, slices.Clone(f.characteristics)
	for k, x := range f.characteristics {
		if expected.characteristics[k].Values, err = f.expect(x, view.Price); err != nil {
			return nil, err
		}
	}
	delta, means := f.meanUtilities(), f.system().means
	vec.Sub(delta, delta, f.xi)
	columns := []regress.Column{}
	for _, r := range slices.Concat(f.design.searched, f.design.concentrated) {
		if r.ofCosts || !f.isEndogenous(r.feature) {
			continue
		}
		values, err := f.expect(r.feature, view.Price)
		if err != nil {
			return nil, err
		}
		vec.Axpy(delta, means[r.Name], values)
		vec.Axpy(delta, -means[r.Name], r.Values)
		if _, fixed := f.plan.Fix[r.Name]; !fixed {
			columns = append(columns, regress.Column{Name: r.Name, Values: values})
		}
	}
	slopes, err := f.expectedSlopes(&expected, delta)
	return append(columns, slopes...), err
}

// expect returns a feature's values as the instruments predict them.
func (f *fit) expect(x feature, prices []float64) ([]float64, error) {
	switch {
	case !f.isEndogenous(x):
		return x.Values, nil
	case x.factor == nil:
		return f.design.predicted(x.Values)
	}
	if values := x.at(0, prices); vec.AllFinite(values) && indexOfFeature(f.endogenous, x.Name) < 0 {
		return values, nil
	}
	return f.design.predicted(x.Values)
}

// predicted returns the least-squares fit of y on the instruments and the fixed effects.
func (d *design) predicted(y []float64) ([]float64, error) {
	net, err := d.net(y)
	if err != nil {
		return nil, err
	}
	fitted := d.residual(net, d.instruments)
	vec.Sub(fitted, y, fitted)
	return fitted, nil
}

// expectedSlopes returns how delta would have to move with each free parameter to keep the
// shares that the given model and delta predict, over the variance of xi.
func (f *fit) expectedSlopes(expected *model, delta []float64) ([]regress.Column, error) {
	p, n := f.inUtility, len(delta)
	if p == 0 {
		return nil, nil
	}
	variance := vec.Dot(f.xi, f.xi)/float64(n) - math.Pow(stats.Mean(f.xi), 2)
	w, slopes := market{model: expected}, make([]float64, p*n)
	for t, m := range f.data.Markets {
		w.load(t, f.pops[t], f.theta)
		w.set(delta[m.Start:m.End])
		w.measure()
		if !w.factor() {
			return nil, fmt.Errorf("market %s: %w", m.Name, errNoExpectedSales)
		}
		w.findSlopes(slopes)
	}
	vec.Scale(slopes, 1/variance, slopes)
	var columns []regress.Column
	for a, param := range f.parameters[:p] {
		if !param.fixed() {
			columns = append(columns, regress.Column{Name: param.name, Values: rowOf(slopes, a, n)})
		}
	}
	return columns, nil
}

var errNoExpectedSales = errors.New("some product would have no buyers at its predicted price")
