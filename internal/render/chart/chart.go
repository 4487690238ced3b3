// Package chart draws figures with gonum/plot, as SVG and PDF.
//
// Any numbers can be drawn: NaN leaves a gap, and a point beyond the axes is
// marked at the edge with its value. Equal figures give equal bytes.
package chart

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/pricelab/pricelab/internal/render/table"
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

const (
	fontSize  = 8
	tickFont  = 7.5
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
