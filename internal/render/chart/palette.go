package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// A Style is a colour and a marker, so that series differ in grey print too.
type Style int

// Plain is the style of a series without a name.
const Plain Style = -1

// The colours are Okabe and Ito's, then Paul Tol's muted ones: both sets were
// chosen for readers with any common colour blindness.
const (
	blue Style = iota
	vermilion
	green
	purple
	orange
	sky
	indigo
	wine
	olive
	teal
	grey
	black
	styles
)

var colours = [styles]uint32{0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9, 0x332288, 0x882255, 0x999933, 0x44AA99, 0x777777, 0x000000}

// reserved gives these names one style in every report. Estimators of one model
// differ, and those that play the same part in different models agree.
var reserved = map[string]Style{
	"truth": black, "misses the truth": black, "oracle": grey, "nonparametric": grey,

	"naive": vermilion, "two-step": blue, "sieve": orange, "iterated": purple, "mle": green, "logit": vermilion,

	"ols": vermilion, "2sls": blue, "rc": purple, "rc-micro": green, "rc-tiers": sky,
	"no-congestion": orange, "by-market": indigo, "2sls-by-market": olive, "rc-supply": teal, "rc-optimal": wine, "no-nests": grey,

	"logit-purchase": vermilion, "logit-first-visit": orange, "regressions": olive, "no-tastes": purple, "indirect": blue, "sml": green,
}

// A Palette keeps each name's style through a document. The zero value is ready.
type Palette struct{ given map[string]Style }

// Styles returns a style for each of one figure's series. Different names get
// different styles while there are any left.
func (p *Palette) Styles(names []string) map[string]Style {
	if p.given == nil {
		p.given = map[string]Style{}
	}
	chosen := map[string]Style{"": Plain}
	var taken []Style
	for _, known := range []map[string]Style{reserved, p.given} {
		for _, name := range names {
			_, done := chosen[name]
			if style, ok := known[name]; ok && !done && !slices.Contains(taken, style) {
				chosen[name], taken = style, append(taken, style)
			}
		}
	}
	for _, name := range names {
		if _, done := chosen[name]; done {
			continue
		}
		style := blue
		for slices.Contains(taken, style) {
			style++
		}
		chosen[name], taken = style, append(taken, style)
		if _, ok := p.given[name]; !ok {
			p.given[name] = style
		}
	}
	return chosen
}

func (s Style) color() color.NRGBA {
	if s == Plain {
		return rgb(0x444444)
	}
	return rgb(colours[s%styles])
}

func faint(c color.NRGBA, alpha float64) color.NRGBA {
	c.A = uint8(255 * alpha)
	return c
}

// marker adds the style's symbol to a path.
func (s Style) marker(path *vg.Path, at vg.Point, radius vg.Length) {
	shapes := []struct {
		corners      int
		turn, factor float64
	}{{12, 0, 1}, {4, 0.125, 1.25}, {4, 0, 1.3}, {3, 0.25, 1.4}, {5, 0.25, 1.15}}
	shape := shapes[int(max(s, 0))%len(shapes)]
	polygon(path, at, radius*vg.Length(shape.factor), shape.corners, shape.turn)
}

func polygon(path *vg.Path, at vg.Point, radius vg.Length, corners int, turn float64) {
	vertices := make([]vg.Point, corners)
	for k := range vertices {
		sin, cos := math.Sincos(2 * math.Pi * (turn + float64(k)/float64(corners)))
		vertices[k] = vg.Point{X: at.X + radius*vg.Length(cos), Y: at.Y + radius*vg.Length(sin)}
	}
	trace(path, vertices...)
	path.Close()
}

func trace(path *vg.Path, vertices ...vg.Point) {
	for i, v := range vertices {
		if i == 0 {
			path.Move(v)
		} else {
			path.Line(v)
		}
	}
}

func rectangle(path *vg.Path, x0, y0, x1, y1 vg.Length) {
	trace(path, vg.Point{X: x0, Y: y0}, vg.Point{X: x1, Y: y0}, vg.Point{X: x1, Y: y1}, vg.Point{X: x0, Y: y1})
	path.Close()
}

// regionColor is from Tol's light scheme, over which lines and points still show.
func regionColor(names []string, region int) color.NRGBA {
	light := []uint32{0x77AADD, 0xEEDD88, 0x44BB99, 0xEE8866, 0xFFAABB, 0x99DDFF, 0xBBCC33, 0xAAAA00}
	blank := func(name string) bool { return name == "neither" || name == "none" }
	if blank(names[region]) {
		return rgb(0xE4E4E4)
	}
	return rgb(light[len(slices.DeleteFunc(slices.Clone(names[:region]), blank))%len(light)])
}

// ramp blends evenly spaced colours at t, from 0 to 1.
func ramp(stops []uint32, t float64) color.NRGBA {
	position := min(max(t, 0), 1) * float64(len(stops)-1)
	i := min(int(position), len(stops)-2)
	a, b, w := rgb(stops[i]), rgb(stops[i+1]), position-float64(i)
	mix := func(a, b uint8) uint8 { return uint8(math.Round((1-w)*float64(a) + w*float64(b))) }
	return color.NRGBA{R: mix(a.R, b.R), G: mix(a.G, b.G), B: mix(a.B, b.B), A: 255}
}

var diverging = []uint32{0x1F5C99, 0x8FC0DE, 0xF6F6F6, 0xF3B683, 0xB04A00}
