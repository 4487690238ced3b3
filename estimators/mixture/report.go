package mixture

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// reported names the estimands, as clearinghouse.Params.Estimands does.
var reported = []string{
	"fee", "reservation", "cost", "loyals", "shoppers", "conversion",
	"shopper_share", "merger_shoppers", "merger_loyals", "merger_overall",
}

// estimands fills out in the order of reported, or with NaN if p has no equilibrium.
func estimands(p clearinghouse.Params, out []float64) {
	values, err := p.Estimands()
	for i, name := range reported {
		if out[i] = values[name]; err != nil {
			out[i] = math.NaN()
		}
	}
}

// report labels each estimate, and gives it an error and an interval if asked to.
func (p *problem) report(r *pricefit.Result, withErrors bool) sim.Fit {
	values, se := make([]float64, len(reported)), make([]float64, len(reported))
	estimands(r.Params, values)
	var flat error
	if withErrors {
		found, err := r.StandardErrors(len(reported), estimands)
		if copy(se, found); !errors.Is(err, pricefit.ErrNoAnalyticErrors) {
			flat = err
		}
	}
	fit := sim.Fit{Warnings: p.warnings}
	for i, name := range reported {
		e := sim.Estimate{Name: name, Value: values[i]}
		if e.Status, e.Note = p.label(r, name); e.Status == results.OK {
			p.addError(&e, se[i], flat)
		}
		fit.Estimates = append(fit.Estimates, e)
	}
	if step := r.Spec.FirstStep; step != nil && step.Stopped != "" {
		fit.Status, fit.Message = results.NotConverged, "first step: "+step.Stopped
	} else if r.Stopped != "" {
		fit.Status, fit.Message = results.NotConverged, r.Stopped
	}
	if fit.Status == results.NotConverged {
		for i, e := range fit.Estimates {
			if e.Status != results.Fixed {
				fit.Estimates[i].Status, fit.Estimates[i].Note = fit.Status, fit.Message
			}
		}
	}
	return fit
}

// label says whether an estimand is fixed, at a bound or not identified by design.
func (p *problem) label(r *pricefit.Result, name string) (results.Status, string) {
	has := func(list []pricefit.Coordinate, name string) bool {
		return slices.ContainsFunc(list, func(c pricefit.Coordinate) bool { return c.String() == name })
	}
	source := name
	switch name {
	case "reservation":
		if p.params.Has(name) {
			return results.Fixed, ""
		}
		return results.OK, ""
	case "shoppers":
		return results.Fixed, "prices identify only fee/shoppers and loyals/shoppers"
	case "shopper_share":
		source = "loyals"
	case "merger_shoppers", "merger_loyals", "merger_overall":
		if len(r.AtBound) > 0 {
			return results.AtBound, fmt.Sprintf("rests on %s, which is at a bound", r.AtBound[0])
		}
		return results.OK, ""
	}
	switch {
	case !has(r.Spec.Free, source):
		return results.Fixed, ""
	case name == "conversion":
		return results.NotIdentified, "prices say almost nothing of it"
	case has(r.AtBound, source):
		return results.AtBound, "the likelihood rises to the edge of the model's range"
	case name == "fee" && has(r.Spec.Free, "conversion"):
		return results.NotIdentified, "prices identify only fee/conversion"
	}
	return results.OK, ""
}

func (p *problem) addError(e *sim.Estimate, se float64, flat error) {
	// Leaving OK empty lets a status of the whole fit apply.
	e.Status = ""
	switch {
	case e.Name == "reservation":
		e.SE, e.Lower, e.Upper, e.Rate = p.top.SE, p.top.Lower, p.top.Upper, 1
		return
	case flat != nil:
		e.Status, e.Note = results.NotIdentified, flat.Error()
		return
	case se == 0:
		return
	}
	half := se * stats.StudentQuantile(0.975, float64(p.sample.Clusters-1))
	e.SE, e.Lower, e.Upper = se, e.Value-half, e.Value+half
	switch e.Name {
	case "cost":
		e.Lower = max(e.Lower, 0)
		if se > p.sample.Low {
			e.Status, e.Note = results.NotIdentified, "its error exceeds its whole range"
		}
	case "shopper_share":
		e.Lower, e.Upper = max(e.Lower, 0), min(e.Upper, 1)
	case "fee", "loyals":
		// These are searched in logs, where the likelihood is nearer to quadratic.
		if factor := math.Exp(half / e.Value); factor < 100 {
			e.Lower, e.Upper = e.Value/factor, e.Value*factor
		} else {
			e.Lower, e.Status, e.Note = 0, results.NotIdentified, "not known to within a factor of 100"
		}
	}
}
