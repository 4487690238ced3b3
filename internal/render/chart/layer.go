package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A drawing is the inside of a panel. Each layer becomes a few long paths, which
// keeps the files small.
type drawing struct {
	frame
	c      draw.Canvas
	labels *[]vg.Rectangle // where clipped values have been written
}

var dashes = []vg.Length{4, 2.5}

func (f frame) drawData(c draw.Canvas) {
	d := drawing{frame: f, c: c, labels: new([]vg.Rectangle)}
	if d.Grid != nil {
		d.grid()
	} else {
		var levels []float64
		for _, t := range d.yTicks {
			levels = append(levels, t.Value)
		}
		d.rules(nil, levels, gridColor, nil)
	}
	for _, l := range d.Layers {
		if !l.discrete() && l.Mark != ranges {
			d.band(l)
		}
	}
	empty := d.Grid == nil
	for _, l := range d.Layers {
		d.layer(l)
		empty = empty && len(distinct(l.Y)) == 0
	}
	d.rules(d.X.Rules, d.Y.Rules, ink, []vg.Length{2, 2})
	if empty {
		c.FillText(lettering(fontSize, draw.XCenter, draw.YCenter), c.Center(), "no values")
	}
}

func stroke(c draw.Canvas, path vg.Path, colour color.Color, width vg.Length, dash []vg.Length) {
	if len(path) > 0 {
		c.SetLineStyle(draw.LineStyle{Color: colour, Width: width, Dashes: dash})
		c.Stroke(path)
	}
}

func fill(c draw.Canvas, path vg.Path, colour color.Color) {
	if len(path) > 0 {
		c.SetColor(colour)
		c.Fill(path)
	}
}

// at places a point. It may lie outside the panel, though not so far as to overflow.
func (d drawing) at(x, y float64) vg.Point {
	const far = 1e4
	place := func(s scale, v float64) float64 { return min(max(s.fraction(v), -far), far) }
	return vg.Point{X: d.c.X(place(d.x, x)), Y: d.c.Y(place(d.y, y))}
}

func (d drawing) clamp(p vg.Point) vg.Point {
	return vg.Point{X: min(max(p.X, d.c.Min.X), d.c.Max.X), Y: min(max(p.Y, d.c.Min.Y), d.c.Max.Y)}
}

func placed(p vg.Point) bool { return vec.Finite(float64(p.X)) && vec.Finite(float64(p.Y)) }

func (d drawing) rules(xs, ys []float64, colour color.Color, dash []vg.Length) {
	var path vg.Path
	for _, x := range xs {
		if p := d.at(x, d.y.max); d.c.ContainsX(p.X) {
			trace(&path, vg.Point{X: p.X, Y: d.c.Min.Y}, p)
		}
	}
	for _, y := range ys {
		if p := d.at(d.x.max, y); d.c.ContainsY(p.Y) {
			trace(&path, vg.Point{X: d.c.Min.X, Y: p.Y}, p)
		}
	}
	stroke(d.c, path, colour, 0.5, dash)
}

func (d drawing) layer(l Layer) {
	shift, width := d.slot(l)
	switch l.Mark {
	case bars, boxes:
		d.blocks(l, shift, width)
	case ranges:
		d.ranges(l)
	case points:
		d.points(l, shift)
	case linePoints:
		d.line(l, shift)
		d.points(l, shift)
	default:
		d.line(l, 0)
	}
}

// slot moves apart the series whose bars or error bars would hide each other.
func (d drawing) slot(l Layer) (shift, width vg.Length) {
	var names []string
	var positions []float64
	wide := false
	for _, other := range d.Layers {
		block := other.Mark == bars || other.Mark == boxes
		if block || other.discrete() && (len(other.Low) > 0 || len(d.X.Names) > 0) {
			positions, wide = append(positions, other.X...), wide || block
			if !slices.Contains(names, other.Name) {
				names = append(names, other.Name)
			}
		}
	}
	k := slices.Index(names, l.Name)
	if k < 0 {
		return 0, 0
	}
	if len(d.X.Names) > 0 && !d.crowded() {
		k, names = 0, names[:1]
	}
	room := d.c.Size().X / vg.Length(max(1, len(d.X.Names)))
	positions = distinct(positions)
	for i := 1; i < len(positions); i++ {
		if gap := d.at(positions[i], 1).X - d.at(positions[i-1], 1).X; gap > 0 {
			room = min(room, gap)
		}
	}
	if width = 0.8 * room / vg.Length(len(names)); wide && len(names) == 1 && len(d.X.Names) == 0 && len(positions) > 1 {
		width = room // a histogram
	} else if wide {
		width = min(width, 26)
	} else if len(d.X.Names) > 0 || len(positions) == 1 {
		width = min(width, 9)
	} else {
		width = min(width/2, 0.08*d.c.Size().X/vg.Length(len(names)), 2.5)
	}
	return (vg.Length(k) - vg.Length(len(names)-1)/2) * width, width
}

// crowded reports whether series of different names stand at one position.
func (d drawing) crowded() bool {
	holder := map[float64]string{}
	for _, l := range d.Layers {
		for _, x := range l.X {
			if name, taken := holder[x]; taken && name != l.Name {
				return true
			}
			holder[x] = l.Name
		}
	}
	return false
}

// runs splits a curve at its gaps, leaving out points too close to see.
func (d drawing) runs(l Layer, ys []float64, shift vg.Length, present func(i int) bool) [][]vg.Point {
	var runs [][]vg.Point
	var run []vg.Point
	for i := range l.len() {
		p := d.at(l.X[i], item(ys, i))
		if p.X += shift; !placed(p) || !present(i) {
			runs, run = append(runs, run), nil
			continue
		}
		if n := len(run); n > 0 {
			last := run[n-1]
			if math.Hypot(float64(p.X-last.X), float64(p.Y-last.Y)) < 0.25 && i < l.len()-1 {
				continue
			}
			if l.Mark == steps {
				run = append(run, vg.Point{X: p.X, Y: last.Y})
			}
		}
		run = append(run, p)
	}
	return append(runs, run)
}

func (d drawing) line(l Layer, shift vg.Length) {
	var path vg.Path
	for _, run := range d.c.ClipLinesXY(d.runs(l, l.Y, shift, func(int) bool { return true })...) {
		trace(&path, run...)
	}
	var dash []vg.Length
	if l.Mark == dashed {
		dash = dashes
	}
	stroke(d.c, path, l.Style.color(), 1.1, dash)
}

func (d drawing) band(l Layer) {
	both := func(i int) bool { return !math.IsNaN(item(l.Low, i)) && !math.IsNaN(item(l.High, i)) }
	lows, highs := d.runs(l, l.Low, 0, both), d.runs(l, l.High, 0, both)
	var path vg.Path
	for k, low := range lows {
		slices.Reverse(highs[k])
		if outline := d.c.ClipPolygonXY(slices.Concat(low, highs[k])); len(outline) > 2 {
			trace(&path, outline...)
			path.Close()
		}
	}
	fill(d.c, path, faint(l.Style.color(), 0.2))
}

func (d drawing) points(l Layer, shift vg.Length) {
	const crowd = 60
	radius, colour := vg.Length(2), l.Style.color()
	if l.len() > crowd {
		radius, colour = 1.1, faint(colour, 0.65)
	}
	var marks vg.Path
	drawn := map[[2]int]bool{}
	d.whiskers(l, shift, l.Style.color())
	for i := range l.len() {
		p := d.at(l.X[i], l.Y[i])
		if !placed(p) || !d.c.ContainsX(p.X) {
			continue
		}
		p.X += shift
		spot := [2]int{int(p.X / radius * 1.5), int(p.Y / radius * 1.5)}
		if !d.c.ContainsY(p.Y) {
			d.clipped(l, p, l.Y[i])
		} else if !drawn[spot] {
			drawn[spot] = true
			l.Style.marker(&marks, p, radius)
		}
	}
	fill(d.c, marks, colour)
}

func (d drawing) whiskers(l Layer, shift vg.Length, colour color.Color) {
	var path vg.Path
	for i := range l.len() {
		low, high := d.at(l.X[i], item(l.Low, i)), d.at(l.X[i], item(l.High, i))
		if placed(low) && placed(high) && d.c.ContainsX(low.X) {
			trace(&path, d.clamp(low).Add(vg.Point{X: shift}), d.clamp(high).Add(vg.Point{X: shift}))
		}
	}
	stroke(d.c, path, colour, 0.7, nil)
}

// clipped marks a point beyond the axis with a hollow arrowhead and its value.
func (d drawing) clipped(l Layer, p vg.Point, value float64) {
	inward, turn := vg.Length(-1), 0.25
	if p.Y < d.c.Min.Y {
		inward, turn = 1, 0.75
	}
	tip := vg.Point{X: p.X, Y: d.clamp(p).Y + 4*inward}
	var arrow vg.Path
	polygon(&arrow, tip, 3, 3, turn)
	fill(d.c, arrow, color.White)
	stroke(d.c, arrow, l.Style.color(), 0.9, nil)

	style, label := lettering(smallFont, draw.XCenter, draw.YCenter), short(value, 3)
	style.Color = l.Style.color()
	half := style.Width(label) / 2
	for row := range 3 {
		at := vg.Point{X: min(max(tip.X, d.c.Min.X+half+1), d.c.Max.X-half), Y: tip.Y + inward*vg.Length(row+1)*smallFont}
		box := vg.Rectangle{Min: vg.Point{X: at.X - half - 1, Y: at.Y}, Max: vg.Point{X: at.X + half + 1, Y: at.Y}}
		if !slices.ContainsFunc(*d.labels, func(b vg.Rectangle) bool {
			return b.Min.Y == at.Y && b.Min.X < box.Max.X && box.Min.X < b.Max.X
		}) {
			*d.labels = append(*d.labels, box)
			d.c.FillText(style, at, label)
			return
		}
	}
}

// blocks draws bars from zero to Y, or boxes from Low to High.
func (d drawing) blocks(l Layer, shift, width vg.Length) {
	var path vg.Path
	half := 0.46 * width
	if l.Mark == boxes {
		half = min(0.42*width, 6)
	}
	for i := range l.len() {
		low, high := d.at(l.X[i], 0), d.at(l.X[i], l.Y[i])
		if l.Mark == boxes {
			low, high = d.at(l.X[i], item(l.Low, i)), d.at(l.X[i], item(l.High, i))
		}
		if placed(low) && placed(high) && d.c.ContainsX(low.X) {
			rectangle(&path, low.X+shift-half, d.clamp(low).Y, low.X+shift+half, d.clamp(high).Y)
		}
	}
	if l.Mark == boxes {
		fill(d.c, path, faint(l.Style.color(), 0.4))
		return
	}
	alpha := 1.0
	if slices.ContainsFunc(d.Layers, func(other Layer) bool { return other.Mark != bars }) {
		alpha = 0.55
	}
	fill(d.c, path, faint(l.Style.color(), alpha))
	d.whiskers(l, shift, ink)
}

// ranges draws a horizontal interval at each Y.
func (d drawing) ranges(l Layer) {
	var path vg.Path
	count := 0
	for _, other := range d.Layers {
		count += other.len()
	}
	for i, y := range l.Y {
		low, high := d.at(item(l.Low, i), y), d.at(item(l.High, i), y)
		if !placed(low) || !placed(high) || !d.c.ContainsY(low.Y) {
			continue
		}
		// An interval that is tiny, or wholly outside, keeps a stub.
		const stub = 1.2
		low, high = d.clamp(low), d.clamp(high)
		low.X = min(low.X, d.c.Max.X-stub)
		high.X = max(high.X, low.X+stub)
		trace(&path, low, high)
	}
	stroke(d.c, path, l.Style.color(), min(1.1, 0.8*d.c.Size().Y/vg.Length(count)), nil)
	d.points(Layer{Style: l.Style, X: l.X, Y: l.Y}, 0)
}
