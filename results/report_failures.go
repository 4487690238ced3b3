package results

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
)

// mostCauses bounds the distinct messages that are told apart.
const mostCauses = 40

type failureCause struct {
	estimator string
	status    Status
	pattern   string // the message without its numbers
}

type failureCount struct {
	fits    int
	example Row
}

var numerals = regexp.MustCompile(`[-+]?\d[\d.e+-]*`)

// failures counts each failed fit once, under its first failed estimate.
func (s Study) failures(ctx context.Context, fits Fits) (map[failureCause]failureCount, error) {
	counts := map[failureCause]failureCount{}
	if fits.Failed == 0 {
		return counts, nil
	}
	var last Row
	var pattern string
	err := s.Rows(ctx, func(row Row) error {
		row.prepare()
		if row.Status.Usable() || row.sameFit(&last) {
			return nil
		}
		if row.Message != last.Message {
			pattern = numerals.ReplaceAllString(row.Message, "#")
		}
		last = row
		cause := failureCause{row.Estimator, row.Status, pattern}
		if _, known := counts[cause]; !known && len(counts) >= mostCauses {
			cause.pattern, row.Message = "", "other messages"
		}
		count := counts[cause]
		if count.fits++; count.fits == 1 {
			count.example = row
		}
		counts[cause] = count
		return nil
	})
	return counts, err
}

func (s Study) failureSection(ctx context.Context, p plotPlan) (Section, error) {
	section := Section{Title: "Failures by cause", Text: []string{failureSentence(p.fits.Fits)}}
	counts, err := s.failures(ctx, p.fits.Fits)
	if err != nil || len(counts) == 0 {
		return section, err
	}
	d := s.Design
	t := Table{
		Name: "causes", Title: "Failed fits over all cells", Columns: []string{"estimator", "status", "fits", "message", "first in"},
		Notes: []string{"Messages that differ only in their numbers count as one cause."},
	}
	if d.Model != "" {
		t.Notes[0] += " pricelab replay runs one replication again, with its data and the optimiser's trace."
	}
	for _, cause := range slices.SortedFunc(maps.Keys(counts), func(a, b failureCause) int {
		return cmp.Or(slices.Index(d.Estimators, a.estimator)-slices.Index(d.Estimators, b.estimator),
			counts[b].fits-counts[a].fits, cmp.Compare(a.status, b.status), cmp.Compare(a.pattern, b.pattern))
	}) {
		row := counts[cause].example
		t.Add(cause.estimator, cause.status, counts[cause].fits, fmt.Sprintf("%.300s", row.Message),
			joined(", ", d.Label(row.Cell), fmt.Sprintf("replication %d", row.Replication)))
	}
	section.Tables, section.Figures = []Table{t}, []Figure{p.failureFigure()}
	return section, nil
}

func failureSentence(fits Fits) string {
	if fits.Failed == 0 {
		return fmt.Sprintf("None of the %s failed.", counted(fits.Done, "fit"))
	}
	return fmt.Sprintf("%s of the %s (%s) failed, wholly or in part. A failed estimate is never redrawn and enters no measure, so the measures describe the samples on which the estimator worked.",
		grouped(fits.Failed), counted(fits.Done, "fit"), percent(float64(fits.Failed)/float64(fits.Done)))
}

func (p plotPlan) failureFigure() Figure {
	// Of an estimator's parameters, the worst hit stands for the fit.
	worst := map[groupKey]Group{}
	for _, g := range p.Groups {
		key := groupKey{cell: g.Cell, estimator: g.Estimator}
		if old, ok := worst[key]; !ok || g.Failed > old.Failed {
			worst[key] = g
		}
	}
	panel, position := p.panel("", true)
	panel.YLabel = "failed, % of replications"
	for e, estimator := range p.Design.Estimators {
		bars := Series{Name: estimator, Mark: Bars}
		for level := range p.levels {
			failed, reps := 0, 0
			for _, s := range p.scenarios {
				g := worst[groupKey{cell: s.cells[level], estimator: estimator}]
				failed, reps = failed+g.Failed, reps+g.Reps
			}
			bars.X, bars.Y = append(bars.X, position(e, level)), append(bars.Y, 100*float64(failed)/float64(reps))
		}
		panel.Series = append(panel.Series, bars)
	}
	return Figure{Name: "failure-rates", Title: "Failure rates", Caption: "The rate is that of each estimator's worst-hit estimand.", Panels: []Panel{panel}}
}
