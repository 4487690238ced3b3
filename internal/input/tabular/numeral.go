package tabular

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
	"golang.org/x/text/width"
)

// A numeral is a cell read as a number under each decimal mark: NaN where it is none.
type numeral struct {
	point, comma float64
	currency     string
}

func (n numeral) valid() bool { return !math.IsNaN(n.point) || !math.IsNaN(n.comma) }

// ambiguous reports whether the mark matters and either would do, as in 1.234.
func (n numeral) ambiguous() bool {
	return !math.IsNaN(n.point) && !math.IsNaN(n.comma) && n.point != n.comma
}

// needs returns the one mark under which n is a number, or 0.
func (n numeral) needs() byte {
	switch {
	case math.IsNaN(n.point) == math.IsNaN(n.comma):
		return 0
	case math.IsNaN(n.comma):
		return '.'
	default:
		return ','
	}
}

func (n numeral) value(mark byte) float64 {
	if mark == ',' {
		return n.comma
	}
	return n.point
}

// readNumeral reads 1234.5, 1.2e3, "£1,234.50", "1 234,5 €", "(12)", "12,-" and "5%".
func readNumeral(text string) numeral {
	if n := bareNumeral(text); n.valid() || text == "" || len(text) > 64 {
		return n
	}
	text = plainSigns.Replace(width.Fold.String(text))
	text = strings.TrimPrefix(text, "'")
	var sign, exponent, money string
	for range 3 {
		text = strings.TrimSpace(text)
		if rest, found := cutCurrency(text); found != "" && money == "" {
			text, money = rest, found
			continue
		}
		last := len(text) - 1
		switch {
		case last < 1:
		case strings.HasSuffix(text, ",-"), strings.HasSuffix(text, ".-"):
			text = text[:last-1]
		case text[last] == '%' && exponent == "":
			text, exponent = text[:last], "e-2"
		case sign != "":
		case text[0] == '(' && text[last] == ')':
			text, sign = text[1:last], "-"
		case text[0] == '-' || text[0] == '+':
			text, sign = text[1:], text[:1]
		case text[last] == '-':
			text, sign = text[:last], "-"
		}
	}
	n := bareNumeral(sign + strings.TrimSpace(text) + exponent)
	n.currency = money
	return n
}

var plainSigns = strings.NewReplacer("−", "-", "–", "-", "’", "'", "\u00a0", " ", "\u202f", " ", "\u2009", " ")

var currencyWords = []string{"kr", "kr.", "zł", "Kč", "Ft", "Fr.", "Rs", "Rs.", "円", "元", "руб", "руб."}

// cutCurrency removes a currency's sign or code from either end of text.
func cutCurrency(text string) (rest, found string) {
	inWord := func(r rune) bool { return unicode.IsLetter(r) || unicode.Is(unicode.Sc, r) }
	for _, word := range currencyWords {
		if rest, ok := strings.CutSuffix(text, word); ok && strings.IndexFunc(rest, inWord) < 0 {
			return rest, word
		}
	}
	rest = strings.TrimLeftFunc(text, inWord)
	if found = text[:len(text)-len(rest)]; found == "" {
		rest = strings.TrimRightFunc(text, inWord)
		found = text[len(rest):]
	}
	sign := strings.TrimLeftFunc(found, unicode.IsUpper) // the $ of US$
	isSign := sign != "" && len(found)-len(sign) <= 2 && strings.IndexFunc(sign, unicode.IsLetter) < 0
	if _, err := currency.ParseISO(found); isSign || err == nil && sign == "" {
		return rest, found
	}
	for _, word := range currencyWords {
		if rest, ok := strings.CutPrefix(text, word); ok && !strings.HasPrefix(rest, ".") {
			return rest, word
		}
	}
	return text, ""
}

// bareNumeral reads a sign, digits with separators, and an exponent.
func bareNumeral(text string) numeral {
	n := numeral{point: parseMarked(text, '.', ',')}
	if n.comma = n.point; strings.ContainsAny(text, ".,") {
		n.comma = parseMarked(text, ',', '.')
	}
	return n
}

// parseMarked returns NaN unless text is a finite number with that decimal mark,
// and any thousands are grouped as people group them.
func parseMarked(text string, mark, thousands byte) float64 {
	end := 0
	if text != "" && (text[0] == '-' || text[0] == '+') {
		end++
	}
	start := end
	end += digits(text[end:])
	plain := text
	if end < len(text) && strings.IndexByte(string([]byte{thousands, ' ', '\''}), text[end]) >= 0 {
		separator := text[end]
		if end == start || end-start > 3 || text[start] == '0' {
			return math.NaN()
		}
		group := 0
		for end < len(text) && text[end] == separator {
			// India groups by twos above the thousands.
			if group = digits(text[end+1:]); group != 3 && (group != 2 || separator != ',') {
				return math.NaN()
			}
			end += 1 + group
		}
		if group != 3 {
			return math.NaN()
		}
		plain = strings.ReplaceAll(text[:end], string(rune(separator)), "") + text[end:]
	}
	if end < len(text) && text[end] == mark {
		end += 1 + digits(text[end+1:])
		plain = strings.Replace(plain, ",", ".", 1)
	}
	if end == start || end < len(text) && text[end]|0x20 != 'e' || strings.IndexByte(text[end:], '_') >= 0 {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(plain, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// digits counts the digits that start text.
func digits(text string) int {
	n := 0
	for n < len(text) && text[n] >= '0' && text[n] <= '9' {
		n++
	}
	return n
}

// readBool knows the usual words for true and false.
func readBool(text string) (value float64, ok bool) {
	switch strings.ToLower(text) {
	case "true", "t", "yes", "y", "wahr", "vrai":
		return 1, true
	case "false", "f", "no", "n", "falsch", "faux":
		return 0, true
	}
	return 0, false
}
