package indirect

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// rejectBelow is the p-value under which a fit's status says that the model is rejected.
const rejectBelow = 0.01

// A Result is the Detail of a fit. A resample's, or one that did not converge, has only Preferences.
type Result struct {
	Preferences search.Preferences
	Simulates   int
	Statistics  []Statistic
	Test        Test

	distance  *distance
	x, anchor []float64
}

// A Statistic is one auxiliary coefficient.
type Statistic struct {
	Name             string
	Observed, Fitted float64
	// SE is the standard error of the difference between an observed and a simulated value.
	SE float64
	// Sensitivity holds the derivative of each estimate in the statistic, in the order of
	// search.Layout: a column of (B′ΩB)⁻¹B′Ω.
	Sensitivity []float64
}

// A Test is the chi-square test of the overidentifying restrictions. P is NaN if there are none.
type Test struct {
	Statistic float64
	DF        int
	P         float64
}

// infer adds the sandwich errors of equation (3) and the test to a minimum of d.
func infer(d *distance, best minimize.Result, xx []float64) (sim.Fit, error) {
	m, p, at := len(d.target), len(best.X), d.last
	inverse, err := d.space.Invert(d.gaussNewton(), best.AtBound)
	if err != nil {
		return sim.Fit{}, err
	}
	sensitivity := linalg.Product(inverse.Matrix, linalg.Product(linalg.Transpose(at.jacobian, m, p), d.weight, p, m, m), p, p, m)
	bread, err := linalg.InversePositive(xx, m)
	if err != nil {
		return sim.Fit{}, fmt.Errorf("the auxiliary regressors: %w", err)
	}
	underModel := d.modelVariance(best.X, at.beta)
	meat := underModel
	if d.fromSample {
		meat = d.variance(best.X)
	}
	variance := linalg.Sandwich(bread, meat, m, m)
	fit := d.space.Report(best, linalg.Sandwich(sensitivity, variance, p, m), inverse.Flat)

	r := &Result{Preferences: d.space.Preferences(best.X), Simulates: d.copies, distance: d, x: best.X, anchor: d.anchor}
	for a, name := range d.statistics.names {
		s := Statistic{Name: name, Observed: d.target[a], Fitted: at.beta[a], SE: math.Sqrt(variance[a*m+a]), Sensitivity: make([]float64, d.space.Layout.Len())}
		for k := range s.Sensitivity {
			if j := d.space.Place(k); j >= 0 {
				s.Sensitivity[k] = sensitivity[j*m+a]
			}
		}
		r.Statistics = append(r.Statistics, s)
	}
	if r.Test, err = overidentification(d, underModel, xx); err != nil {
		return sim.Fit{}, err
	}
	if r.Test.P < rejectBelow {
		fit.Status = results.Rejected
		fit.Message = fmt.Sprintf("the overidentification test rejects the model (chi-square %.1f on %d degrees of freedom, p = %.2g)", r.Test.Statistic, r.Test.DF, r.Test.P)
	}
	fit.Detail = r
	return fit, nil
}

// leastEvents is the variance, in squared counts, under which a combination of statistics is left out of
// the test. It rests on so few events that it is far from normal.
const leastEvents = 5

// overidentification tests whether any parameters can close the gap between observed and simulated
// statistics. The minimised objective is not chi-square, as the weights are not quite optimal. So the gap is
// standardised, and what a change of parameters would remove is projected out.
func overidentification(d *distance, variance, xx []float64) (Test, error) {
	m, p, at := len(d.target), d.space.Len(), d.last
	values, vectors, err := linalg.SymmetricEigen(variance, m)
	if err != nil {
		return Test{}, fmt.Errorf("the overidentification test: %w", err)
	}
	var whiten []float64
	for k, value := range values {
		if value > leastEvents {
			direction := vectors[k*m:][:m]
			vec.Scale(direction, 1/math.Sqrt(value), direction)
			whiten = append(whiten, direction...)
		}
	}
	rank := len(whiten) / m
	if rank == 0 {
		return Test{P: math.NaN()}, nil
	}
	whiten = linalg.Product(whiten, xx, rank, m, m)
	gap := make([]float64, m)
	vec.Sub(gap, d.target, at.beta)
	gap = linalg.Product(whiten, gap, rank, m, 1)
	var span linalg.Basis
	for j, column := range slices.Collect(slices.Chunk(linalg.Transpose(linalg.Product(whiten, at.jacobian, rank, m, p), rank, p), rank)) {
		span.Add(column, 1e-6/d.space.Scale[j])
	}
	test := Test{DF: rank - len(span.Q), P: math.NaN()}
	if test.DF > 0 {
		vec.Sub(gap, gap, span.Project(gap))
		test.Statistic = vec.Dot(gap, gap)
		test.P = stats.ChiSquareTail(test.Statistic, float64(test.DF))
	}
	return test, nil
}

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
	// A small shift keeps the fit's own histories, so that no new simulation error enters the change.
	d.release()
	d.evaluate(r.anchor, nil)
	predicted := r.Preferences.Vector()
	vec.Add(predicted, predicted, change)
	solve := d.settle
	if d.evaluate(d.space.Free(d.space.Layout.Preferences(predicted)), nil); !(d.last.efficiency >= settled) {
		solve = d.minimum
	}
	best, err := solve(ctx, r.x)
	if err != nil {
		return nil, err
	}
	if !best.Converged() {
		return nil, fmt.Errorf("the refit did not converge: %s", best.Status)
	}
	for k, name := range search.Estimands(d.space.Panel.Stores)[:len(change)] {
		if j := d.space.Place(k); j >= 0 && best.AtBound[j] && best.X[j] != r.x[j] {
			return nil, fmt.Errorf("the refit runs to the limit of %s, so its changes mean nothing", name)
		}
	}
	vec.Sub(change, d.space.Preferences(best.X).Vector(), r.Preferences.Vector())
	return change, nil
}
