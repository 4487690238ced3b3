package chart

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"io"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Sheet is one figure: panels under a shared legend.
type Sheet []Panel

// columns are at most three, and leave no panel alone in a last row of two.
func (s Sheet) columns() int {
	if len(s) == 4 || len(s) > 1 && slices.ContainsFunc(s, Panel.hasColorKey) {
		return 2
	}
	return min(max(len(s), 1), 3)
}

// tile is the size of each panel, in points. Any sheet fits a text width of 6.5 inches.
func (s Sheet) tile() vg.Point {
	size := []vg.Point{{X: 380, Y: 240}, {X: 234, Y: 175}, {X: 156, Y: 135}}[s.columns()-1]
	if len(s) > 1 && !slices.ContainsFunc(s, func(p Panel) bool { return p.Grid == nil || len(p.Y.Names) == 0 }) {
		size.Y = 105 // a table of colours needs only the height of its rows
	}
	for _, p := range s {
		size = p.tile(size)
	}
	return size
}

// A key is one entry of the legend.
type key struct {
	name   string
	marks  []string
	style  Style
	region color.Color
}

const keyWidth, keyHeight = 18, 12

func (s Sheet) keys() []key {
	var keys []key
	find := func(name string) int { return slices.IndexFunc(keys, func(k key) bool { return k.name == name }) }
	for _, p := range s {
		if p.Grid != nil {
			for region, name := range p.Grid.Regions {
				if find(name) < 0 {
					keys = append(keys, key{name: name, region: regionColor(p.Grid.Regions, region)})
				}
			}
		}
		for _, l := range p.Layers {
			if i := find(l.Name); i >= 0 {
				keys[i].marks = append(keys[i].marks, l.Mark)
			} else if l.Name != "" {
				keys = append(keys, key{name: l.Name, marks: []string{l.Mark}, style: l.Style})
			}
		}
	}
	rank := func(k key) int {
		if k.style == black { // what the others are compared with
			return 1
		}
		return 0
	}
	slices.SortStableFunc(keys, func(a, b key) int { return cmp.Compare(rank(a), rank(b)) })
	return keys
}

// draw shows the key's symbol, centred on at.
func (k key) draw(c draw.Canvas, at vg.Point) {
	has := func(marks ...string) bool {
		return slices.ContainsFunc(k.marks, func(m string) bool { return slices.Contains(marks, m) })
	}
	var block, rule, mark vg.Path
	rectangle(&block, at.X-5, at.Y-3.5, at.X+5, at.Y+3.5)
	trace(&rule, at.Add(vg.Point{X: -7}), at.Add(vg.Point{X: 7}))
	k.style.marker(&mark, at, 2.2)
	switch {
	case k.region != nil:
		fill(c, block, k.region)
	case has(bars):
		fill(c, block, k.style.color())
	case has(boxes):
		fill(c, block, faint(k.style.color(), 0.4))
	case has("", line, linePoints, steps, ranges):
		stroke(c, rule, k.style.color(), 1.3, nil)
	case has(dashed):
		stroke(c, rule, k.style.color(), 1.3, dashes)
	}
	if has(points, linePoints) {
		fill(c, mark, k.style.color())
	}
}

// page lays the sheet out, and returns its size and how to draw it.
func (s Sheet) page() (vg.Point, func(draw.Canvas)) {
	tile, columns := s.tile(), s.columns()
	size := vg.Point{X: tile.X * vg.Length(columns), Y: tile.Y * vg.Length(max(1, (len(s)+columns-1)/columns))}
	style := lettering(fontSize, draw.XLeft, draw.YCenter)
	keys := s.keys()
	var rows []int         // of each key
	var starts []vg.Length // of each key in its row
	widths := []vg.Length{0}
	for i := range keys {
		keys[i].name = fit(keys[i].name, style, size.X-2*keyWidth, 1)
		width := keyWidth + style.Width(keys[i].name) + 8
		if last := widths[len(widths)-1]; last > 0 && last+width > size.X {
			widths = append(widths, 0)
		}
		row := len(widths) - 1
		rows, starts = append(rows, row), append(starts, widths[row])
		widths[row] += width
	}
	var legend vg.Length
	if len(keys) > 0 {
		legend = vg.Length(len(widths))*keyHeight + 4
	}
	size.Y += legend
	return size, func(c draw.Canvas) {
		fill(c, c.Rectangle.Path(), color.White)
		for i, k := range keys {
			at := vg.Point{X: (size.X-widths[rows[i]])/2 + starts[i], Y: size.Y - 2 - (vg.Length(rows[i])+0.5)*keyHeight}
			k.draw(c, at.Add(vg.Point{X: keyWidth / 2}))
			c.FillText(style, at.Add(vg.Point{X: keyWidth + 1}), k.name)
		}
		if len(s) > 0 {
			drawPanels(draw.Crop(c, 0, 0, 0, -legend), s, columns, tile)
		}
	}
}

// SVG writes the sheet as an SVG file.
func (s Sheet) SVG(w io.Writer) error {
	image, err := svg(s.page())
	if err == nil {
		_, err = io.WriteString(w, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"+image)
	}
	return err
}

// PDF writes the sheet as a PDF file of one page.
func (s Sheet) PDF(w io.Writer) error {
	size, paint := s.page()
	canvas, err := newPDF(size)
	if err != nil {
		return err
	}
	paint(draw.NewCanvas(canvas, size.X, size.Y))
	return canvas.doc.Output(w)
}

// Pieces are a sheet as separate SVG elements, which a web page can rearrange
// to suit its width.
type Pieces struct {
	Columns int
	Panels  []string
	Keys    []string // the legend's symbols
	Names   []string // and what they stand for
	Clipped bool     // some point is marked at the edge of its panel
}

// Pieces draws the sheet for a web page.
func (s Sheet) Pieces() (Pieces, error) {
	pieces := Pieces{Columns: s.columns()}
	tile := s.tile()
	switch pieces.Columns {
	case 1:
		tile.X, tile.Y = tile.X*0.9, max(tile.Y*0.9, s.tallest())
	case 3:
		tile = vg.Point{X: 195, Y: max(155, s.tallest())}
	}
	for _, p := range s {
		image, err := svg(tile, func(c draw.Canvas) { drawPanels(c, []Panel{p}, 1, tile) })
		if err != nil {
			return pieces, err
		}
		pieces.Panels, pieces.Clipped = append(pieces.Panels, image), pieces.Clipped || p.clips()
	}
	for _, k := range s.keys() {
		image, err := svg(vg.Point{X: keyWidth, Y: keyHeight}, func(c draw.Canvas) { k.draw(c, c.Center()) })
		if err != nil {
			return pieces, err
		}
		pieces.Keys, pieces.Names = append(pieces.Keys, image), append(pieces.Names, k.name)
	}
	return pieces, nil
}

// tallest is the least height that holds every panel's names.
func (s Sheet) tallest() vg.Length {
	var size vg.Point
	for _, p := range s {
		size = p.tile(size)
	}
	return size.Y
}

// Liberation Sans has Arial's metrics, and few readers have it.
var svgFont = regexp.MustCompile(`\s*style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`)

const svgOpening = `<svg xmlns="http://www.w3.org/2000/svg" width="%.5[1]gpt" height="%.5[2]gpt" viewBox="0 0 %.5[1]g %.5[2]g" ` +
	`font-family="Arial, 'Liberation Sans', Helvetica, sans-serif" stroke-linejoin="round">` + "\n"

func svg(size vg.Point, paint func(draw.Canvas)) (string, error) {
	canvas := vgsvg.New(size.X, size.Y)
	paint(draw.New(canvas))
	var b bytes.Buffer
	if _, err := canvas.WriteTo(&b); err != nil {
		return "", err
	}
	body := b.String()[strings.Index(b.String(), "<g "):]
	return fmt.Sprintf(svgOpening, float64(size.X), float64(size.Y)) + svgFont.ReplaceAllString(body, ` style="`), nil
}
