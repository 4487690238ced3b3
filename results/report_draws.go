package results

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Replications are independent, so the first ones are a fair sample of any number.
const (
	mostDraws     = 1000
	mostIntervals = 200
	mostBoxLevels = 8
)

// A draw is an estimate and its interval, each less the truth.
type draw struct{ error, lower, upper float64 }

type draws map[groupKey][]draw

// boxed returns the plan cut down to what the figures of single estimates show.
func (p plotPlan) boxed() plotPlan {
	from := max(0, len(p.levels)-mostBoxLevels)
	s := p.scenarios[0]
	p.levels, p.scenarios = p.levels[from:], []scenario{{s.values, s.cells[from:]}}
	p.estimands = first(p.estimands, mostPanels)
	return p
}

var errEnough = errors.New("enough rows")

func (s Study) draws(ctx context.Context, p plotPlan) (draws, error) {
	sample := draws{}
	last := mostDraws * max(1, s.shards)
	err := s.Rows(ctx, func(row Row) error {
		if row.Replication > last {
			return errEnough
		}
		key := groupKey{row.Cell, row.Estimator, row.Parameter}
		if slices.Contains(p.scenarios[0].cells, row.Cell) && slices.Contains(p.estimands, row.Parameter) &&
			row.prepare() && vec.Finite(row.Truth) && len(sample[key]) < mostDraws {
			sample[key] = append(sample[key], draw{row.Estimate - row.Truth, row.Lower - row.Truth, row.Upper - row.Truth})
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return sample, err
}

func sortedErrors(sample []draw) []float64 {
	values := make([]float64, len(sample))
	for i, d := range sample {
		values[i] = d.error
	}
	slices.Sort(values)
	return values
}

// origin returns what to add to errors to show them: the truth if the cells
// share one, or else zero.
func (p plotPlan) origin(estimand string, cells ...int) (float64, string) {
	var truths []float64
	for _, cell := range cells {
		for _, estimator := range p.Design.Estimators {
			if g, ok := p.Find(cell, estimator, estimand); ok && g.TruthVaries {
				return 0, "estimate − truth"
			} else if ok && vec.Finite(g.Truth) {
				truths = append(truths, g.Truth)
			}
		}
	}
	if len(truths) == 0 || slices.Max(truths)-slices.Min(truths) > 1e-12*math.Abs(truths[0]) {
		return 0, "estimate − truth"
	}
	return truths[0], "estimate"
}

func (p plotPlan) firstOnly(most int) string {
	if p.Design.Reps <= most {
		return ""
	}
	return fmt.Sprintf("Drawn from the first %d replications.", most)
}

func (p plotPlan) boxFigure(sample draws) Figure {
	s := p.scenarios[0]
	f := Figure{
		Name: "distributions", Title: joined(", at ", "Estimates against the truth", p.label(s)),
		Caption: joined(" ", "Each box holds the middle half of the estimates and its whiskers 95%; the point is the median and the dashed line the truth.", p.firstOnly(mostDraws)),
	}
	for _, estimand := range p.estimands {
		panel, position := p.panel(estimand, true)
		origin, label := p.origin(estimand, s.cells...)
		panel.YLabel, panel.YRules = label, []float64{origin}
		for e, estimator := range p.Design.Estimators {
			box, whisker := Series{Name: estimator, Mark: Boxes}, Series{Name: estimator, Mark: Points}
			for level, cell := range s.cells {
				values := sortedErrors(sample[groupKey{cell, estimator, estimand}])
				if len(values) == 0 {
					continue
				}
				at := func(share float64) float64 { return origin + stats.QuantileSorted(values, share) }
				box.add(position(e, level), at(0.5), at(0.25), at(0.75))
				whisker.add(position(e, level), at(0.5), at(0.025), at(0.975))
			}
			if len(box.X) > 0 {
				panel.Series = append(panel.Series, box, whisker)
			}
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

func (s *Series) add(x, y, low, high float64) {
	s.X, s.Y, s.Low, s.High = append(s.X, x), append(s.Y, y), append(s.Low, low), append(s.High, high)
}

// eachPair makes a panel for each estimator of each estimand in the headline
// cell, for as many whole estimands as fit.
func (p plotPlan) eachPair(f Figure, sample draws, plot func(estimator, estimand string, sample []draw) Panel) Figure {
	const most = 12
	cell := p.headline()
	f.Title = joined(", at ", f.Title, p.Design.Label(cell))
	for _, estimand := range p.estimands {
		var panels []Panel
		for _, estimator := range p.Design.Estimators {
			if panel := plot(estimator, estimand, sample[groupKey{cell, estimator, estimand}]); len(panel.Series) > 0 {
				panel.Title = p.Design.named(estimand) + ": " + estimator
				panels = append(panels, panel)
			}
		}
		if len(f.Panels) > 0 && len(f.Panels)+len(panels) > most {
			f.Caption += " Only the first estimands are shown."
			break
		}
		f.Panels = append(f.Panels, panels...)
	}
	return f
}

func (p plotPlan) histogramFigure(sample draws) Figure {
	f := Figure{Name: "histograms", Title: "Each estimator on its own scale", Caption: joined(" ", "The dashed line is the truth.", p.firstOnly(mostDraws))}
	return p.eachPair(f, sample, func(estimator, estimand string, sample []draw) Panel {
		const fewest = 20
		values := sortedErrors(sample)
		if len(values) < fewest {
			return Panel{}
		}
		low, high := bulk(values)
		if !(high-low > 0) || !vec.Finite(high-low) {
			return Panel{}
		}
		origin, label := p.origin(estimand, p.headline())
		bins := min(int(math.Sqrt(float64(len(values))))+3, 30)
		width := (high - low) / float64(bins)
		bars := Series{Name: estimator, Mark: Bars, X: make([]float64, bins), Y: make([]float64, bins)}
		for k := range bars.X {
			bars.X[k] = origin + low + (float64(k)+0.5)*width
		}
		outside := 0
		for _, v := range values {
			if v < low || v > high {
				outside++
			} else {
				bars.Y[min(int((v-low)/width), bins-1)]++
			}
		}
		if outside > 0 {
			label += fmt.Sprintf(" (%d off the scale)", outside)
		}
		return Panel{XLabel: label, YLabel: "replications", XRules: []float64{origin}, Series: []Series{bars}}
	})
}

// bulk is the range of the sorted values, less any that lie far beyond the middle nine tenths.
func bulk(sorted []float64) (low, high float64) {
	low, high = stats.QuantileSorted(sorted, 0.05), stats.QuantileSorted(sorted, 0.95)
	reach := 1.5 * (high - low)
	from, _ := slices.BinarySearch(sorted, low-reach)
	to, found := slices.BinarySearch(sorted, high+reach)
	if !found {
		to--
	}
	return sorted[min(from, to)], sorted[to]
}

func (d draw) covers() bool { return d.lower <= 0 && 0 <= d.upper }

// strain is the error as a share of the interval's reach towards the truth. For a
// normal interval it is proportional to |z|, and for any it passes 1 at a miss.
func (d draw) strain() float64 {
	reach := d.upper - d.error
	if d.error > 0 {
		reach = d.error - d.lower
	}
	if d.covers() {
		return min(math.Abs(d.error)/max(reach, math.SmallestNonzeroFloat64), 1)
	}
	return 2 + math.Abs(d.error)/max(reach, math.SmallestNonzeroFloat64)
}

// zipFigure follows Morris, White and Crowther (2019).
func (p plotPlan) zipFigure(sample draws) Figure {
	f := Figure{Name: "zip", Title: "Zip plots of the 95% intervals", Caption: joined(" ",
		"Each line is one replication's interval, ranked by how nearly it misses the truth. With the right coverage the black ones begin at 95; a lopsided zip shows bias.",
		p.firstOnly(mostIntervals))}
	return p.eachPair(f, sample, func(estimator, estimand string, sample []draw) Panel {
		sample = slices.DeleteFunc(slices.Clone(first(sample, mostIntervals)), func(d draw) bool { return math.IsNaN(d.lower) || math.IsNaN(d.upper) })
		if len(sample) == 0 {
			return Panel{}
		}
		slices.SortStableFunc(sample, func(a, b draw) int { return cmp.Compare(a.strain(), b.strain()) })
		origin, label := p.origin(estimand, p.headline())
		covering, missing := Series{Name: estimator, Mark: Ranges}, Series{Name: "misses the truth", Mark: Ranges}
		var ends []float64
		for k, d := range sample {
			s := &missing
			if d.covers() {
				s = &covering
			}
			s.Y = append(s.Y, 100*(float64(k)+0.5)/float64(len(sample)))
			s.Low, s.High = append(s.Low, origin+d.lower), append(s.High, origin+d.upper)
			ends = append(ends, d.lower, d.upper)
		}
		panel := Panel{
			XLabel: label, YLabel: "centile", XRules: []float64{origin}, YRules: []float64{100 * nominalCoverage},
			YRange: [2]float64{0, 101}, Series: []Series{covering, missing},
		}
		if ends = slices.DeleteFunc(ends, func(v float64) bool { return !vec.Finite(v) }); len(ends) > 0 {
			low, high := bulk(stats.Sorted(ends))
			low, high = min(low, 0), max(high, 0)
			panel.XRange = [2]float64{origin + low - (high-low)/25, origin + high + (high-low)/25}
		}
		return panel
	})
}
