package chart

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A frame is a panel with its scales chosen and its labels cut to size.
// plot.Plot is not used: a label longer than its axis throws its layout out.
type frame struct {
	Panel
	x, y           scale
	xTicks, yTicks []plot.Tick
	slanted        bool // the horizontal axis's names
}

type margins struct{ left, right, top, bottom vg.Length }

const (
	tickLength = 2.5
	padding    = 3
	// labelRoom is roughly what the margins take from a tile's side.
	labelRoom = 44
)

var (
	titleStyle = lettering(fontSize+1, draw.XCenter, draw.YBottom)
	labelStyle = lettering(fontSize, draw.XCenter, draw.YTop)
	xTickStyle = lettering(tickFont, draw.XCenter, draw.YTop)
	yTickStyle = lettering(tickFont, draw.XRight, draw.YCenter)
)

func (p Panel) frame(tile vg.Point) frame {
	f := frame{Panel: p}
	f.x, f.y = p.scales()
	f.yTicks = f.y.ticks(p.Y.Names, tile.Y-labelRoom, false)
	for i, t := range f.yTicks {
		f.yTicks[i].Label = fit(t.Label, yTickStyle, tile.X*0.4, 1)
	}
	f.Y.Label = fit(p.Y.Label, labelStyle, tile.Y-28, 2)

	m := f.margins()
	width := tile.X - m.left - m.right
	f.Title = fit(p.Title, titleStyle, min(tile.X-8, width+2*m.right), 2)
	f.X.Label = fit(p.X.Label, labelStyle, min(tile.X-8, width+2*m.right), 2)
	f.xTicks = f.x.ticks(p.X.Names, width, true)
	if len(p.X.Names) > 0 {
		room := width/vg.Length(len(f.xTicks)) - 2
		f.slanted = slices.ContainsFunc(f.xTicks, func(t plot.Tick) bool { return strings.Contains(fit(t.Label, xTickStyle, room, 2), "…") })
		for i, t := range f.xTicks {
			if f.xTicks[i].Label = fit(t.Label, xTickStyle, room, 2); f.slanted {
				f.xTicks[i].Label = fit(t.Label, xTickStyle, tile.Y*0.45, 1)
			}
		}
	}
	return f
}

const slant = math.Pi / 5

// tickRoom is how far the ticks' labels reach from each axis.
func (f frame) tickRoom() (below, left vg.Length) {
	for _, t := range f.xTicks {
		below = max(below, xTickStyle.Height(t.Label))
		if f.slanted {
			below = max(below, xTickStyle.Width(t.Label)*vg.Length(math.Sin(slant))+tickFont)
		}
	}
	for _, t := range f.yTicks {
		left = max(left, yTickStyle.Width(t.Label))
	}
	return below + tickLength + 1, left + tickLength + 2
}

func (f frame) margins() margins {
	below, left := f.tickRoom()
	m := margins{
		left: 2*padding + labelStyle.Height(f.Y.Label) + left, right: 4 * padding,
		top: 2*padding + titleStyle.Height(f.Title), bottom: 2*padding + labelStyle.Height(f.X.Label) + below,
	}
	if f.hasColorKey() {
		m.right = colorKeyWidth + padding
	}
	return m
}

// draw puts the data in c and the labels around it.
func (f frame) draw(c draw.Canvas) {
	f.drawData(c)
	var path vg.Path
	trace(&path, vg.Point{X: c.Min.X, Y: c.Max.Y}, c.Min, vg.Point{X: c.Max.X, Y: c.Min.Y})
	for _, t := range f.xTicks {
		at, style := vg.Point{X: c.X(f.x.fraction(t.Value)), Y: c.Min.Y - tickLength}, xTickStyle
		trace(&path, at, vg.Point{X: at.X, Y: c.Min.Y})
		if f.slanted {
			style.Rotation, style.XAlign = slant, draw.XRight
		}
		c.FillText(style, at, t.Label)
	}
	for _, t := range f.yTicks {
		at := vg.Point{X: c.Min.X - tickLength, Y: c.Y(f.y.fraction(t.Value))}
		trace(&path, at, vg.Point{X: c.Min.X, Y: at.Y})
		c.FillText(yTickStyle, at.Add(vg.Point{X: -1.5, Y: 0.5}), t.Label)
	}
	stroke(c, path, ink, 0.5, nil)

	below, left := f.tickRoom()
	upright := labelStyle
	upright.Rotation, upright.YAlign = math.Pi/2, draw.YBottom
	c.FillText(upright, vg.Point{X: c.Min.X - left - padding, Y: c.Center().Y}, f.Y.Label)
	c.FillText(labelStyle, vg.Point{X: c.Center().X, Y: c.Min.Y - below}, f.X.Label)
	c.FillText(titleStyle, vg.Point{X: c.Center().X, Y: c.Max.Y + padding + 1}, f.Title)
}

// tile is the panel's size, given the usual one: a long list of names needs more height.
func (p Panel) tile(usual vg.Point) vg.Point {
	const perName, mostNames = 10, 60
	usual.Y = max(usual.Y, vg.Length(min(len(p.Y.Names), mostNames)*perName+50))
	return usual
}

// drawPanels fills c with rows of panels whose axes line up.
func drawPanels(c draw.Canvas, panels []Panel, columns int, tile vg.Point) {
	frames := make([]frame, len(panels))
	byColumn, byRow := make([]margins, columns), make([]margins, len(panels))
	for k, p := range panels {
		frames[k] = p.frame(tile)
		m, column, row := frames[k].margins(), &byColumn[k%columns], &byRow[k/columns]
		column.left, column.right = max(column.left, m.left), max(column.right, m.right)
		row.top, row.bottom = max(row.top, m.top), max(row.bottom, m.bottom)
	}
	for k, f := range frames {
		column, row := byColumn[k%columns], byRow[k/columns]
		x, y := c.Min.X+vg.Length(k%columns)*tile.X, c.Max.Y-vg.Length(k/columns)*tile.Y
		f.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{
			Min: vg.Point{X: x + column.left, Y: y - tile.Y + row.bottom},
			Max: vg.Point{X: x + tile.X - column.right, Y: y - row.top},
		}})
	}
}
