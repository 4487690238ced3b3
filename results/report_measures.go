package results

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/num/vec"
)

const (
	nominalCoverage = 0.95
	// mostScenarios get figures of their own. Heat maps show the rest.
	mostScenarios = 4
	mostMapRows   = 60
	mostMapped    = 4 // estimands
)

// Figures plots a measure against the sample size, with Monte Carlo error bars:
// a panel for each parameter named, or for all, and a figure for each combination
// of the factors. If the sample size does not vary, the first factor takes its place.
func (s *Summary) Figures(m Measure, parameters ...string) []Figure {
	p := s.plan()
	if len(parameters) > 0 {
		p.estimands = parameters
	}
	return p.measureFigures(m, len(p.scenarios))
}

func (m Measure) label() string {
	return strings.NewReplacer("rmse", "RMSE", "mse", "MSE", "_se", " SE", "_", " ").Replace(string(m))
}

func capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func (p plotPlan) measureFigures(m Measure, most int) []Figure {
	var figures []Figure
	for k, s := range first(p.scenarios, most) {
		f := Figure{
			Name: string(m), Title: capital(m.label()),
			Caption: "Error bars are 95% Monte Carlo intervals.",
		}
		if m == Coverage {
			f.Caption += " A point is left out if most of its estimates have no interval."
		}
		if p.axis != "" {
			f.Title += " against " + p.axisLabel()
		}
		if len(p.scenarios) > 1 {
			f.Name, f.Title = fmt.Sprintf("%s-%d", m, k+1), f.Title+", at "+p.label(s)
		}
		for _, estimand := range p.estimands {
			if panel := p.measurePanel(m, estimand, s); len(panel.Series) > 0 {
				f.Panels = append(f.Panels, panel)
			}
		}
		if len(f.Panels) > mostPanels {
			f.Caption += fmt.Sprintf(" The first %d of %d estimands are shown.", mostPanels, len(f.Panels))
		}
		if f.Panels = first(f.Panels, mostPanels); len(f.Panels) > 0 {
			figures = append(figures, f)
		}
	}
	return figures
}

// value leaves out a coverage that rests on a minority of the estimates: a plot cannot say so.
func (p plotPlan) value(m Measure, cell int, estimator, estimand string) Value {
	g, ok := p.Find(cell, estimator, estimand)
	if ok && (m != Coverage || 2*g.Measures[m].Reps >= g.Measures[Bias].Reps) {
		return g.Measures[m]
	}
	return Value{Value: math.NaN(), MCSE: math.NaN()}
}

func (p plotPlan) measurePanel(m Measure, estimand string, s scenario) Panel {
	panel, position := p.panel(estimand, false)
	panel.YLabel = m.label()
	floor, ceiling := math.Inf(-1), math.Inf(1)
	switch m {
	case Bias, RelativeBias, MedianBias, RelativePrecision, ModelSEError:
		panel.YRules = []float64{0}
	case Coverage, BiasEliminatedCoverage:
		panel.YRules, panel.YRange, floor, ceiling = []float64{nominalCoverage}, [2]float64{-0.04, 1.04}, 0, 1
	case Power:
		panel.YRange, floor, ceiling = [2]float64{-0.04, 1.04}, 0, 1
	default:
		panel.LogY, floor = true, 0
		panel.YLabel += " (log scale)"
	}
	lowest := math.Inf(1)
	for e, estimator := range p.Design.Estimators {
		series := Series{Name: estimator, Mark: LinePoints}
		if len(panel.XTicks) > 0 {
			series.Mark = Points
		}
		for level, cell := range s.cells {
			v := p.value(m, cell, estimator, estimand)
			low, high := max(v.Value-Z95*v.MCSE, floor), min(v.Value+Z95*v.MCSE, ceiling)
			series.X, series.Y = append(series.X, position(e, level)), append(series.Y, v.Value)
			series.Low, series.High = append(series.Low, low), append(series.High, high)
			if vec.Finite(v.Value) {
				lowest = min(lowest, v.Value)
			}
			if ceiling == 1 && vec.Finite(low) {
				lowest = min(lowest, low)
			}
		}
		if slices.ContainsFunc(series.Y, vec.Finite) {
			panel.Series = append(panel.Series, series)
		}
	}
	if panel.LogY && lowest <= 0 {
		panel.LogY, panel.YLabel = false, m.label()
	}
	if ceiling == 1 && lowest > 0.7 {
		panel.YRange = [2]float64{0.69, 1.01}
	}
	return panel
}

// heatMaps show a measure over the whole design, with a panel for each estimator.
func (p plotPlan) heatMaps(m Measure) []Figure {
	if len(p.scenarios) < 2 {
		return nil
	}
	scenarios := first(p.scenarios, mostMapRows)
	caption := "Each panel has its own colour scale. A blank cell has no usable estimate."
	if len(scenarios) < len(p.scenarios) {
		caption += fmt.Sprintf(" The first %d of %d combinations are shown.", len(scenarios), len(p.scenarios))
	}
	var figures []Figure
	for _, estimand := range first(p.estimands, mostMapped) {
		f := Figure{Name: "map-" + string(m) + "-" + estimand, Title: capital(m.label()) + " of " + p.Design.named(estimand), Caption: caption}
		for _, estimator := range p.Design.Estimators {
			grid := &Map{Label: m.label(), X: counting(len(p.levels)), Y: counting(len(scenarios))}
			panel := Panel{Title: estimator, XLabel: p.axisLabel(), XTicks: p.levels, YLabel: strings.Join(p.others, ", "), Map: grid}
			for _, s := range scenarios {
				row := make([]float64, len(s.cells))
				for level, cell := range s.cells {
					row[level] = p.value(m, cell, estimator, estimand).Value
				}
				grid.Z, panel.YTicks = append(grid.Z, row), append(panel.YTicks, strings.Join(s.values, ", "))
			}
			if slices.ContainsFunc(slices.Concat(grid.Z...), vec.Finite) {
				f.Panels = append(f.Panels, panel)
			}
		}
		figures = append(figures, f)
	}
	return figures
}

func counting(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i)
	}
	return values
}
