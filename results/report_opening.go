package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/render/table"
)

// clearErrors is how many Monte Carlo standard errors make a finding. It is more than
// two because a report makes many comparisons.
const clearErrors = 3

// oracle sees what no analyst can, so it is no rival to the other estimators.
const oracle = "oracle"

// opening says in a few sentences what the experiment shows.
func (p plotPlan) opening() []string {
	paragraphs := []string{p.designSentence() + " " + failureSentence(p.fits.Fits)}
	if len(p.estimands) == 0 {
		return append(paragraphs, "No estimate could be compared with a true value.")
	}
	paragraphs = append(paragraphs, p.findings(), p.rateSentence(), p.flagSentence())
	return slices.DeleteFunc(paragraphs, func(s string) bool { return s == "" })
}

// Findings says in a paragraph which estimator is the most accurate, which are biased,
// how often the intervals cover, and how many fits failed.
func (s *Summary) Findings() string {
	p := s.plan()
	var findings, failures string
	if len(p.estimands) > 0 {
		findings = p.findings()
	}
	if fits := s.fits.Fits; fits.Done > 0 {
		failures = fmt.Sprintf("%s of %s failed.", grouped(fits.Failed), counted(fits.Done, "fit"))
	}
	return joined(" ", findings, failures)
}

// findings compares the estimators in one cell.
func (p plotPlan) findings() string {
	cell := p.headline()
	text := joined(" ", p.accuracySentence(cell), p.biasSentence(cell), p.coverageSentence(cell))
	if len(p.Design.Cells) > 1 && text != "" {
		text = "At " + p.Design.Label(cell) + ", " + strings.ToLower(text[:1]) + text[1:]
	}
	return text
}

func (p plotPlan) designSentence() string {
	d := p.Design
	text := fmt.Sprintf("This experiment runs %s on simulated samples", listed(d.Estimators))
	if d.Model != "" {
		text = fmt.Sprintf("This experiment runs %s on samples from the %s model", listed(d.Estimators), d.Model)
	}
	bySize := func(a, b Cell) int { return a.N - b.N }
	if least, most := slices.MinFunc(d.Cells, bySize).N, slices.MaxFunc(d.Cells, bySize).N; least > 0 {
		sizes := slices.Compact([]string{grouped(least), grouped(most)})
		if d.Model == "" {
			text += " of size " + strings.Join(sizes, " to ")
		} else {
			text += joined(" ", ", of "+strings.Join(sizes, " to "), d.Unit)
		}
	}
	varying := slices.DeleteFunc(slices.Clone(d.Factors), func(name string) bool { return !d.varies(name) })
	if len(varying) > 0 {
		text += ", varying " + listed(varying)
	}
	reps := counted(d.Reps, "replication")
	if d.Target.MCSE > 0 || slices.ContainsFunc(d.Cells, func(c Cell) bool { return c.Reps < d.Reps }) {
		reps = "up to " + reps
	}
	if len(d.Cells) > 1 {
		reps = fmt.Sprintf("%s in each of %d cells", reps, len(d.Cells))
	}
	return text + ", with " + reps + "."
}

func (p plotPlan) accuracySentence(cell int) string {
	wins := map[string][]string{}
	for _, estimand := range p.estimands {
		best, least, rivals := "", math.Inf(1), 0
		for _, estimator := range p.Design.Estimators {
			if rmse := p.value(RMSE, cell, estimator, estimand).Value; vec.Finite(rmse) && estimator != oracle {
				if rivals++; rmse < least {
					best, least = estimator, rmse
				} else if rmse == least {
					best = "" // a tie
				}
			}
		}
		if rivals > 1 {
			wins[best] = append(wins[best], estimand)
		}
	}
	var parts []string
	for _, estimator := range p.Design.Estimators {
		if won := wins[estimator]; len(won) > 0 {
			what := cmp.Or(listed(won), unnamed)
			if len(won) > 3 {
				what = fmt.Sprintf("%d of the %d estimands", len(won), len(p.estimands))
			}
			parts = append(parts, estimator+" for "+what)
		}
	}
	if len(parts) == 0 {
		return ""
	}
	start := "The"
	if slices.Contains(p.Design.Estimators, oracle) {
		start = "The oracle aside, the"
	}
	return start + " lowest RMSE is that of " + strings.Join(parts, "; of ") + "."
}

func (p plotPlan) biasSentence(cell int) string {
	var biased, unbiased []string
	for _, estimator := range p.Design.Estimators {
		var worst Group
		most, judged := 0.0, false
		for _, estimand := range p.estimands {
			g, _ := p.Find(cell, estimator, estimand)
			bias := g.Measures[Bias]
			if bias.Reps < fewReps || !vec.Finite(bias.MCSE) {
				continue
			}
			judged = true
			if z := math.Abs(bias.Value) / bias.MCSE; z > max(most, clearErrors) && math.Abs(bias.Value) > 1e-9*math.Abs(g.Truth) {
				worst, most = g, z
			}
		}
		if most > 0 {
			biased = append(biased, fmt.Sprintf("%s, most clearly in %s (%s on a truth of %s)",
				estimator, cmp.Or(worst.Parameter, unnamed), table.Number(worst.Measures[Bias].Value), table.Number(worst.Truth)))
		} else if judged {
			unbiased = append(unbiased, estimator)
		}
	}
	var sentences []string
	if len(biased) > 0 {
		sentences = append(sentences, "Bias exceeds three Monte Carlo standard errors for "+strings.Join(biased, "; and for ")+".")
	}
	if len(unbiased) > 0 {
		sentences = append(sentences, "No bias stands out from the Monte Carlo error for "+listed(unbiased)+".")
	}
	return strings.Join(sentences, " ")
}

// fewReps is the least number of replications from which the opening draws a conclusion.
const fewReps = 10

func (p plotPlan) coverageSentence(cell int) string {
	var parts []string
	for _, estimator := range p.Design.Estimators {
		var rates []float64
		for _, estimand := range p.estimands {
			if v := p.value(Coverage, cell, estimator, estimand); v.Reps >= fewReps {
				rates = append(rates, v.Value)
			}
		}
		if len(rates) > 0 {
			ends := slices.Compact([]string{percent(slices.Min(rates)), percent(slices.Max(rates))})
			part := strings.Join(ends, " to ") + " for " + estimator
			if len(rates) < len(p.estimands) {
				part += fmt.Sprintf(" (which has an interval for %d of the %d)", len(rates), len(p.estimands))
			}
			parts = append(parts, part)
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return "Across the estimands, the coverage of 95% intervals is " + listed(parts) + "."
}

// rateSentence compares the fall in RMSE with that of a root-n estimator.
func (p plotPlan) rateSentence() string {
	if p.axis != "n" {
		return ""
	}
	s, last := p.scenarios[0], len(p.levels)-1
	var parts []string
	for _, estimator := range p.Design.Estimators {
		var ratios []float64
		for _, estimand := range p.estimands {
			small, large := p.value(RMSE, s.cells[0], estimator, estimand), p.value(RMSE, s.cells[last], estimator, estimand)
			if ratio := large.Value / small.Value; vec.Finite(ratio) && min(small.Reps, large.Reps) >= fewReps {
				ratios = append(ratios, ratio)
			}
		}
		if len(ratios) > 0 {
			ends := slices.Compact([]string{fmt.Sprintf("%.2f", slices.Min(ratios)), fmt.Sprintf("%.2f", slices.Max(ratios))})
			parts = append(parts, strings.Join(ends, " to ")+" for "+estimator)
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return fmt.Sprintf("From the smallest sample to the largest%s, each estimand's RMSE is multiplied by %s. Convergence at the root-n rate would give %.2f.",
		strings.TrimSuffix(" at "+p.label(s), " at "), listed(parts), math.Sqrt(levelValue(p.levels[0])/levelValue(p.levels[last])))
}

// flagSentence names the estimates that enter the measures, or not, with a label.
func (p plotPlan) flagSentence() string {
	var sentences []string
	if fixed, _ := p.labelled(Fixed, ""); len(fixed) > 0 {
		sentences = append(sentences, "Held fixed, and so left out of the measures: "+listed(fixed)+".")
	}
	for _, flag := range []struct {
		status  Status
		opening string
	}{
		{AtBound, "On a bound"},
		{NotIdentified, "Not identified"},
		{Weak, "With weak instruments"},
		{Rejected, "Rejected by a test"},
	} {
		var parts []string
		for _, estimator := range p.Design.Estimators {
			if names, counts := p.labelled(flag.status, estimator); len(names) > 0 {
				worst := slices.MaxFunc(names, func(a, b string) int { return counts[a] - counts[b] })
				parts = append(parts, fmt.Sprintf("%s in %s of %s", worst, counted(counts[worst], "fit"), estimator))
			}
		}
		if len(parts) > 0 {
			sentences = append(sentences, flag.opening+", most often: "+listed(parts)+".")
		}
	}
	return strings.Join(sentences, " ")
}

// labelled counts, over all cells, the estimates of each parameter that have the
// status. An empty estimator stands for all.
func (p plotPlan) labelled(status Status, estimator string) (parameters []string, counts map[string]int) {
	counts = map[string]int{}
	for _, g := range p.Groups {
		if n := g.Statuses[status]; n > 0 && (estimator == "" || g.Estimator == estimator) {
			if counts[g.Parameter] += n; counts[g.Parameter] == n {
				parameters = append(parameters, g.Parameter)
			}
		}
	}
	return parameters, counts
}

func percent(share float64) string {
	if share > 0 && share < 0.001 {
		return "under 0.1%"
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", 100*share), ".0") + "%"
}

// grouped writes a count with commas.
func grouped(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(n) + " " + noun
}
