package searchfit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const (
	// weakError is the standard error, in utils, above which a parameter is barely identified:
	// its interval then spans odds that differ by a factor of 50.
	weakError = 1
	// fewVisits is the count below which a normal interval for a mean taste is not to be trusted.
	fewVisits = 3
)

// An Inverse is the inverse of an information matrix, on the directions that the sample informs.
type Inverse struct {
	Matrix []float64
	// Flat marks the free parameters that can move without changing the fit.
	Flat []bool
}

// Invert inverts an information matrix in the free parameters. Those on a bound are taken as known.
func (s *Space) Invert(information []float64, atBound []bool) (Inverse, error) {
	p := s.Len()
	inverse := Inverse{Matrix: make([]float64, p*p), Flat: make([]bool, p)}
	scaled := make([]float64, p*p)
	for a := range p {
		for b := range p {
			if !atBound[a] && !atBound[b] {
				scaled[a*p+b] = information[a*p+b] * s.Scale[a] * s.Scale[b]
			}
		}
	}
	values, vectors, err := linalg.SymmetricEigen(scaled, p)
	if err != nil {
		return inverse, fmt.Errorf("inverting the information: %w", err)
	}
	for k, value := range values {
		direction := vectors[k*p:][:p]
		if value <= 1e-11*values[p-1] {
			for a, part := range direction {
				inverse.Flat[a] = inverse.Flat[a] || math.Abs(part) > 1e-3
			}
			continue
		}
		vec.Mul(direction, direction, s.Scale)
		for a, part := range direction {
			vec.Axpy(inverse.Matrix[a*p:][:p], part/value, direction)
		}
	}
	return inverse, nil
}

// Report turns an optimum into a fit. covariance and flat are nil if only point estimates are wanted.
func (s *Space) Report(best minimize.Result, covariance []float64, flat []bool) sim.Fit {
	prefs, names, p := s.Preferences(best.X), search.Estimands(s.Panel.Stores), s.Len()
	fit := sim.Fit{Simulate: func(rng *rand.Rand) (sim.Data, error) { return prefs.Simulate(s.Panel, rng), nil }}
	if !best.Converged() {
		fit.Status, fit.Message = results.NotConverged, string(best.Status)
	}
	between := func(k, m int) float64 {
		if a, b := s.Place(k), s.Place(m); a >= 0 && b >= 0 && covariance != nil {
			return covariance[a*p+b]
		}
		return 0
	}
	for k, value := range prefs.Vector() {
		at := s.slots[k]
		e := sim.Estimate{Name: names[k], Value: value, SE: math.Sqrt(between(k, k)), Status: at.status, Note: at.note}
		switch {
		case at.free < 0:
		case best.AtBound[at.free]:
			e.SE, e.Status, e.Note = 0, results.AtBound, "the fit improves up to the limit of the parameter's range"
		case flat != nil && flat[at.free]:
			e.SE, e.Status, e.Note = 0, results.NotIdentified, "other values fit this sample as well"
		case at.visits > 0 && at.visits < fewVisits:
			e.Status, e.Note = results.NotIdentified, fmt.Sprintf("barely identified: it rests on %d of the sample's visits", at.visits)
		case e.SE > weakError*at.unit:
			e.Status, e.Note = results.NotIdentified, "barely identified: its standard error is worth more than one util"
		}
		if k == s.Layout.TasteVariance() {
			logInterval(&e)
		}
		fit.Estimates = append(fit.Estimates, e)
	}
	a := s.Layout.Alpha()
	for f := range s.Panel.Stores {
		k := s.Layout.Kappa(f)
		e := medianCost(fit.Estimates[k], fit.Estimates[a], between(k, a))
		e.Name = names[s.Layout.Len()+f]
		fit.Estimates = append(fit.Estimates, e)
	}
	fit.Warnings = weakWarnings(fit.Estimates[:s.Layout.Len()])
	return fit
}

// medianCost returns a store's median search cost in money, with a delta-method error.
func medianCost(kappa, alpha sim.Estimate, covariance float64) sim.Estimate {
	if alpha.Value <= 0 {
		return sim.Estimate{Value: math.NaN(), Status: results.NotIdentified, Note: "alpha is not positive, so utils have no price"}
	}
	e := sim.Estimate{Value: search.MedianSearchCost(kappa.Value) / alpha.Value}
	if kappa.Status == results.Fixed && alpha.Status == results.Fixed {
		e.Status = results.Fixed
		return e
	}
	for _, part := range []sim.Estimate{alpha, kappa} {
		if part.Status != "" && part.Status != results.Fixed {
			e.Status, e.Note = part.Status, "as "+part.Name
			if part.SE == 0 {
				return e
			}
		}
	}
	byKappa, byAlpha := search.MedianSearchCostSlope(kappa.Value)/alpha.Value, -e.Value/alpha.Value
	e.SE = math.Sqrt(math.Pow(byKappa*kappa.SE, 2) + math.Pow(byAlpha*alpha.SE, 2) + 2*byKappa*byAlpha*covariance)
	if e.Status == "" && alpha.Value < results.Z95*alpha.SE {
		e.Status, e.Note = results.NotIdentified, "alpha's interval includes zero, so the cost in money has no upper limit"
	}
	logInterval(&e)
	return e
}

// logInterval gives a positive quantity an interval that is symmetric in its logarithm, unless
// the error is so large that the approximation means nothing.
func logInterval(e *sim.Estimate) {
	if e.SE <= 0 {
		return
	}
	if e.SE > e.Value/2 {
		e.Lower, e.Upper = max(0, e.Value-results.Z95*e.SE), e.Value+results.Z95*e.SE
		return
	}
	factor := math.Exp(results.Z95 * e.SE / e.Value)
	e.Lower, e.Upper = e.Value/factor, e.Value*factor
}

func weakWarnings(estimates []sim.Estimate) []string {
	var weak []string
	cure := "more consumers, or a value fixed by you"
	for _, e := range estimates {
		if e.Status == results.NotIdentified || e.Status == results.AtBound {
			weak = append(weak, e.Name)
			if strings.Contains(e.Name, "_from_") {
				cure = "more consumers, pool_tastes=true or drop_store"
			}
		}
	}
	if weak == nil {
		return nil
	}
	return []string{fmt.Sprintf("the sample says little about %s; the cure is %s", strings.Join(weak, ", "), cure)}
}
