// Package chart draws figures with gonum/plot, as SVG and PDF.
//
// Any numbers can be drawn: NaN leaves a gap, and a point beyond the axes is
// marked at the edge with its value. Equal figures give equal bytes.
package chart

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pricelab/pricelab/internal/table"
)

// A Panel is one pair of axes.
type Panel struct {
	Title  string
	X, Y   Axis
	Layers []Layer
	Grid   *Grid
}

// An Axis is one side of a Panel.
type Axis struct {
	Label string
	Log   bool
	Names []string   // if set, of the positions 0, 1, 2, ...
	Rules []float64  // reference lines
	Range [2]float64 // automatic unless the second exceeds the first
}

// A Layer is one series. Low and High may be shorter than X and Y.
type Layer struct {
	Name            string
	Mark            string
	Style           Style
	X, Y, Low, High []float64
}

// The marks, as results.Mark spells them.
const (
	line       = "line"
	dashed     = "dashed"
	points     = "points"
	linePoints = "line-points"
	steps      = "steps"
	bars       = "bars"
	boxes      = "boxes"
	ranges     = "ranges"
)

// A Grid colours cells: Z[j][i] stands at X[i], Y[j].
type Grid struct {
	X, Y    []float64
	Z       [][]float64
	Label   string
	Regions []string
}

func (l Layer) len() int {
	if l.Mark == ranges {
		return len(l.Y)
	}
	return min(len(l.X), len(l.Y))
}

// discrete layers stand at separate positions, where they may be moved apart.
func (l Layer) discrete() bool {
	return l.Mark == points || l.Mark == linePoints || l.Mark == bars || l.Mark == boxes
}

func item(values []float64, i int) float64 {
	if i < len(values) {
		return values[i]
	}
	return math.NaN()
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

const (
	fontSize  = 8
	smallFont = 6.5
)

var (
	ink       = rgb(0x222222)
	gridColor = rgb(0xE6E6E6)
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color: ink, XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler,
		Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
	}
}

// fit breaks a label into at most the given number of lines, and cuts it short
// if it still does not fit.
func fit(label string, style text.Style, width vg.Length, lines int) string {
	const longest = 400
	runes := []rune(table.OneLine(label))
	var out []string
	for _, word := range strings.Fields(string(runes[:min(len(runes), longest)])) {
		if n := len(out); n == lines || n > 0 && style.Width(out[n-1]+" "+word) <= width {
			out[n-1] += " " + word
		} else {
			out = append(out, word)
		}
	}
	for i, full := range out {
		for kept := []rune(full); len(kept) > 1 && style.Width(out[i]) > width; {
			kept = kept[:len(kept)-1]
			out[i] = string(kept) + "…"
		}
	}
	return strings.Join(out, "\n")
}

// plot builds the panel for a tile of the given size.
func (p Panel) plot(size vg.Point) *plot.Plot {
	pl := plot.New()
	pl.BackgroundColor = nil
	pl.Title.TextStyle = lettering(fontSize+1, draw.XCenter, draw.YTop)
	pl.Title.Text, pl.Title.Padding = fit(p.Title, pl.Title.TextStyle, size.X-6, 2), 3

	x, y := p.scales()
	const labelRoom = 42
	x.apply(&pl.X, p.X.Label, size.X-labelRoom)
	y.apply(&pl.Y, p.Y.Label, size.Y-labelRoom)
	xTicks, yTicks := x.ticks(p.X.Names, size.X-labelRoom, true), y.ticks(p.Y.Names, size.Y-labelRoom, false)
	if len(p.X.Names) > 0 {
		fitNames(&pl.X, xTicks, size)
	}
	for i := range yTicks {
		yTicks[i].Label = fit(yTicks[i].Label, pl.Y.Tick.Label, size.X*0.4, 1)
	}
	pl.X.Tick.Marker, pl.Y.Tick.Marker = plot.ConstantTicks(xTicks), plot.ConstantTicks(yTicks)
	pl.Add(drawing{Panel: p, x: x, y: y, yTicks: yTicks})
	return pl
}

// fitNames wraps the names under an axis, and slants them if a word is too wide.
func fitNames(axis *plot.Axis, ticks []plot.Tick, size vg.Point) {
	style := &axis.Tick.Label
	room := (size.X - 45) / vg.Length(max(len(ticks), 1))
	slant := slices.ContainsFunc(ticks, func(t plot.Tick) bool {
		return strings.Contains(fit(t.Label, *style, room, 2), "…")
	})
	for i, t := range ticks {
		if slant {
			ticks[i].Label = fit(t.Label, *style, size.Y*0.45, 1)
		} else {
			ticks[i].Label = fit(t.Label, *style, room, 2)
		}
	}
	if slant {
		style.Rotation, style.XAlign, style.YAlign = math.Pi/4, draw.XRight, draw.YCenter
	}
}

// tile is the panel's size, given the usual one: a long list of names needs more height.
func (p Panel) tile(usual vg.Point) vg.Point {
	const perName, mostNames = 10, 60
	usual.Y = max(usual.Y, vg.Length(min(len(p.Y.Names), mostNames)*perName+50))
	return usual
}

// drawPanels fills c with rows of aligned panels.
func drawPanels(c draw.Canvas, panels []Panel, columns int, tile vg.Point) {
	rows := (len(panels) + columns - 1) / columns
	plots := make([][]*plot.Plot, rows)
	for j := range plots {
		plots[j] = make([]*plot.Plot, columns)
	}
	inner := tile
	key := vg.Length(0)
	if slices.ContainsFunc(panels, Panel.hasColorKey) {
		key = colorKeyWidth
		inner.X -= key
	}
	for k, p := range panels {
		plots[k/columns][k%columns] = p.plot(inner)
	}
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: 10 + key, PadY: 10, PadTop: 5, PadBottom: 3, PadLeft: 2, PadRight: 6 + key}
	canvases := plot.Align(plots, tiles, c)
	for k := range panels {
		plots[k/columns][k%columns].Draw(canvases[k/columns][k%columns])
	}
}
