package chart

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A scale is the range of one axis.
type scale struct {
	min, max float64
	log      bool
	whole    bool      // every position is a whole number
	stops    []float64 // the positions, if they are few enough to be the ticks
}

// huge keeps differences of limits finite.
const huge = 1e300

func (s scale) admits(v float64) bool { return math.Abs(v) < huge && (!s.log || v > 1/huge) }

// fraction is how far along the axis v lies.
func (s scale) fraction(v float64) float64 {
	if !s.log {
		return (v - s.min) / (s.max - s.min)
	}
	if v <= 0 {
		return math.Inf(-1)
	}
	return (math.Log(v) - math.Log(s.min)) / (math.Log(s.max) - math.Log(s.min))
}

// scales chooses ranges that hold all but the wild points.
func (p Panel) scales() (x, y scale) {
	var xs, ys, positions []float64
	reach, centre := p.tame()
	slots := false
	for _, l := range p.Layers {
		for i := range l.len() {
			low, high := item(l.Low, i), item(l.High, i)
			positions = append(positions, item(l.X, i))
			switch {
			case l.Mark == ranges:
				xs, ys = append(xs, low, high), append(ys, l.Y[i])
			case spread(l, i, centre) <= reach:
				ys = append(ys, l.Y[i], low, high)
			case math.Abs(l.Y[i]-centre) <= reach:
				ys = append(ys, l.Y[i])
			}
		}
		if l.Mark == bars {
			ys = append(ys, 0)
		}
		slots = slots || l.Mark == bars || l.Mark == boxes
	}
	xMargin, yMargin := 0.05, 0.06
	ys = append(ys, p.roomForWild(ys, reach, centre)...)
	if g := p.Grid; g != nil {
		xs, ys = append(xs, edges(g.X, p.X.Log)...), append(ys, edges(g.Y, p.Y.Log)...)
		xMargin, yMargin = 0, 0
	}
	positions = distinct(positions)
	if slots {
		xs, xMargin = append(xs, edges(positions, p.X.Log)...), 0.01
	}
	x, y = p.X.scale(append(xs, positions...), xMargin), p.Y.scale(ys, yMargin)
	if slices.ContainsFunc(p.Layers, func(l Layer) bool { return l.Mark == bars }) && !y.log && y.min < 0 &&
		!slices.ContainsFunc(ys, func(v float64) bool { return v < 0 }) {
		y.min = 0
	}
	x.whole = len(xs)+len(positions) > 0 && (slots || len(xs) == 0) && !slices.ContainsFunc(positions, func(v float64) bool { return v != math.Trunc(v) })
	const fewStops = 7
	if x.whole && len(positions) <= fewStops && (x.log || len(positions) == 1) {
		x.stops = positions
	}
	return x, y
}

// clips reports whether any point lies beyond the vertical axis.
func (p Panel) clips() bool {
	_, y := p.scales()
	return slices.ContainsFunc(p.Layers, func(l Layer) bool {
		return (l.Mark == points || l.Mark == linePoints) && slices.ContainsFunc(l.Y, func(v float64) bool { return v < y.min || v > y.max })
	})
}

// roomForWild returns values that stretch the axis at each end where a wild point will be marked.
func (p Panel) roomForWild(kept []float64, reach, centre float64) []float64 {
	if kept = distinct(append(slices.Clone(kept), centre)); math.IsInf(reach, 1) {
		return nil
	}
	low, high := kept[0], kept[len(kept)-1]
	var ends []float64
	for _, l := range p.Layers {
		for _, y := range l.Y {
			if y > centre+reach {
				ends = append(ends, high+0.3*(high-low))
			} else if y < centre-reach {
				ends = append(ends, low-0.3*(high-low))
			}
		}
	}
	return ends
}

func distinct(values []float64) []float64 {
	kept := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !vec.Finite(v) })
	slices.Sort(kept)
	return slices.Compact(kept)
}

// edges are the borders of cells around the given centres.
func edges(centres []float64, log bool) []float64 {
	n := len(centres)
	if n == 0 {
		return nil
	}
	to, from := func(v float64) float64 { return v }, func(v float64) float64 { return v }
	if log {
		to, from = math.Log, math.Exp
	}
	if n == 1 {
		return []float64{from(to(centres[0]) - 0.5), from(to(centres[0]) + 0.5)}
	}
	borders := make([]float64, n+1)
	for i := 1; i < n; i++ {
		borders[i] = from((to(centres[i-1]) + to(centres[i])) / 2)
	}
	borders[0], borders[n] = from(2*to(centres[0])-to(borders[1])), from(2*to(centres[n-1])-to(borders[n-1]))
	return borders
}

// spread is how far a point, with its error bar, reaches from the centre.
func spread(l Layer, i int, centre float64) float64 {
	far := math.Abs(l.Y[i] - centre)
	for _, end := range []float64{item(l.Low, i), item(l.High, i)} {
		if vec.Finite(end) {
			far = max(far, math.Abs(end-centre))
		}
	}
	return far
}

// tame returns how far from the centre the vertical axis should reach: without
// limit, unless a minority of points would flatten all the others.
func (p Panel) tame() (reach, centre float64) {
	const (
		majority  = 0.66
		flattened = 25 // the wildest point over the widest that is kept
		gap       = 4  // the nearest wild point over the same
		fewPoints = 40
	)
	reach = math.Inf(1)
	var values, far []float64
	for _, l := range p.Layers {
		if !l.discrete() || l.Mark == bars || l.len() > fewPoints {
			return reach, 0
		}
		values = append(values, l.Y...)
	}
	if values = distinct(values); len(values) < 3 || p.Y.Log || len(p.Y.Names) > 0 || p.Grid != nil {
		return reach, 0
	}
	if centre = values[len(values)/2]; len(p.Y.Rules) > 0 && vec.Finite(p.Y.Rules[0]) {
		centre = p.Y.Rules[0]
	}
	for _, l := range p.Layers {
		for i := range l.len() {
			if vec.Finite(l.Y[i]) {
				far = append(far, spread(l, i, centre))
			}
		}
	}
	slices.Sort(far)
	for kept := max(1, int(math.Ceil(majority*float64(len(far))))); kept < len(far); kept++ {
		if widest := far[kept-1]; widest > 1e-9*(1+math.Abs(centre)) && far[len(far)-1] > flattened*widest && far[kept] > gap*widest {
			return widest, centre
		}
	}
	return reach, centre
}

func (a Axis) scale(values []float64, margin float64) scale {
	s := scale{log: a.Log}
	if len(a.Names) > 0 {
		return scale{min: -0.5, max: float64(len(a.Names)) - 0.5}
	}
	if a.Range[0] < a.Range[1] && s.admits(a.Range[0]) && s.admits(a.Range[1]) {
		s.min, s.max = a.Range[0], a.Range[1]
		return s
	}
	if s.log && !slices.ContainsFunc(values, s.admits) {
		s.log = false
	}
	values = slices.DeleteFunc(slices.Concat(values, a.Rules), func(v float64) bool { return !s.admits(v) })
	if len(values) == 0 {
		return scale{max: 1}
	}
	low, high := slices.Min(values), slices.Max(values)
	if s.log {
		factor := math.Exp(min(margin*(math.Log(high)-math.Log(low)), 3))
		if high < low*1.001 {
			factor = 1.5
		}
		s.min, s.max = max(low/factor, math.SmallestNonzeroFloat64), high*factor
		return s
	}
	room := (high - low) * margin
	if size := max(math.Abs(low), math.Abs(high)); high-low <= max(1e-10*size, 1/huge) {
		if room = 0.1 * size; room < 1/huge {
			room = 1
		}
	}
	s.min, s.max = low-room, high+room
	return s
}
