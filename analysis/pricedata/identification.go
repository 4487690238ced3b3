package pricedata

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/internal/identify"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// identification asks twice what the sample pins down: of all the papers' parameters, and
// of those that are left once shoppers and conversion are held.
func identification(ctx context.Context, a *analysis.Estimation, best sim.Result) (results.Section, error) {
	fit, name := detail(best), best.Estimator
	if fit.FirstStep != nil {
		// A likelihood that treats a market's prices as independent is no guide to precision.
		var err error
		if fit, err = fitOf(ctx, a, mixture.Iterated()); err != nil {
			return results.Section{}, err
		}
		name = "iterated"
	}
	all := []string{"cost", "loyals", "fee", "shoppers", "conversion"}
	whole, err := examine(ctx, fit, all, false)
	if err != nil {
		return results.Section{}, err
	}
	held, err := examine(ctx, fit, all[:3], true)
	if err != nil {
		return results.Section{}, err
	}
	a.Dataset.Warnings = append(a.Dataset.Warnings, held.Warnings()...)
	section := held.Section()
	directions := whole.DirectionTable()
	directions.Name, directions.Title = "identification-all", "Combinations of all five parameters, with nothing held fixed"
	section.Tables = append(section.Tables, directions)
	section.Text = append([]string{fmt.Sprintf("From the likelihood of %s, which treats markets as independent. The highest prices pin down reservation. "+
		"No sample of prices can tell fee, loyals and shoppers from a common multiple of them, and conversion matters almost only through fee/conversion: "+
		"the last table shows both. The rest of this section holds shoppers and conversion fixed.", name)}, section.Text...)
	scale, err := heldProfiles(ctx, fit, all[3:])
	section.Figures = append(section.Figures, scale)
	return section, err
}

func examine(ctx context.Context, fit *mixture.Result, names []string, profiles bool) (*identify.Report, error) {
	in := identify.Input{LogLik: fit.LogLikelihood, Names: names}
	ceilings := map[string]float64{"cost": fit.Sample.Low, "conversion": 1}
	for _, name := range names {
		in.Estimates = append(in.Estimates, *fit.Field(name))
		in.Lower, in.Upper, in.Scale = append(in.Lower, 0), append(in.Upper, cmp.Or(ceilings[name], math.Inf(1))), append(in.Scale, 0)
	}
	// Cost may well be near zero, so its scale is the spread of prices.
	in.Scale[0] = max(fit.Sample.Range(), fit.Params.Cost)
	var err error
	if in.Information, err = fit.Information(names...); err != nil {
		return nil, err
	}
	if profiles {
		in.Profile = func(ctx context.Context, i int, value float64) (float64, error) {
			return fit.Profile(ctx, names[i], value)
		}
	}
	return identify.Analyze(ctx, in)
}

// heldProfiles draws the likelihood from a third to three times the values that are held fixed.
func heldProfiles(ctx context.Context, fit *mixture.Result, names []string) (results.Figure, error) {
	figure := results.Figure{
		Name: "profiles-held", Title: "Profile likelihoods of the parameters that are held fixed",
		Caption: "The data reject a value only if the curve passes the line. A gap is a value that is ruled out, or where the fit failed.",
	}
	const critical = 3.84
	for _, name := range names {
		at := *fit.Field(name)
		curve := results.Series{Mark: results.LinePoints}
		for step := -3.0; step <= 3; step++ {
			value := at * math.Pow(3, step/3)
			if name == "conversion" && value > 1 {
				break
			}
			best, err := fit.Profile(ctx, name, value)
			if err != nil || math.IsInf(best, 0) {
				best = math.NaN()
			}
			curve.X, curve.Y = append(curve.X, value), append(curve.Y, 2*(fit.LogLikelihood-best))
		}
		figure.Panels = append(figure.Panels, results.Panel{
			XLabel: name, YLabel: "likelihood ratio statistic", LogX: true,
			XRules: []float64{at}, YRules: []float64{critical}, Series: []results.Series{curve},
		})
	}
	return figure, ctx.Err()
}
