package results

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
)

// A Selection picks part of a study. Each field that is empty keeps everything.
type Selection struct {
	// N and Values pick the cells that have one of these sizes, and one of these values of each factor.
	N      []int
	Values map[string][]string
	// Estimators are kept in the order given here.
	Estimators []string
	Parameters []string
}

// String spells the selection, as in "n = 300; estimators naive, mle". It is empty if all is kept.
func (s Selection) String() string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(s.Values)) {
		parts = append(parts, name+" = "+strings.Join(s.Values[name], ", "))
	}
	if len(s.N) > 0 {
		parts = append(parts, "n = "+strings.Join(spelt(s.N), ", "))
	}
	if len(s.Estimators) > 0 {
		parts = append(parts, "estimators "+strings.Join(s.Estimators, ", "))
	}
	if len(s.Parameters) > 0 {
		parts = append(parts, "parameters "+strings.Join(s.Parameters, ", "))
	}
	return strings.Join(parts, "; ")
}

func spelt(counts []int) []string {
	texts := make([]string, len(counts))
	for i, n := range counts {
		texts[i] = strconv.Itoa(n)
	}
	return texts
}

// Select returns part of the study. A name or value that the study lacks is an error.
// If the reference estimator is left out, the first that is kept takes its place.
func (s Study) Select(ctx context.Context, wanted Selection) (Study, error) {
	if wanted.String() == "" {
		return s, nil
	}
	cells, err := s.Design.Match(wanted.N, wanted.Values)
	if err != nil {
		return s, fault.Invalid(err)
	}
	part := s
	part.Notes = append(slices.Clip(s.Notes), "Only part of the study is shown: "+wanted.String()+".")
	part.Design.Cells = nil
	places := slices.Repeat([]int{-1}, len(s.Design.Cells))
	for i, cell := range cells {
		places[cell] = i
		part.Design.Cells = append(part.Design.Cells, s.Design.Cells[cell])
	}
	if err := part.Design.keepEstimators(wanted.Estimators); err != nil {
		return s, fault.Invalid(err)
	}
	part.Rows = func(ctx context.Context, visit func(Row) error) error {
		return s.Rows(ctx, func(r Row) error {
			r.Cell = places[r.Cell]
			if r.Cell < 0 || !slices.Contains(part.Design.Estimators, r.Estimator) {
				return nil
			}
			return visit(r)
		})
	}
	return part.keepParameters(ctx, wanted.Parameters)
}

func (d *Design) keepEstimators(names []string) error {
	if len(names) == 0 {
		return nil
	}
	var kept []string
	for _, name := range names {
		if !slices.Contains(d.Estimators, name) {
			return suggest.Unknown("estimator", name, d.Estimators)
		}
		if !slices.Contains(kept, name) {
			kept = append(kept, name)
		}
	}
	d.Estimators = kept
	if !slices.Contains(kept, d.Reference) {
		d.Reference = kept[0]
	}
	return nil
}

func (s Study) keepParameters(ctx context.Context, names []string) (Study, error) {
	if len(names) == 0 {
		return s, nil
	}
	found := map[string]bool{}
	err := s.Rows(ctx, func(r Row) error {
		found[r.Parameter] = true
		return nil
	})
	if err != nil {
		return s, err
	}
	delete(found, "")
	for _, name := range names {
		if !found[name] {
			return s, fault.Invalid(suggest.Unknown("parameter", name, slices.Sorted(maps.Keys(found))))
		}
	}
	all := s.Rows
	s.Rows = func(ctx context.Context, visit func(Row) error) error {
		return all(ctx, func(r Row) error {
			// A failure that names no parameter counts against each.
			if r.Parameter != "" && !slices.Contains(names, r.Parameter) {
				return nil
			}
			return visit(r)
		})
	}
	return s, nil
}

// Match returns the places of the cells that have one of the sizes, and one of the values
// of each name. Values compare as numbers where they are numbers, so 5 matches 5.0.
// A size or value that no cell has is an error.
func (d Design) Match(sizes []int, values map[string][]string) ([]int, error) {
	tests := map[string][]string{}
	maps.Copy(tests, values)
	if len(sizes) > 0 {
		tests["n"] = spelt(sizes)
	}
	keep := slices.Repeat([]bool{true}, len(d.Cells))
	for _, name := range slices.Sorted(maps.Keys(tests)) {
		levels := d.levels(name)
		if len(levels) == 0 {
			return nil, suggest.Unknown("factor", name, d.Factors)
		}
		for _, value := range tests[name] {
			if !slices.ContainsFunc(levels, sameValue(value)) {
				return nil, fmt.Errorf("no cell has %s = %s: it takes %s", name, value, listed(levels))
			}
		}
		for i, c := range d.Cells {
			keep[i] = keep[i] && slices.ContainsFunc(tests[name], sameValue(c.value(name)))
		}
	}
	var cells []int
	for i, kept := range keep {
		if kept {
			cells = append(cells, i)
		}
	}
	if len(cells) == 0 {
		return nil, fmt.Errorf("no cell has all of %s", Selection{N: sizes, Values: values})
	}
	return cells, nil
}

// value returns that of a factor, or of n. It is empty if the cell has none.
func (c Cell) value(name string) string {
	if name == "n" && c.N > 0 {
		return strconv.Itoa(c.N)
	}
	return c.Values[name]
}

// levels returns the distinct values that the cells have under a name.
func (d Design) levels(name string) []string {
	var levels []string
	seen := map[string]bool{"": true}
	for _, c := range d.Cells {
		if value := c.value(name); !seen[value] {
			seen[value] = true
			levels = append(levels, value)
		}
	}
	return levels
}

// sameValue compares words, numbers, or lists of numbers joined by "+".
func sameValue(a string) func(b string) bool {
	return func(b string) bool {
		return slices.EqualFunc(strings.Split(a, "+"), strings.Split(b, "+"), sameNumber) || sameNumber(a, b)
	}
}

func sameNumber(a, b string) bool {
	x, errA := strconv.ParseFloat(strings.TrimSpace(a), 64)
	y, errB := strconv.ParseFloat(strings.TrimSpace(b), 64)
	return a == b || errA == nil && errB == nil && x == y
}
