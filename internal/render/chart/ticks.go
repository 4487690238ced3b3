package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// ticks labels an axis of the given length.
func (s scale) ticks(names []string, length vg.Length, horizontal bool) []plot.Tick {
	var ticks []plot.Tick
	if len(names) > 0 {
		every := 1 + len(names)*8/int(max(length, 8))
		for i := 0; i < len(names); i += every {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: cmp.Or(names[i], " ")})
		}
		return ticks
	}
	values := slices.DeleteFunc(slices.Clone(s.stops), func(v float64) bool { return v < s.min || v > s.max })
	most := max(3, int(length/22))
	if horizontal {
		most = max(4, int(length/30))
	}
	if len(values) == 0 && s.log {
		values = s.logTicks(most)
	}
	if len(values) == 0 {
		values = s.linearTicks(most)
	}
	style, end := lettering(tickFont, 0, 0), vg.Length(math.Inf(-1))
	for i, label := range tickLabels(values, s.log) {
		at, half := vg.Length(s.fraction(values[i]))*length, vg.Length(fontSize/2)
		if horizontal {
			half = style.Width(label)/2 + 1
		}
		if at-half < end {
			label = ""
		} else {
			end = at + half
		}
		ticks = append(ticks, plot.Tick{Value: values[i], Label: label})
	}
	return ticks
}

func (s scale) linearTicks(most int) []float64 {
	rough := (s.max - s.min) / float64(most)
	unit := math.Pow(10, math.Floor(math.Log10(rough)))
	step := 10 * unit
	for _, m := range []float64{5, 2, 1} {
		if m*unit >= rough*0.85 {
			step = m * unit
		}
	}
	if s.whole {
		step = max(step, 1)
	}
	var values []float64
	first := math.Ceil(s.min/step - 1e-9)
	for k := range 3 * most {
		if v := (first + float64(k)) * step; v <= s.max+1e-9*step {
			values = append(values, v)
		}
	}
	return values
}

// logTicks returns nil if the range is too narrow to have round values.
func (s scale) logTicks(most int) []float64 {
	from, to := int(math.Floor(math.Log10(s.min))), int(math.Ceil(math.Log10(s.max)))
	for every := 1; ; every++ {
		for _, multiples := range [][]float64{{1, 2, 5}, {1, 3}, {1}} {
			var values []float64
			for power := from; power <= to; power++ {
				for _, m := range multiples {
					if v := m * math.Pow10(power); power%every == 0 && v >= s.min && v <= s.max {
						values = append(values, v)
					}
				}
			}
			if every == 1 && len(multiples) == 3 && len(values) < 3 {
				return nil
			}
			if len(values) <= most+1 && (every == 1 || len(multiples) == 1) {
				return values
			}
		}
	}
}

// tickLabels gives the ticks of a linear axis the same number of decimals.
func tickLabels(values []float64, log bool) []string {
	labels := make([]string, len(values))
	decimals := 0
	for i, v := range values {
		labels[i] = short(v, 12)
		if _, fraction, _ := strings.Cut(labels[i], "."); !strings.Contains(labels[i], "e") {
			decimals = max(decimals, len(fraction))
		}
	}
	for i, v := range values {
		if !log && decimals > 0 && v != 0 && !strings.Contains(labels[i], "e") {
			labels[i] = strings.Replace(strconv.FormatFloat(v, 'f', decimals, 64), "-", "−", 1)
		}
	}
	return labels
}

// short writes v with at most the given significant digits.
func short(v float64, digits int) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	size := math.Abs(v)
	s := strconv.FormatFloat(v, 'f', -1, 64)
	switch {
	case v == 0:
		s = "0"
	case size < 1e-4 || size >= 1e7:
		s = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(v, 'e', -1, 64))
	case size >= 1e4 && v == math.Trunc(v):
		for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
			s = s[:i] + "," + s[i:]
		}
	}
	return strings.ReplaceAll(s, "-", "−")
}
