package pricedata

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/internal/identify"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/results"
)

// identification asks twice what the sample pins down: of all the papers' parameters, and
// of those that are left once shoppers and conversion are held. The fit must have a region.
func identification(ctx context.Context, a *analysis.Estimation, fit *mixture.Result) (results.Section, error) {
	all := []string{"cost", "loyals", "fee", "shoppers", "conversion"}
	whole, err := examine(fit, all, false)
	if err != nil {
		return results.Section{}, err
	}
	held, err := examine(fit, all[:3], true)
	if err != nil {
		return results.Section{}, err
	}
	a.Dataset.Warnings = append(a.Dataset.Warnings, held.Warnings()...)
	section := held.Section()
	directions := whole.DirectionTable()
	directions.Name, directions.Title = "identification-all", "Combinations of all five parameters, with nothing held fixed"
	section.Tables = append(section.Tables, directions)
	section.Text = append([]string{fmt.Sprintf("From the likelihood of %s. The highest prices pin down "+
		"reservation. No sample of prices can tell fee, loyals and shoppers from a common multiple of them, and "+
		"conversion matters almost only through fee/conversion: the last table shows both. The rest of this "+
		"section holds shoppers and conversion fixed.", fit.Estimator)}, section.Text...)
	scale, err := heldProfiles(ctx, fit, all[3:], a.Options.FitTimeout)
	if free := profiles(fit, all[:3]); free.Panels != nil {
		section.Figures = append(section.Figures, free)
	}
	section.Figures = append(section.Figures, scale)
	return section, err
}

func examine(fit *mixture.Result, names []string, withIntervals bool) (*identify.Report, error) {
	in := identify.Input{Names: names, Scale: make([]float64, len(names))}
	for _, name := range names {
		value := *fit.Field(name)
		in.Estimates = append(in.Estimates, value)
		low, high := value, value
		for _, p := range fit.Region {
			low, high = min(low, *p.Field(name)), max(high, *p.Field(name))
		}
		if withIntervals {
			in.Lower, in.Upper = append(in.Lower, low), append(in.Upper, high)
		}
	}
	// Cost may well be near zero, so its scale is the spread of prices.
	in.Scale[0] = max(fit.Sample.Range(), fit.Cost)
	var err error
	if in.Information, err = fit.Information(names...); err != nil {
		return nil, err
	}
	return identify.Analyze(in)
}

// profiles draws the likelihood along the search's walks.
func profiles(fit *mixture.Result, names []string) results.Figure {
	figure := results.Figure{
		Name: "profile-likelihood", Title: "Profile likelihoods",
		Caption: "Twice the log-likelihood lost when one parameter is held and the rest are fitted again. Values " +
			"under the horizontal line form the 95% interval. The line is above the usual 3.84, since a likelihood " +
			"with several peaks has several chances to mislead.",
	}
	visits, critical := fit.Visits()
	for _, name := range names {
		walk := slices.DeleteFunc(slices.Clone(visits), func(v mixture.Visit) bool {
			return v.Held != name && v.Ratio > 0 || v.Ratio > 4*critical
		})
		slices.SortFunc(walk, func(a, b mixture.Visit) int { return cmp.Compare(*a.Field(name), *b.Field(name)) })
		curve := results.Series{Name: "profile", Mark: results.LinePoints}
		for _, v := range walk {
			curve.X, curve.Y = append(curve.X, *v.Field(name)), append(curve.Y, v.Ratio)
		}
		if len(walk) > 1 {
			figure.Panels = append(figure.Panels, results.Panel{
				XLabel: name, YLabel: "likelihood ratio statistic",
				XRules: []float64{*fit.Field(name)}, YRules: []float64{critical}, Series: []results.Series{curve},
			})
		}
	}
	return figure
}

// rescaled is the fit's ratio at another value of a held parameter, or NaN if there is none within the time limit.
func rescaled(ctx context.Context, fit *mixture.Result, name string, value float64, limit time.Duration) float64 {
	if limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	ratio, err := fit.Rescaled(ctx, name, value)
	if err != nil || math.IsInf(ratio, 0) {
		return math.NaN()
	}
	return ratio
}

// heldProfiles draws the likelihood from a third to three times the values that are held fixed.
func heldProfiles(
	ctx context.Context, fit *mixture.Result, names []string, limit time.Duration,
) (results.Figure, error) {
	figure := results.Figure{
		Name: "profiles-held", Title: "Profile likelihoods of the parameters that are held fixed",
		Caption: "The data reject a value only if the curve passes the line. A gap is a value that is ruled out, or where the fit failed.",
	}
	_, critical := fit.Visits()
	for _, name := range names {
		at := *fit.Field(name)
		curve := results.Series{Mark: results.LinePoints}
		for step := -3.0; step <= 3; step++ {
			value := at * math.Pow(3, step/3)
			if name == "conversion" && value > 1 {
				break
			}
			curve.X, curve.Y = append(curve.X, value), append(curve.Y, rescaled(ctx, fit, name, value, limit))
		}
		figure.Panels = append(figure.Panels, results.Panel{
			XLabel: name, YLabel: "likelihood ratio statistic", LogX: true,
			XRules: []float64{at}, YRules: []float64{critical}, Series: []results.Series{curve},
		})
	}
	return figure, ctx.Err()
}
