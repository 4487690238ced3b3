package chart

import (
	"bytes"
	"image"
	"image/color"
	"math"
	"strings"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// A pdfCanvas is a vg.Canvas for the straight paths and one typeface that charts
// use. It replaces vgpdf, which garbles text outside ASCII, such as £ and φ,
// embeds whole fonts, and stamps each file with the time.
type pdfCanvas struct {
	doc    *fpdf.Fpdf
	height float64
	pdfState
	stack []pdfState
}

type pdfState struct {
	colour color.NRGBA
	// The transform: a rotation, then a move to the origin.
	angle  float64
	origin vg.Point
}

func newPDF(size vg.Point) (*pdfCanvas, error) {
	var typeface bytes.Buffer
	face := font.DefaultCache.Lookup(lettering(fontSize, 0, 0).Font, fontSize)
	if _, err := face.Face.WriteSourceTo(nil, &typeface); err != nil {
		return nil, err
	}
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: size.X.Points(), Ht: size.Y.Points()}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.AddUTF8FontFromBytes("LiberationSans", "", typeface.Bytes())
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	return &pdfCanvas{doc: doc, height: size.Y.Points()}, doc.Error()
}

func (c *pdfCanvas) SetLineWidth(w vg.Length) { c.doc.SetLineWidth(w.Points()) }

func (c *pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	lengths := make([]float64, len(pattern))
	for i, l := range pattern {
		lengths[i] = l.Points()
	}
	c.doc.SetDashPattern(lengths, offset.Points())
}

func (c *pdfCanvas) SetColor(colour color.Color) {
	c.colour, _ = color.NRGBAModel.Convert(colour).(color.NRGBA)
}

func (c *pdfCanvas) Rotate(angle float64) { c.angle += angle }
func (c *pdfCanvas) Translate(p vg.Point) { c.origin = c.transform(p) }
func (c *pdfCanvas) Push()                { c.stack = append(c.stack, c.pdfState) }
func (c *pdfCanvas) Pop()                 { c.pdfState, c.stack = c.stack[len(c.stack)-1], c.stack[:len(c.stack)-1] }
func (c *pdfCanvas) Stroke(p vg.Path)     { c.path(p, "D") }
func (c *pdfCanvas) Fill(p vg.Path)       { c.path(p, "F") }

func (c *pdfCanvas) Scale(_, _ float64) { c.doc.SetErrorf("charts do not scale the canvas") }

func (c *pdfCanvas) DrawImage(vg.Rectangle, image.Image) { c.doc.SetErrorf("charts hold no images") }

func (c *pdfCanvas) transform(p vg.Point) vg.Point {
	sin, cos := math.Sincos(c.angle)
	return c.origin.Add(vg.Point{X: p.X*vg.Length(cos) - p.Y*vg.Length(sin), Y: p.X*vg.Length(sin) + p.Y*vg.Length(cos)})
}

// place converts to fpdf's coordinates, which run down the page.
func (c *pdfCanvas) place(p vg.Point) (x, y float64) {
	p = c.transform(p)
	return p.X.Points(), c.height - p.Y.Points()
}

func (c *pdfCanvas) ink() {
	r, g, b := int(c.colour.R), int(c.colour.G), int(c.colour.B)
	c.doc.SetDrawColor(r, g, b)
	c.doc.SetFillColor(r, g, b)
	c.doc.SetTextColor(r, g, b)
	c.doc.SetAlpha(float64(c.colour.A)/255, "Normal")
}

func (c *pdfCanvas) path(path vg.Path, style string) {
	c.ink()
	for _, step := range path {
		switch step.Type {
		case vg.MoveComp:
			c.doc.MoveTo(c.place(step.Pos))
		case vg.LineComp:
			c.doc.LineTo(c.place(step.Pos))
		case vg.CloseComp:
			c.doc.ClosePath()
		default:
			c.doc.SetErrorf("charts hold no curves")
		}
	}
	c.doc.DrawPath(style)
}

func (c *pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	text = strings.Map(func(r rune) rune {
		if glyph, err := face.Face.GlyphIndex(nil, r); err != nil || glyph == 0 || r > 0xFFFF {
			return '?'
		}
		return r
	}, text)
	c.ink()
	c.doc.SetFont("LiberationSans", "", face.Font.Size.Points())
	x, y := c.place(at)
	c.doc.TransformBegin()
	c.doc.TransformRotate(c.angle*180/math.Pi, x, y)
	c.doc.Text(x, y, text)
	c.doc.TransformEnd()
}
