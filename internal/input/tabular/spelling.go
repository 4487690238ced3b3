package tabular

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// excelShortened matches 5.01235E+12.
func excelShortened(text string) bool {
	mantissa, exponent, _ := strings.Cut(text, "E+")
	return len(mantissa) <= 7 && atoi(exponent) >= 11
}

// numberLabel keeps every digit of a long identifier, since a float64 may not.
func numberLabel(text string, x float64) string {
	whole, fraction, _ := strings.Cut(strings.TrimLeft(text, "+-"), ".")
	if math.Abs(x) >= 1e9 && digits(whole) == len(whole) && digits(fraction) == len(fraction) && len(whole) > 9 {
		exact := strings.TrimSuffix(strings.TrimLeft(whole, "0")+"."+strings.TrimRight(fraction, "0"), ".")
		if x < 0 {
			return "-" + exact
		}
		return exact
	}
	if x == 0 {
		return "0" // and not -0
	}
	return numberText(x, 64)
}

// numberText is the shortest text that reads back as x, without an exponent at ordinary sizes.
func numberText(x float64, bits int) string {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.FormatFloat(x, 'g', -1, bits)
	}
	return strconv.FormatFloat(x, 'f', -1, bits)
}

var straightQuotes = strings.NewReplacer("’", "'", "‘", "'", "“", `"`, "”", `"`)

func textLabel(text string) string {
	return strings.Join(strings.Fields(straightQuotes.Replace(norm.NFC.String(text))), " ")
}

// compareText ignores ASCII case, and puts m2 before m10.
func compareText(a, b string) int {
	lower := func(c byte) byte {
		if c >= 'A' && c <= 'Z' {
			return c + 'a' - 'A'
		}
		return c
	}
	for a != "" && b != "" {
		i, j := digits(a), digits(b)
		order := cmp.Compare(lower(a[0]), lower(b[0]))
		if i > 0 && j > 0 {
			x, y := strings.TrimLeft(a[:i], "0"), strings.TrimLeft(b[:j], "0")
			order = cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y))
		} else {
			i, j = 1, 1
		}
		if order != 0 {
			return order
		}
		a, b = a[i:], b[j:]
	}
	return cmp.Compare(len(a), len(b))
}

// storedNumberText spells a number of 32 or 64 bits. A price stored in 32 reads as it was
// typed, 9.99 and not 9.989999771. A whole number is spelled exactly, as it may be an identifier.
func storedNumberText(x float64, bits int) string {
	if x == math.Trunc(x) && math.Abs(x) < 1<<53 {
		return strconv.FormatInt(int64(x), 10)
	}
	return numberText(x, bits)
}
