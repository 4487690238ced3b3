package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	colorKeyWidth = 40
	// shades is odd, so that a diverging ramp has a neutral middle.
	shades = 31
)

func (p Panel) hasColorKey() bool { return p.Grid != nil && len(p.Grid.Regions) == 0 }

// A shading sorts a grid's values into colours.
type shading struct {
	colours []color.NRGBA
	scale   scale
	classes bool
}

func (g Grid) shading() shading {
	if len(g.Regions) > 0 {
		s := shading{classes: true}
		for k := range g.Regions {
			s.colours = append(s.colours, regionColor(g.Regions, k))
		}
		return s
	}
	var values []float64
	for _, row := range g.Z {
		values = append(values, row...)
	}
	s := shading{scale: Axis{}.scale(values, 0)}
	var stops []uint32
	// Whatever the signs, the further from zero the darker.
	if s.scale.min < 0 && s.scale.max > 0 {
		reach := max(-s.scale.min, s.scale.max)
		s.scale.min, s.scale.max, stops = -reach, reach, diverging
	} else if s.scale.min < 0 {
		s.scale.max, stops = 0, diverging[:3]
	} else {
		stops = diverging[2:]
	}
	for k := range shades {
		s.colours = append(s.colours, ramp(stops, float64(k)/(shades-1)))
	}
	return s
}

// shade is the index of z's colour, or -1 for none.
func (s shading) shade(z float64) int {
	switch {
	case math.IsNaN(z), s.classes && (z < 0 || z >= float64(len(s.colours))):
		return -1
	case s.classes:
		return int(z)
	}
	return int(min(max(s.scale.fraction(z)*shades, 0), shades-1))
}

func (d drawing) grid() {
	g, s := d.Grid, d.Grid.shading()
	xs, ys := edges(g.X, d.x.log), edges(g.Y, d.y.log)
	rows := g.Z[:min(len(g.Z), len(g.Y))]
	paths := make([]vg.Path, len(s.colours))
	for j, row := range rows {
		for from, to := 0, 1; from < len(g.X); from, to = to, to+1 {
			shade := s.shade(item(row, from))
			for to < len(g.X) && s.shade(item(row, to)) == shade {
				to++
			}
			if a, b := d.at(xs[from], ys[j]), d.at(xs[to], ys[j+1]); shade >= 0 && placed(a) && placed(b) {
				a, b = d.clamp(a), d.clamp(b)
				rectangle(&paths[shade], a.X, a.Y, b.X, b.Y)
			}
		}
	}
	for k, path := range paths {
		fill(d.c, path, s.colours[k])
		stroke(d.c, path, s.colours[k], 0.3, nil) // hides the seams that viewers leave between cells
	}
	if s.classes {
		return
	}
	d.colorKey(s)
	if size := d.c.Size(); len(d.Layers) > 0 || size.X < vg.Length(24*len(g.X)) || size.Y < vg.Length(9*len(g.Y)) {
		return
	}
	for j, row := range rows {
		for i, x := range g.X {
			if shade, at := s.shade(item(row, i)), d.at(x, g.Y[j]); shade >= 0 && d.c.Contains(at) {
				style := lettering(smallFont, draw.XCenter, draw.YCenter)
				if s.colours[shade].G < 140 {
					style.Color = color.White
				}
				d.c.FillText(style, at, short(row[i], 3))
			}
		}
	}
}

// colorKey stands in the margin to the right of the panel.
func (d drawing) colorKey(s shading) {
	left, height := d.c.Max.X+4, d.c.Size().Y
	for k, colour := range s.colours {
		var path vg.Path
		rectangle(&path, left, d.c.Y(float64(k)/shades), left+5, min(d.c.Y(float64(k+1)/shades)+0.3, d.c.Max.Y))
		fill(d.c, path, colour)
	}
	for _, t := range s.scale.ticks(nil, height, false) {
		at := vg.Point{X: left + 7, Y: d.c.Y(s.scale.fraction(t.Value))}
		d.c.FillText(lettering(smallFont, draw.XLeft, draw.YCenter), at, t.Label)
	}
	style := lettering(tickFont, draw.XCenter, draw.YBottom)
	label := fit(d.Grid.Label, style, height+30, 1)
	style.Rotation = math.Pi / 2
	d.c.FillText(style, vg.Point{X: left + colorKeyWidth - 4, Y: d.c.Center().Y}, label)
}
