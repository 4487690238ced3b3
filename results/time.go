package results

import (
	"maps"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Seconds is the mean elapsed time of a fit with its bootstrap, failed fits included.
// It differs between equal runs, so it is not among [Measures]: see [Summary.Timed].
const Seconds Measure = "seconds"

// A fitKey names the fits of one estimator in one cell.
type fitKey struct {
	cell      int
	estimator string
}

// A fitTally counts fits and their times, from rows in which those of one fit are neighbours.
type fitTally struct {
	Fits
	times  map[fitKey]*stats.Moments
	last   Row
	failed bool // whether the fit of last has been counted as failed
}

func (t *fitTally) add(r *Row) {
	if t.Done == 0 || !r.sameFit(&t.last) {
		t.Done++
		t.last, t.failed = *r, false
		t.addTime(r)
	}
	if !r.Status.Usable() && !t.failed {
		t.Failed++
		t.failed = true
	}
}

func (t *fitTally) addTime(r *Row) {
	if !(r.Seconds > 0) || !vec.Finite(r.Seconds) {
		return
	}
	key := fitKey{r.Cell, r.Estimator}
	if t.times == nil {
		t.times = map[fitKey]*stats.Moments{}
	}
	if t.times[key] == nil {
		t.times[key] = &stats.Moments{}
	}
	t.times[key].Add(r.Seconds)
}

func (r *Row) sameFit(other *Row) bool {
	return r.Replication == other.Replication && r.Cell == other.Cell && r.Estimator == other.Estimator
}

// Time returns the measure [Seconds] of an estimator in a cell. It is NaN if no row has a time.
func (s *Summary) Time(cell int, estimator string) Value {
	m := s.fits.times[fitKey{cell, estimator}]
	if m == nil {
		return Value{Value: math.NaN(), MCSE: math.NaN()}
	}
	return Value{m.Mean(), m.SE(), m.N}
}

// Timed returns a copy of s whose groups, tables and figures also have the measure [Seconds].
func (s *Summary) Timed() *Summary {
	timed := *s
	timed.timed = true
	timed.Groups = slices.Clone(s.Groups)
	for i, g := range s.Groups {
		timed.Groups[i].Measures = maps.Clone(g.Measures)
		timed.Groups[i].Measures[Seconds] = s.Time(g.Cell, g.Estimator)
	}
	return &timed
}

// measures lists those that the tables show.
func (s *Summary) measures() []Measure {
	if s.timed {
		return append(Measures(), Seconds)
	}
	return Measures()
}

// timeSection is empty if no row has a time.
func (p plotPlan) timeSection() Section {
	if len(p.fits.times) == 0 {
		return Section{}
	}
	columns, keys := p.Design.cellKeys(true)
	t := Table{
		Name: "time", Title: "Seconds a fit", Columns: append(columns, "estimator", "seconds", "(mcse)", "fits"),
		Notes: []string{"Mean elapsed time, with any bootstrap and failed fits. It depends on the machine and its load."},
	}
	for cell := range p.Design.Cells {
		for _, estimator := range p.Design.Estimators {
			if v := p.Time(cell, estimator); v.Reps > 0 {
				t.Add(append(slices.Clip(keys[cell]), estimator, v.Value, twoDigits(v.MCSE), v.Reps)...)
			}
		}
	}
	return Section{Title: "Time", Tables: []Table{t}, Figures: paged([]Figure{p.timeFigure()}), FiguresFirst: true}
}

// timeFigure plots accuracy against time, for the first scenario and the first estimands.
func (p plotPlan) timeFigure() Figure {
	const mostEstimands = 12
	s := p.scenarios[0]
	f := Figure{
		Name: "time", Title: joined(", at ", "RMSE against time", p.label(s)),
		Caption: "Lower is more accurate, and further left is faster. Error bars are 95% Monte Carlo intervals.",
	}
	if p.axis != "" {
		f.Caption += " Each estimator has a point for each " + p.axisLabel() + "."
	}
	if len(p.estimands) > mostEstimands {
		f.Caption += " Only the first estimands are shown."
	}
	for _, estimand := range first(p.estimands, mostEstimands) {
		panel := Panel{
			Title:  p.Design.named(estimand),
			XLabel: "seconds a fit (log scale)", LogX: true,
			YLabel: "RMSE (log scale)", LogY: true,
		}
		for _, estimator := range p.Design.Estimators {
			series := Series{Name: estimator, Mark: Points}
			if p.axis == "n" {
				series.Mark = LinePoints
			}
			for _, cell := range s.cells {
				rmse, seconds := p.value(RMSE, cell, estimator, estimand), p.Time(cell, estimator).Value
				if margin := Z95 * rmse.MCSE; rmse.Value > 0 && seconds > 0 {
					series.add(seconds, rmse.Value, max(rmse.Value-margin, 0), rmse.Value+margin)
				}
			}
			if len(series.X) > 0 {
				panel.Series = append(panel.Series, series)
			}
		}
		if len(panel.Series) > 0 {
			f.Panels = append(f.Panels, panel)
		}
	}
	return f
}
