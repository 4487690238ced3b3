package indirect

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/linalg"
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
	// Simulates is the number of histories of each consumer, over all batches.
	Simulates  int
	Statistics []Statistic
	Test       Test
	// SimulationShare is, for each estimate in the order of search.Layout, the share of its apparent
	// information that is error in the simulated slopes. The standard errors allow for it.
	SimulationShare []float64

	distance *distance
	solution solution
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
func infer(d *distance, best solution, xx []float64) (sim.Fit, error) {
	m, p, at, histories := len(d.target), len(best.X), best.at, best.batches*d.copies
	inverse, err := d.space.Invert(d.gaussNewton(at.jacobian), best.AtBound)
	if err != nil {
		return sim.Fit{}, err
	}
	weighted := linalg.Product(linalg.Transpose(at.jacobian, m, p), d.weight, p, m, m)
	sensitivity := linalg.Product(inverse.Matrix, weighted, p, p, m)
	errors := searchfit.Errors{Flat: inverse.Flat, Doubts: make([]string, p)}
	for j, share := range best.noise {
		vec.Scale(sensitivity[j*m:][:m], 1/(1-min(share, 0.9)), sensitivity[j*m:][:m])
		if d.unsettled(best, j) {
			errors.Doubts[j] = "barely identified: it still swings from one simulation to the next"
		}
		if share > mostNoise {
			errors.Doubts[j] = fmt.Sprintf("%.0f%% of the information on it is simulation error: raise simulates, "+
				"or use sml", 100*min(share, 1))
		}
	}
	bread, err := linalg.InversePositive(xx, m)
	if err != nil {
		return sim.Fit{}, fmt.Errorf("the auxiliary regressors: %w", err)
	}
	fitted := at.near(best.X)
	underModel := d.modelVariance(best.X, fitted, histories)
	meat := underModel
	if d.fromSample {
		meat = d.variance(best.X, histories)
	}
	variance := linalg.Sandwich(bread, meat, m, m)
	errors.Covariance = linalg.Sandwich(sensitivity, variance, p, m)
	fit := d.space.Report(best.Result, errors)

	r := &Result{Preferences: d.space.Preferences(best.X), Simulates: histories, distance: d, solution: best}
	r.SimulationShare = d.byLayout(best.noise, 1)
	for a, name := range d.statistics.names {
		r.Statistics = append(r.Statistics, Statistic{
			Name: name, Observed: d.target[a], Fitted: fitted[a], SE: math.Sqrt(variance[a*m+a]),
			Sensitivity: d.byLayout(sensitivity[a:], m),
		})
	}
	if r.Test, err = overidentification(d, best, underModel, xx); err != nil {
		return sim.Fit{}, err
	}
	if r.Test.P < rejectBelow {
		fit.Status = results.Rejected
		fit.Message = fmt.Sprintf("the overidentification test rejects the model (chi-square %.1f on %d degrees of freedom, p = %.2g)", r.Test.Statistic, r.Test.DF, r.Test.P)
	}
	fit.Detail = r
	return fit, nil
}

// byLayout puts values for the free parameters, which lie stride apart, in the order of search.Layout.
func (d *distance) byLayout(values []float64, stride int) []float64 {
	all := make([]float64, d.space.Layout.Len())
	for k := range all {
		if j := d.space.Place(k); j >= 0 {
			all[k] = values[j*stride]
		}
	}
	return all
}

// leastEvents is the variance, in squared counts, under which a combination of statistics is left out of
// the test. It rests on so few events that it is far from normal.
const leastEvents = 5

// overidentification tests whether any parameters can close the gap between observed and simulated
// statistics. The minimised objective is not chi-square, as the weights are not quite optimal. So the gap is
// standardised, and what a change of parameters would remove is projected out.
func overidentification(d *distance, best solution, variance, xx []float64) (Test, error) {
	m, p, at := len(d.target), d.space.Len(), best.at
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
	vec.Sub(gap, d.target, at.near(best.X))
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
