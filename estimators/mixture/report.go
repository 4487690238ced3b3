package mixture

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/estimators/internal/cellfit"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A positive parameter whose interval reaches this factor either way is not identified.
const (
	vagueFactor = 100
	vagueNote   = "not known to within a factor of 100"
)

// estimands returns each estimand's value by name. All are NaN if theta has no equilibrium.
func estimands(theta cellfit.Theta) func(name string) float64 {
	values, err := theta.Estimands()
	return func(name string) float64 {
		switch {
		case err != nil:
			return math.NaN()
		case name == topShare:
			return theta.TopShare
		}
		return values[name]
	}
}

// report labels each estimate, and gives it the result's error and interval.
func (p *problem) report(r *Result) sim.Fit {
	values := estimands(cellfit.Theta{Params: r.Params, TopShare: r.TopShare})
	fit := sim.Fit{Detail: r, Warnings: p.warnings}
	for _, name := range p.reports(p.in.Params) {
		e := r.intervals[name]
		if name == "reservation" && (r.cells == nil || !slices.Contains(r.cells.Free, name)) {
			e = sim.Estimate{SE: p.top.SE, Lower: p.top.Lower, Upper: p.top.Upper, Rate: 1}
		}
		// Leaving OK empty lets a status of the whole fit apply.
		if status, note := p.label(r, name); status != results.OK {
			e = sim.Estimate{Status: status, Note: note}
		}
		e.Name, e.Value = name, values(name)
		fit.Estimates = append(fit.Estimates, e)
	}
	if r.stopped != "" {
		fit.Status, fit.Message = results.NotConverged, r.stopped
		for i, e := range fit.Estimates {
			if e.Status != results.Fixed {
				fit.Estimates[i].Status, fit.Estimates[i].Note = fit.Status, fit.Message
			}
		}
	}
	Reject(&fit, r.Tests)
	return fit
}

// label says whether an estimand is fixed, at a bound or not identified by design.
func (p *problem) label(r *Result, name string) (results.Status, string) {
	free := func(name string) bool {
		return name == topShare || slices.ContainsFunc(p.spec.Free, func(c pricefit.Coordinate) bool {
			return c.String() == name
		})
	}
	source := name
	switch name {
	case "reservation":
		if p.in.Params.Has(name) {
			return results.Fixed, ""
		}
		return results.OK, ""
	case "shoppers":
		return results.Fixed, "prices identify only fee/shoppers and loyals/shoppers"
	case "shopper_share":
		source = "loyals"
	case "merger_shoppers", "merger_loyals", "merger_overall":
		if len(r.atBound) > 0 && r.atBound[0] != topShare {
			return results.AtBound, fmt.Sprintf("rests on %s, which is at a bound", r.atBound[0])
		}
		return results.OK, ""
	}
	switch {
	case !free(source):
		return results.Fixed, ""
	case name == "conversion":
		return results.NotIdentified, "prices say almost nothing of it"
	case slices.Contains(r.atBound, source):
		return results.AtBound, "the likelihood rises to the edge of the model's range"
	case name == "fee" && free("conversion"):
		return results.NotIdentified, "prices identify only fee/conversion"
	}
	return results.OK, ""
}
