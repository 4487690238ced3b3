package results

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// mostPanels bounds a figure, and with it the report. Tables have everything.
const mostPanels = 24

// A plotPlan arranges a design for drawing: one dimension runs along the
// horizontal axis, and each combination of the others is a scenario.
type plotPlan struct {
	*Summary
	// axis is n if it varies, else the first factor that does, else empty.
	axis      string
	levels    []string
	others    []string // the other factors that vary
	scenarios []scenario
	// estimands are those that some estimator estimated and that have a truth.
	estimands []string
}

type scenario struct {
	values []string // of plotPlan.others
	cells  []int    // by level; -1 where the design has none
}

func (s *Summary) plan() plotPlan {
	p := plotPlan{Summary: s}
	d := s.Design
	for _, name := range append([]string{"n"}, d.Factors...) {
		switch {
		case !d.varies(name):
		case p.axis == "":
			p.axis = name
		default:
			p.others = append(p.others, name)
		}
	}
	for _, c := range d.Cells {
		if level := c.value(p.axis); !slices.Contains(p.levels, level) {
			p.levels = append(p.levels, level)
		}
	}
	if p.numeric() {
		slices.SortFunc(p.levels, func(a, b string) int { return cmp.Compare(levelValue(a), levelValue(b)) })
	}
	places := map[string]int{}
	for i, c := range d.Cells {
		var values []string
		for _, name := range p.others {
			values = append(values, c.Values[name])
		}
		key := strings.Join(values, "\x00")
		if _, ok := places[key]; !ok {
			places[key] = len(p.scenarios)
			p.scenarios = append(p.scenarios, scenario{values, slices.Repeat([]int{-1}, len(p.levels))})
		}
		p.scenarios[places[key]].cells[slices.Index(p.levels, c.value(p.axis))] = i
	}
	if len(p.scenarios) > 1 && len(p.scenarios) == len(d.Cells) {
		p.listCells()
	}
	for _, g := range s.Groups {
		if g.Measures[Bias].Reps > 0 && !slices.Contains(p.estimands, g.Parameter) {
			p.estimands = append(p.estimands, g.Parameter)
		}
	}
	return p
}

// varies reports whether the cells differ in a factor, or in n.
func (d Design) varies(name string) bool {
	return slices.ContainsFunc(d.Cells, func(c Cell) bool { return c.value(name) != d.Cells[0].value(name) })
}

// listCells puts the cells themselves along the axis. It suits a design of listed
// cells in which no two differ in the axis alone, so that no line could be drawn.
func (p *plotPlan) listCells() {
	all := scenario{}
	p.axis, p.others, p.levels = "cell", nil, nil
	for i := range p.Design.Cells {
		p.levels = append(p.levels, p.Design.Label(i))
		all.cells = append(all.cells, i)
	}
	p.scenarios = []scenario{all}
}

func levelValue(level string) float64 {
	x, _ := strconv.ParseFloat(level, 64)
	return x
}

func (p plotPlan) numeric() bool {
	return !slices.ContainsFunc(p.levels, func(level string) bool {
		x, err := strconv.ParseFloat(level, 64)
		return err != nil || !vec.Finite(x)
	})
}

func (p plotPlan) axisLabel() string {
	if p.axis == "n" {
		return "sample size (" + cmp.Or(p.Design.Unit, "n") + ")"
	}
	return p.Design.named(p.axis)
}

// unnamed stands for the one parameter of a table that has no column for it.
const unnamed = "the parameter"

// named adds the paper's symbol to a parameter's name.
func (d Design) named(parameter string) string {
	if symbol := d.Symbols[parameter]; symbol != "" {
		return parameter + " (" + symbol + ")"
	}
	return cmp.Or(parameter, unnamed)
}

// label is empty if there is only one scenario.
func (p plotPlan) label(s scenario) string {
	parts := make([]string, len(s.values))
	for i, value := range s.values {
		parts[i] = p.others[i] + " = " + value
	}
	return strings.Join(parts, ", ")
}

// headline is the cell that stands for the experiment: the last of the first
// scenario, which has the largest sample.
func (p plotPlan) headline() int {
	for _, cell := range slices.Backward(p.scenarios[0].cells) {
		if cell >= 0 {
			return cell
		}
	}
	return 0
}

// panel starts a panel of one estimand, and returns where each level of each
// estimator stands. With only one level the estimators spread along the axis.
func (p plotPlan) panel(estimand string, evenly bool) (Panel, func(estimator, level int) float64) {
	panel := Panel{Title: p.Design.named(estimand), XLabel: p.axisLabel()}
	switch {
	case p.axis == "":
		panel.XLabel, panel.XTicks = "estimator", p.Design.Estimators
		return panel, func(estimator, _ int) float64 { return float64(estimator) }
	case evenly || !p.numeric():
		panel.XTicks = p.levels
		return panel, func(_, level int) float64 { return float64(level) }
	}
	panel.LogX = p.axis == "n"
	return panel, func(_, level int) float64 { return levelValue(p.levels[level]) }
}

func first[T any](items []T, most int) []T { return items[:min(len(items), most)] }

// joined leaves out the empty parts.
func joined(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(part string) bool { return part == "" }), separator)
}

// listed joins names as a sentence does, counting those after the first few.
func listed(names []string) string {
	const shown = 6
	if len(names) > shown+1 {
		names = append(slices.Clone(names[:shown]), strconv.Itoa(len(names)-shown)+" more")
	}
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}
