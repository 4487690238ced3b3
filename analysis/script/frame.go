package script

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/results"
)

// A kind is the type of a column. The glue uses the same numbers.
type kind int32

const (
	realKind kind = iota + 1
	integerKind
	flagKind
	textKind
	factorKind // text whose labels have an order, as in R's factors
	listKind   // reals that Python is to see as a list, even if there is only one
)

// missingCode stands for a missing value in column.codes. It is R's own.
const missingCode = math.MinInt32

// A column holds reals or codes, as its kind says. The codes of text are places in labels, from 1.
type column struct {
	name   string
	kind   kind
	reals  []float64
	codes  []int32
	labels []string
}

// A frame is a table, stored by column as R and pandas store it.
type frame struct {
	name    string
	columns []column
}

func (c *column) holdsReals() bool { return c.kind == realKind || c.kind == listKind }
func (c *column) holdsText() bool  { return c.kind == textKind || c.kind == factorKind }
func (c *column) len() int         { return len(c.reals) + len(c.codes) }

// cell returns a value as a results.Table holds it.
func (c *column) cell(i int) any {
	switch {
	case c.holdsReals() && math.IsNaN(c.reals[i]):
		return nil
	case c.holdsReals():
		return c.reals[i]
	case c.codes[i] == missingCode:
		return nil
	case c.kind == integerKind:
		return int(c.codes[i])
	case c.kind == flagKind:
		return c.codes[i] != 0
	}
	return c.labels[c.codes[i]-1]
}

// pick returns the given rows of c.
func (c column) pick(rows []int) column {
	if c.holdsReals() {
		c.reals = pick(c.reals, rows)
	} else {
		c.codes = pick(c.codes, rows)
	}
	return c
}

func pick[T any](values []T, rows []int) []T {
	picked := make([]T, len(rows))
	for k, i := range rows {
		picked[k] = values[i]
	}
	return picked
}

func textColumn(name string, values ...string) column {
	return newColumn(name, len(values), func(i int) any { return values[i] })
}

// newColumn gives some cells the narrowest kind that holds them all.
func newColumn(name string, rows int, cell func(i int) any) column {
	c := column{name: name}
	for i := range rows {
		switch k := kindOf(plain(cell(i))); {
		case k == 0 || k == c.kind:
		case c.kind == 0:
			c.kind = k
		case k <= integerKind && c.kind <= integerKind:
			c.kind = realKind
		default:
			c.kind = textKind
		}
	}
	if c.kind <= realKind {
		c.kind, c.reals = realKind, make([]float64, rows)
		for i := range c.reals {
			c.reals[i] = number(plain(cell(i)))
		}
		return c
	}
	c.codes = make([]int32, rows)
	places := map[any]int32{}
	for i := range c.codes {
		switch value := plain(cell(i)); {
		case value == nil:
			c.codes[i] = missingCode
		case c.kind != textKind:
			c.codes[i] = int32(number(value))
		default:
			if places[value] == 0 {
				c.labels = append(c.labels, fmt.Sprint(value))
				places[value] = int32(len(c.labels))
			}
			c.codes[i] = places[value]
		}
	}
	return c
}

// plain is table.Plain, but quick for the types that samples are made of.
func plain(cell any) any {
	switch cell.(type) {
	case int, float64, string, bool:
		return cell
	}
	return table.Plain(cell)
}

// kindOf is zero for a missing value.
func kindOf(value any) kind {
	switch value.(type) {
	case nil:
		return 0
	case bool:
		return flagKind
	case string:
		return textKind
	case int, int64:
		if math.Abs(number(value)) <= math.MaxInt32 {
			return integerKind
		}
	}
	return realKind
}

// number is NaN for anything but a number, true or false.
func number(value any) float64 {
	switch v := value.(type) {
	case float64:
		return v
	case int:
		return float64(v)
	case int64:
		return float64(v)
	case bool:
		if v {
			return 1
		}
		return 0
	}
	return math.NaN()
}

func frameOf(t results.Table) frame {
	f := frame{name: t.Name}
	for j, name := range t.Columns {
		f.columns = append(f.columns, newColumn(name, len(t.Rows), func(i int) any {
			if j >= len(t.Rows[i]) {
				return nil
			}
			return t.Rows[i][j]
		}))
	}
	return f
}

func (f frame) table() results.Table {
	t := results.Table{Name: f.name, Rows: make([][]any, f.rows())}
	for _, c := range f.columns {
		t.Columns = append(t.Columns, c.name)
	}
	for i := range t.Rows {
		t.Rows[i] = make([]any, len(f.columns))
		for j := range f.columns {
			t.Rows[i][j] = f.columns[j].cell(i)
		}
	}
	return t
}

// rows is the length of the longest column.
func (f frame) rows() int {
	most := 0
	for i := range f.columns {
		most = max(most, f.columns[i].len())
	}
	return most
}

// square repeats each single value down the table, as R and pandas do, and checks the other lengths.
func (f frame) square() error {
	rows := f.rows()
	for j := range f.columns {
		switch c := &f.columns[j]; c.len() {
		case rows:
		case 1:
			*c = c.pick(make([]int, rows))
		default:
			return fmt.Errorf("its column %s has %d values, and another has %d", c.name, c.len(), rows)
		}
	}
	return nil
}

// find returns nil if there is no such column.
func (f frame) find(name string) *column {
	if j := slices.IndexFunc(f.columns, func(c column) bool { return c.name == name }); j >= 0 {
		return &f.columns[j]
	}
	return nil
}

// texts returns a column's values as text, or nil if there is no such column.
func (f frame) texts(name string) []string {
	c := f.find(name)
	if c == nil {
		return nil
	}
	texts := make([]string, c.len())
	for i := range texts {
		if cell := c.cell(i); cell != nil {
			texts[i] = fmt.Sprint(cell)
		}
	}
	return texts
}

// findFrame returns an empty frame if there is none of that name.
func findFrame(frames []frame, name string) frame {
	if i := slices.IndexFunc(frames, func(f frame) bool { return f.name == name }); i >= 0 {
		return frames[i]
	}
	return frame{name: name}
}
