package searchfit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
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
	// fewEvents is the count below which a normal interval is not to be trusted.
	fewEvents = 3
)

// An Inverse is the inverse of an information matrix, on the directions that the sample informs.
type Inverse struct {
	Matrix []float64
	// Flat marks the free parameters that can move without changing the fit.
	Flat []bool
}

// Invert inverts an information matrix in the free parameters. Those on a bound are taken as known.
func (s *Space) Invert(information []float64, atBound []bool) (Inverse, error) {
	inverse, err := Invert(information, s.Scale, atBound)
	if err != nil || !slices.Contains(atBound, true) {
		return inverse, err
	}
	// A parameter may have slid to its bound along a flat ridge. That pins down none of the others on the ridge.
	whole, err := Invert(information, s.Scale, make([]bool, len(atBound)))
	inverse.Flat = whole.Flat
	return inverse, err
}

// Invert inverts an information matrix whose parameters have the given scales. Those marked known are left out.
func Invert(information, scale []float64, known []bool) (Inverse, error) {
	p := len(scale)
	inverse := Inverse{Matrix: make([]float64, p*p), Flat: make([]bool, p)}
	scaled := make([]float64, p*p)
	for a := range p {
		for b := range p {
			if !known[a] && !known[b] {
				scaled[a*p+b] = information[a*p+b] * scale[a] * scale[b]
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
		vec.Mul(direction, direction, scale)
		for a, part := range direction {
			vec.Axpy(inverse.Matrix[a*p:][:p], part/value, direction)
		}
	}
	return inverse, nil
}

// Errors say how well the free parameters are known. The zero value is for point estimates alone.
type Errors struct {
	Covariance []float64
	Flat       []bool // as in an Inverse
	// Doubts, if not nil, says for each parameter why its error cannot be trusted, or is empty.
	Doubts []string
}

// Report turns an optimum into a fit.
func (s *Space) Report(best minimize.Result, errors Errors) sim.Fit {
	covariance, flat := errors.Covariance, errors.Flat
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
		case at.status != "": // free only so that the fit can go on
			e.SE = 0
		case at.support.events != "" && at.support.count == 0:
			e.SE, e.Status, e.Note = 0, results.NotIdentified, at.support.String()
		case best.AtBound[at.free]:
			e.SE, e.Status, e.Note = 0, results.AtBound, "the fit improves up to the limit of the parameter's range"
		case flat != nil && flat[at.free]:
			e.SE, e.Status, e.Note = 0, results.NotIdentified, "other values fit this sample as well"
		case at.support.events != "" && at.support.count < fewEvents:
			e.Status, e.Note = results.NotIdentified, at.support.String()
		case e.SE > weakError*at.unit:
			e.Status, e.Note = results.NotIdentified, "barely identified: its standard error is worth more than one util"
		case errors.Doubts != nil && errors.Doubts[at.free] != "":
			e.Status, e.Note = results.NotIdentified, errors.Doubts[at.free]
		}
		if k == s.Layout.TasteVariance() {
			logInterval(&e)
		}
		fit.Estimates = append(fit.Estimates, e)
	}
	a := s.Layout.Alpha()
	for f := range s.Panel.Stores {
		k := s.Layout.Kappa(f)
		e := MedianCost(fit.Estimates[k], fit.Estimates[a], between(k, a))
		e.Name = names[s.Layout.Len()+f]
		fit.Estimates = append(fit.Estimates, e)
	}
	fit.Warnings = weakWarnings(fit.Estimates[:s.Layout.Len()])
	return fit
}

// MedianCost returns a median search cost in money, with a delta-method error. covariance is that of the two estimates.
func MedianCost(kappa, alpha sim.Estimate, covariance float64) sim.Estimate {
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
			if part.SE == 0 && part.Status == results.NotIdentified { // its value is arbitrary
				e.Value = math.NaN()
			}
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
