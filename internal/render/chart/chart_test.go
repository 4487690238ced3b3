package chart

import (
	"io"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 2, -1, 1e-320, 1e299, math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1)}))
	numbers := rapid.SliceOfN(number, 0, 5)
	axis := rapid.Custom(func(t *rapid.T) Axis {
		return Axis{Log: rapid.Bool().Draw(t, "log"), Rules: numbers.Draw(t, "rules"), Names: rapid.SliceOfN(rapid.StringN(0, 3, -1), 0, 2).Draw(t, "names")}
	})
	layer := rapid.Custom(func(t *rapid.T) Layer {
		return Layer{
			Name: rapid.SampledFrom([]string{"", "a", "b"}).Draw(t, "name"),
			Mark: rapid.SampledFrom([]string{line, dashed, points, linePoints, steps, bars, boxes, ranges}).Draw(t, "mark"),
			X:    numbers.Draw(t, "x"), Y: numbers.Draw(t, "y"), Low: numbers.Draw(t, "low"), High: numbers.Draw(t, "high"),
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		p := Panel{X: axis.Draw(t, "x"), Y: axis.Draw(t, "y"), Layers: rapid.SliceOfN(layer, 0, 3).Draw(t, "layers")}
		if rapid.Bool().Draw(t, "grid") {
			p.Grid = &Grid{X: numbers.Draw(t, "x"), Y: numbers.Draw(t, "y"), Z: rapid.SliceOfN(numbers, 0, 3).Draw(t, "z"), Regions: p.X.Names}
		}
		var b strings.Builder
		if err := (Sheet{p}).SVG(&b); err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(b.String()) {
			if geometry, _, _ := strings.Cut(line, ">"); strings.Contains(geometry, "NaN") || strings.Contains(geometry, "Inf") {
				t.Fatalf("not a position: %s", line)
			}
		}
	})
}

func TestPDFTakesAnyText(t *testing.T) {
	if err := (Sheet{{Title: "£ φ 中 😀 \x00 (a) \\"}}).PDF(io.Discard); err != nil {
		t.Error(err)
	}
}

func TestOnlyAWildMinorityIsClipped(t *testing.T) {
	for _, c := range []struct {
		y       []float64
		clipped bool
	}{
		{[]float64{1, -1, 0.5, 2, -800}, true},
		{[]float64{1, -1, 0.5, 2, -20}, false},
		{[]float64{1, -1, -800, -810}, false},
		{[]float64{0, 0, 0, 1e-13, 5}, false},
	} {
		_, y := Panel{Y: Axis{Rules: []float64{0}}, Layers: []Layer{{Mark: points, X: c.y, Y: c.y}}}.scales()
		last := c.y[len(c.y)-1]
		if clipped := last < y.min || last > y.max; clipped != c.clipped || c.y[0] > y.max || c.y[1] < y.min {
			t.Errorf("%v got the range %g to %g", c.y, y.min, y.max)
		}
	}
}

func TestANameKeepsItsStyleAndOneFigureHasNoTwoAlike(t *testing.T) {
	var p Palette
	first := p.Styles([]string{"mine", "mle", "naive"})
	second := p.Styles([]string{"other", "naive", "mine", "ols"})
	if first["mle"] != green || first["naive"] != second["naive"] || first["mine"] != second["mine"] {
		t.Errorf("styles changed from %v to %v", first, second)
	}
	for _, styles := range []map[string]Style{first, second} {
		seen := map[Style]bool{}
		for _, style := range styles {
			seen[style] = true
		}
		if len(seen) != len(styles) {
			t.Errorf("two names share a style: %v", styles)
		}
	}
}
