package tabular

import (
	"math"
	"strings"
)

// Numbers returns a column of finite numbers, with NaN for each missing one.
// A column of true and false reads as 1 and 0.
func (f *Frame) Numbers(name string) ([]float64, error) {
	c, err := f.single(name)
	if err != nil {
		return nil, err
	}
	f.warnOfCodes(c)
	values, err := f.numbers(c)
	if err != nil {
		if flags, boolErr := f.bools(c); boolErr == nil {
			return flags, nil
		}
	}
	return values, err
}

// Bounds is Numbers for the ends of intervals, which may be infinite: Inf, -inf, Infinity or ∞.
func (f *Frame) Bounds(name string) ([]float64, error) {
	c, err := f.single(name)
	if err != nil {
		return nil, err
	}
	values, err := f.numbers(column{name: c.name, cell: func(i int) string {
		if cell := c.cell(i); infinitySign(cell) == 0 {
			return cell
		}
		return ""
	}})
	for i := range values {
		if sign := infinitySign(c.cell(i)); sign != 0 {
			values[i] = math.Inf(sign)
		}
	}
	return values, err
}

// infinitySign returns 1 or -1 for a spelling of an infinity, and otherwise 0.
func infinitySign(cell string) int {
	word, negative := strings.CutPrefix(strings.TrimLeft(cell, "'+"), "-")
	switch {
	case !strings.EqualFold(word, "inf") && !strings.EqualFold(word, "infinity") && word != "∞":
		return 0
	case negative:
		return -1
	}
	return 1
}

// Bools returns a column of true and false as 1 and 0, with NaN for each missing value.
func (f *Frame) Bools(name string) ([]float64, error) {
	c, err := f.single(name)
	if err != nil {
		return nil, err
	}
	return f.bools(c)
}

func (f *Frame) bools(c column) ([]float64, error) {
	values := make([]float64, f.Len())
	for i := range values {
		cell := c.cell(i)
		x, ok := readBool(cell)
		if !ok {
			x = bareNumeral(strings.Replace(cell, ",", ".", 1)).point
		}
		if values[i] = x; x != 0 && x != 1 && !isGap(cell) {
			return nil, f.notA("true or false", c, i)
		}
	}
	return values, nil
}

// markEvidence is what a column shows of its decimal mark. Each field is the
// first row of its kind, or -1.
type markEvidence struct {
	point, comma int // a number that needs this mark
	ambiguous    int
	whole        int // a number with no mark at all
	money        int
}

func (f *Frame) numbers(c column) ([]float64, error) {
	values := make([]float64, f.Len())
	seen := markEvidence{-1, -1, -1, -1, -1}
	note := func(first *int, i int) {
		if *first < 0 {
			*first = i
		}
	}
	var money string
	for i := range values {
		cell := c.cell(i)
		if isGap(cell) {
			values[i] = math.NaN()
			continue
		}
		n := readNumeral(cell)
		switch values[i] = n.point; {
		case !n.valid():
			return nil, f.notA("a number", c, i)
		case f.stores(cell, n):
		case n.needs() == '.':
			note(&seen.point, i)
		case n.needs() == ',':
			note(&seen.comma, i)
		case n.ambiguous():
			note(&seen.ambiguous, i)
		default:
			note(&seen.whole, i)
		}
		if n.currency != "" && money == "" {
			money, seen.money = n.currency, i
		} else if n.currency != "" && n.currency != money {
			return nil, f.Errorf(i, "%s is %q, but row %d has %q: convert the column to one currency", c.name, cell, f.Row(seen.money), c.cell(seen.money))
		}
	}
	mark, err := f.decimalMark(c, seen, money)
	if err != nil || mark == '.' && seen.comma < 0 {
		return values, err
	}
	for i := range values {
		if cell := c.cell(i); !isGap(cell) {
			n := readNumeral(cell)
			if values[i] = n.value(mark); f.stores(cell, n) {
				values[i] = n.point
			}
			if math.IsNaN(values[i]) {
				return nil, f.notA("a number with a decimal "+f.opts.Decimal, c, i)
			}
		}
	}
	return values, nil
}

// stores reports whether a cell is a true number of a file that is not text.
// Those say nothing of how any text in the same column marks its decimals.
func (f *Frame) stores(cell string, n numeral) bool {
	return f.grid.delimiter == 0 && n.needs() == '.' && n.currency == "" && !strings.Contains(cell, ",")
}

// decimalMark decides a column's decimal mark, or says why it cannot.
func (f *Frame) decimalMark(c column, seen markEvidence, money string) (byte, error) {
	const settle = "give --decimal point or --decimal comma"
	typed := f.grid.delimiter == 0
	pointed := seen.ambiguous >= 0 && strings.Contains(c.cell(seen.ambiguous), ".")
	switch {
	case typed && seen.comma < 0 && (seen.ambiguous < 0 || pointed && money == ""):
		return '.', nil
	case typed && pointed && money == "":
		return 0, f.Errorf(seen.comma, "%s is the text %q, so %q on row %d could be text or a number: store the whole column as numbers",
			c.name, c.cell(seen.comma), c.cell(seen.ambiguous), f.Row(seen.ambiguous))
	case f.opts.Decimal == "comma":
		return ',', nil
	case f.opts.Decimal == "point":
		return '.', nil
	case seen.point >= 0 && seen.comma >= 0:
		return 0, f.Errorf(max(seen.point, seen.comma), "%s mixes decimal marks, %q on row %d and %q on row %d: correct the one that is wrong",
			c.name, c.cell(seen.point), f.Row(seen.point), c.cell(seen.comma), f.Row(seen.comma))
	case seen.comma >= 0:
		return ',', nil
	case seen.point >= 0, seen.ambiguous < 0, money == "$", money == "£":
		return '.', nil
	}
	if mark := f.fileMark(); mark != 0 && !typed {
		return mark, nil
	}
	// Only values such as 1.234 are left. Where commas delimit, or where every value
	// has the three decimals, a point is what it seems.
	if pointed && money == "" && (f.grid.delimiter == ',' || f.grid.delimiter != ';' && seen.whole < 0) {
		return '.', nil
	}
	n := readNumeral(c.cell(seen.ambiguous))
	return 0, f.Errorf(seen.ambiguous, "%s is %q, which could be %v or %v: %s", c.name, c.cell(seen.ambiguous), n.point, n.comma, settle)
}

// fileMark returns the decimal mark of the file's other columns of numbers, if they agree on one.
func (f *Frame) fileMark() byte {
	needed := map[byte]bool{}
	for j := range f.headers {
		c, marks, numeric := f.columnAt(j), []byte(nil), true
		for i := 0; i < min(f.Len(), 5*sampleRows) && numeric; i++ {
			if cell := c.cell(i); !isGap(cell) {
				n := readNumeral(cell)
				marks, numeric = append(marks, n.needs()), n.valid()
			}
		}
		for _, mark := range marks {
			needed[mark] = needed[mark] || numeric
		}
	}
	switch {
	case needed['.'] == needed[',']:
		return 0
	case needed['.']:
		return '.'
	default:
		return ','
	}
}
