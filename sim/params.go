package sim

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
)

// A Kind is the type of a parameter's value.
type Kind int

// The kinds of value. The items of a list are joined by "+", spaces or commas.
const (
	Real Kind = iota
	Integer
	Switch // true or false
	Text   // one of Param.Choices, if there are any
	Reals  // a list of numbers
)

// A Param declares a model's parameter or an estimator's option.
type Param struct {
	Name    string
	Symbol  string // the paper's, if it has one
	Doc     string
	Default string // empty means no value unless the user gives one
	Kind    Kind
	Choices []string
	// Max, unless zero, is the largest value of a number, or of each in a list.
	Max float64
	// Known parameters are inputs that the analyst knows; estimators see them.
	Known bool
	// Fixable parameters can be held at a value that the user declares. Estimators
	// see one only then, and must hold it there.
	Fixable bool
}

// Params holds checked values by name. It is immutable. Reading a name that it
// lacks is a programming error, and panics.
type Params struct {
	values map[string]string
	given  map[string]bool
	// contested holds the options that are declared with more than one default.
	// values has the first of them.
	contested map[string]bool
}

// Resolve checks the user's settings against the declarations and fills in defaults.
// If estimators declare one option with different defaults, each is given its own.
func Resolve(declared []Param, set map[string]string) (Params, error) {
	p := Params{values: map[string]string{}, given: map[string]bool{}, contested: map[string]bool{}}
	var names []string
	firsts := map[string]Param{}
	for _, d := range declared {
		if first, ok := firsts[d.Name]; ok {
			value, err := d.canonicalDefault()
			if err != nil {
				return Params{}, fmt.Errorf("%s: %w", d.Name, err)
			}
			if other, _ := first.canonicalDefault(); value != other {
				p.contested[d.Name] = true
			}
			continue
		}
		firsts[d.Name] = d
		names = append(names, d.Name)
		text, given := set[d.Name]
		if !given {
			text = d.Default
		}
		if text == "" && (!given || d.Default == "") {
			continue
		}
		value, err := d.canonical(strings.TrimSpace(text))
		if err != nil {
			return Params{}, fmt.Errorf("%s: %w", d.Name, err)
		}
		p.values[d.Name], p.given[d.Name] = value, given
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		if !slices.Contains(names, name) {
			return Params{}, suggest.Unknown("parameter", name, names)
		}
	}
	return p, nil
}

// canonicalDefault is empty if there is no default.
func (d Param) canonicalDefault() (string, error) {
	if d.Default == "" {
		return "", nil
	}
	return d.canonical(strings.TrimSpace(d.Default))
}

// withDefaultsOf returns p as the estimator with these options sees it.
func (p Params) withDefaultsOf(options []Param) Params {
	for _, o := range options {
		if !p.contested[o.Name] || p.given[o.Name] {
			continue
		}
		p.values = maps.Clone(p.values)
		delete(p.values, o.Name)
		if value, _ := o.canonicalDefault(); value != "" { // Resolve has checked it
			p.values[o.Name] = value
		}
	}
	return p
}

// canonical gives equal values one spelling, so that 5 and 5.0 name the same cell.
func (d Param) canonical(text string) (string, error) {
	switch d.Kind {
	case Switch:
		b, err := strconv.ParseBool(text)
		if err != nil {
			return "", fmt.Errorf("%q is neither true nor false", text)
		}
		return strconv.FormatBool(b), nil
	case Text:
		if len(d.Choices) > 0 && !slices.Contains(d.Choices, text) {
			return "", suggest.Unknown("value", text, d.Choices)
		}
		return text, nil
	case Reals:
		items := splitList(text)
		for i, item := range items {
			var err error
			if items[i], err = (Param{Kind: Real, Max: d.Max}).canonical(item); err != nil {
				return "", err
			}
		}
		return strings.Join(items, "+"), nil
	default:
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return "", fmt.Errorf("%q is not a finite number", text)
		}
		if d.Kind == Integer && (x != math.Trunc(x) || math.Abs(x) > math.MaxInt32) {
			return "", fmt.Errorf("%q is not a whole number under 2^31", text)
		}
		if d.Max != 0 && x > d.Max {
			return "", fmt.Errorf("%s is over the limit of %s", text, strconv.FormatFloat(d.Max, 'f', -1, 64))
		}
		if x == 0 {
			return "0", nil
		}
		return strconv.FormatFloat(x, 'f', -1, 64), nil
	}
}

// splitList separates the items of a list. The sign in 1e+2 separates nothing.
func splitList(text string) []string {
	text = strings.ReplaceAll(strings.ReplaceAll(text, "e+", "e"), "E+", "E")
	return strings.FieldsFunc(text, func(r rune) bool { return r == '+' || r == ',' || r == ' ' })
}

// Has reports whether name has a value, by default or from the user.
func (p Params) Has(name string) bool {
	_, ok := p.values[name]
	return ok
}

// Given reports whether the user set name.
func (p Params) Given(name string) bool { return p.given[name] }

// Text returns a value as text.
func (p Params) Text(name string) string {
	v, ok := p.values[name]
	if !ok {
		panic(fmt.Sprintf("parameter %q has no value here", name))
	}
	return v
}

// Float returns a Real or Integer value.
func (p Params) Float(name string) float64 { return mustFloat(p.Text(name)) }

// Int returns an Integer value.
func (p Params) Int(name string) int { return int(p.Float(name)) }

// Bool returns a Switch value.
func (p Params) Bool(name string) bool { return p.Text(name) == "true" }

// Floats returns a Reals value, or nil if it has none.
func (p Params) Floats(name string) []float64 {
	var xs []float64
	for _, item := range splitList(p.values[name]) {
		xs = append(xs, mustFloat(item))
	}
	return xs
}

// Values returns a copy of every value, as text.
func (p Params) Values() map[string]string { return maps.Clone(p.values) }

// ForEstimators returns p without the model's true parameters, but for those
// that are known or listed in fixed.
func (p Params) ForEstimators(model []Param, fixed []string) (Params, error) {
	view := Params{values: maps.Clone(p.values), given: maps.Clone(p.given), contested: maps.Clone(p.contested)}
	var fixable []string
	for _, d := range model {
		delete(view.contested, d.Name) // the model's value is the one that made the data
		if d.Known || d.Fixable {
			fixable = append(fixable, d.Name)
		}
		if !d.Known && !slices.Contains(fixed, d.Name) {
			delete(view.values, d.Name)
			delete(view.given, d.Name)
		}
	}
	for _, name := range fixed {
		if !slices.Contains(fixable, name) {
			return Params{}, fmt.Errorf("%s cannot be held fixed in estimation (these can: %s)", name, strings.Join(fixable, ", "))
		}
		if !view.Has(name) {
			return Params{}, fmt.Errorf("%s is to be held fixed, but has no value: set one", name)
		}
	}
	return view, nil
}

func mustFloat(text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		panic(fmt.Sprintf("value %q was not declared a number", text))
	}
	return x
}
