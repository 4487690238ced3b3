package stress

import (
	"slices"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
)

func tenths(x float64) results.Rounded { return results.Rounded{Value: x, Decimals: 1} }

func (s Study) overallTable(trials []Trial) results.Table {
	t := results.Table{
		Name:    "coverage",
		Title:   "Coverage of the 95% intervals that say ok",
		Columns: []string{"estimator", "estimand", "estimates", "ok, %", "covered, %", "mcse", "median width", "rejected, %", "failed, %"},
		Notes: []string{"covered and the width are those of the intervals that say ok; mcse is covered's Monte Carlo error. " +
			"An estimate that is not ok, rejected or failed is at a bound, not identified or weak, or has no interval."},
	}
	if s.WidthUnit != "" {
		t.Notes = append(t.Notes, s.WidthUnit)
	}
	estimators, estimands := names(trials)
	for _, estimator := range estimators {
		for _, estimand := range append(slices.Clip(estimands), allEstimands) {
			c := count(trials, estimator, estimand)
			if c.all == 0 {
				continue
			}
			var width any
			if estimand != allEstimands {
				width = stats.Median(c.widths)
			}
			covered, mcse := c.coverage()
			t.Add(estimator, estimand, c.all, tenths(percent(c.ok, c.all)), tenths(covered), tenths(mcse), width,
				tenths(percent(c.rejected, c.all)), tenths(percent(c.failed, c.all)))
		}
	}
	return t
}

// featureTable has a row for each level of each feature, over all estimands.
func featureTable(trials []Trial) results.Table {
	t := results.Table{
		Name:    "by-design",
		Title:   "Coverage by kind of design, over all estimands, in percent",
		Columns: []string{"feature", "level", "designs"},
		Groups:  []string{"", "", ""},
	}
	estimators, _ := names(trials)
	for _, estimator := range estimators {
		t.Columns = append(t.Columns, "ok", "covered", "mcse")
		t.Groups = append(t.Groups, estimator, estimator, estimator)
	}
	for k, feature := range trials[0].Features {
		for _, g := range groupsBy(trials, k) {
			row := []any{feature.Name, g.level, len(g.trials)}
			for _, estimator := range estimators {
				c := count(g.trials, estimator, allEstimands)
				covered, mcse := c.coverage()
				row = append(row, tenths(percent(c.ok, c.all)), tenths(covered), tenths(mcse))
			}
			t.Add(row...)
		}
	}
	return t
}

// featureFigures plots coverage against each feature of the designs, and by estimand.
func featureFigures(trials []Trial) []results.Figure {
	const caption = "Of the intervals that say ok. Bars are two Monte Carlo errors each way, and the line is the promised 95%."
	estimators, estimands := names(trials)
	byDesign := results.Figure{Name: "by-design", Title: "Coverage by kind of design", Caption: caption}
	for k, feature := range trials[0].Features {
		groups := groupsBy(trials, k)
		var levels []string
		for _, g := range groups {
			levels = append(levels, g.level)
		}
		byDesign.Panels = append(byDesign.Panels, coveragePanel(feature.Name, levels, estimators, func(estimator string, i int) tally {
			return count(groups[i].trials, estimator, allEstimands)
		}))
	}
	panel := coveragePanel("estimand", estimands, estimators, func(estimator string, i int) tally {
		return count(trials, estimator, estimands[i])
	})
	byEstimand := results.Figure{Name: "by-estimand", Title: "Coverage by estimand", Caption: caption, Panels: []results.Panel{panel}}
	if len(byDesign.Panels) == 0 {
		return []results.Figure{byEstimand}
	}
	return []results.Figure{byDesign, byEstimand}
}

func coveragePanel(axis string, levels, estimators []string, at func(estimator string, level int) tally) results.Panel {
	panel := results.Panel{XLabel: axis, XTicks: levels, YLabel: "covered, %", YRules: []float64{95}}
	for j, estimator := range estimators {
		// Estimators stand side by side, so that their bars do not overlap.
		shift := 0.12 * (float64(j) - float64(len(estimators)-1)/2)
		series := results.Series{Name: estimator, Mark: results.Points}
		for i := range levels {
			c := at(estimator, i)
			if c.ok == 0 {
				continue
			}
			covered, mcse := c.coverage()
			series.X = append(series.X, float64(i)+shift)
			series.Y = append(series.Y, covered)
			series.Low = append(series.Low, max(0, covered-2*mcse))
			series.High = append(series.High, min(100, covered+2*mcse))
		}
		panel.Series = append(panel.Series, series)
	}
	return panel
}
