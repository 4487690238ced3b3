package salesdata

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/sim"
)

// review adds the medians and the objective to each fit, and warns of costs that no firm could have.
func review(ctx context.Context, a *analysis.Estimation) error {
	fits, err := usableFits(ctx, a)
	noteIdleSettings(a, fits)
	for _, f := range fits {
		for k := range f.result.Estimates {
			if e := &f.result.Estimates[k]; strings.HasPrefix(e.Name, "national_") && e.Note == "" &&
				a.Params.Has("policy_months") {
				e.Note = fmt.Sprintf("over the first %d periods only (policy_months); gains are percentages of profit under "+
					"local pricing", a.Params.Int("policy_months"))
			}
		}
		add := func(name string, value float64) {
			f.add(sim.Estimate{
				Name: name, Value: value, Lower: math.NaN(), Upper: math.NaN(),
				Note: "a summary, which gets no error even from the bootstrap",
			})
		}
		f.addAndersonRubin()
		add("median_elasticity", stats.Median(f.elasticity))
		if f.margin != nil {
			add("median_margin", stats.Median(f.margin))
		}
		if margin := observedMargin(f.Data); !math.IsNaN(margin) {
			add("observed_mean_margin", margin)
		}
		if f.Areas == nil && f.Instruments > 0 {
			add("gmm_objective", f.Objective)
		}
		f.addEvaluations()
		if negative := countNegative(f.cost); negative > 0 {
			row := slices.Index(f.cost, slices.Min(f.cost))
			f.result.Warnings = append(f.result.Warnings, fmt.Sprintf(
				"%d of %d marginal costs are negative (lowest: %s), and are kept in the margins: demand there is too inelastic "+
					"for the assumed competition",
				negative, len(f.cost), describeRow(f.Data, row)))
		}
	}
	return err
}

// add appends an estimate that has no error, and no bootstrap draws.
func (f fitted) add(e sim.Estimate) {
	e.SE, e.Status = math.NaN(), f.result.Status
	f.result.Estimates = append(f.result.Estimates, e)
	for k, draw := range f.result.Draws {
		if draw != nil {
			f.result.Draws[k] = append(draw, math.NaN())
		}
	}
}

// addEvaluations adds the gradient and the errors of a model that was evaluated at given values.
func (f fitted) addEvaluations() {
	add := func(name string, value float64, note string) {
		if !math.IsNaN(value) {
			f.add(sim.Estimate{Name: name, Value: value, Lower: math.NaN(), Upper: math.NaN(), Note: note})
		}
	}
	for _, e := range f.Evaluated {
		add(e.Name+"_gradient", e.Gradient, "the objective's slope at the given values")
	}
	for _, e := range f.Evaluated {
		add(e.Name+"_se", e.SE, "the usual formula's error at the given values, which holds only if they are the "+
			"estimates")
	}
}

// addAndersonRubin repeats a plain logit's price coefficient, with that interval.
func (f fitted) addAndersonRubin() {
	set := f.AndersonRubin
	if set == nil {
		return
	}
	e, _ := f.result.Find(set.Coefficient)
	e.Name, e.Lower, e.Upper = e.Name+"_anderson_rubin", set.Lower, set.Upper
	e.Note = "Anderson and Rubin's interval, which holds however weak the instruments are"
	if math.IsNaN(set.Lower) {
		e.Note = "Anderson and Rubin's test rejects every value: the instruments disagree, or the model is wrong"
		f.result.Warnings = append(f.result.Warnings, e.Note)
	}
	f.add(e)
}
