package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

const (
	significant = 4
	// mostDigits bounds what a number may show for the sake of lining up with its column.
	mostDigits = 6
	// Outside these magnitudes a number takes an exponent.
	smallest, largest = 1e-4, 1e12
)

// Number rounds x for reading: four significant digits, and pence up to 10,000.
func Number(x float64) string {
	if needsExponent(x) {
		return strconv.FormatFloat(x, 'e', 2, 64)
	}
	return fixed(x, ownDecimals(x))
}

// needsExponent is also true of NaN and the infinities.
func needsExponent(x float64) bool {
	size := math.Abs(x)
	return x != 0 && !(size >= smallest && size < largest)
}

func wholeDigits(x float64) int {
	if x == 0 {
		return 1
	}
	return int(math.Floor(math.Log10(math.Abs(x)))) + 1
}

// ownDecimals is how many decimals x needs. Trailing zeros are dropped only when
// they are exact, so that 0.95 stays short and 0.99999 does not pass for 1.
func ownDecimals(x float64) int {
	decimals := max(0, significant-wholeDigits(x))
	if math.Abs(x) < 1e4 {
		decimals = max(decimals, 2)
	}
	_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'g', 13, 64), ".")
	return min(decimals, len(fraction))
}

// sharedDecimals returns the decimals that suit all of a column, or -1 if its
// numbers differ too much in size.
func sharedDecimals(rows [][]Cell, column int) int {
	decimals, whole := 0, math.MinInt32
	for _, row := range rows {
		if c := row[column]; c.Kind == Real && !needsExponent(c.Value) {
			decimals, whole = max(decimals, ownDecimals(c.Value)), max(whole, wholeDigits(c.Value))
		}
	}
	if decimals+whole > mostDigits {
		return -1
	}
	return decimals
}

func fixed(x float64, decimals int) string {
	s := strconv.FormatFloat(x, 'f', decimals, 64)
	if strings.Trim(s, "-0.") == "" {
		return strings.TrimPrefix(s, "-")
	}
	return s
}

func (c Cell) rounded(shared int) string {
	switch {
	case c.Kind < Real:
		return OneLine(c.Text)
	case math.IsInf(c.Value, 0):
		return c.exact()
	case c.Kind == Fixed && math.Abs(c.Value) < largest:
		return fixed(c.Value, min(max(c.Decimals, 0), 20))
	case shared >= 0 && !needsExponent(c.Value):
		return fixed(c.Value, shared)
	}
	return Number(c.Value)
}

// exact is the shortest text that reads back as the same value.
func (c Cell) exact() string {
	size := math.Abs(c.Value)
	switch {
	case c.Kind < Real:
		return c.Text
	case math.IsInf(c.Value, 1):
		return "Inf"
	case size != 0 && (size < 1e-6 || size >= 1e21):
		return strconv.FormatFloat(c.Value, 'e', -1, 64)
	}
	return strconv.FormatFloat(c.Value, 'f', -1, 64)
}

var numberText = regexp.MustCompile(`^\(?[-+]?(\d[\d,]*\.?\d*|\.\d+)([eE][-+]?\d+)?%?\)?$`)

// readsAsNumber reports whether text is a number, such as -1.5, 12% or (0.03).
func readsAsNumber(text string) bool { return numberText.MatchString(text) }

// WithInterval writes a value for a sentence, with its unit and, unless both ends are NaN, its 95% interval.
func WithInterval(value, lower, upper float64, unit string) string {
	text := Number(value) + unit
	if math.IsNaN(lower) && math.IsNaN(upper) {
		return text
	}
	return text + " (95% interval " + Number(lower) + " to " + Number(upper) + ")"
}
