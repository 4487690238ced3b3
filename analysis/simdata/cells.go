package simdata

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

// readCells fills in the design's cells, and returns each row's.
func (t *estimatesTable) readCells(by []string) []int {
	f, d := t.frame, &t.design
	d.Factors = slices.DeleteFunc(slices.Clone(by), func(name string) bool { return name == "n" && f.Has("n") })
	t.keys = slices.Clone(d.Factors)
	if f.Has("n") {
		t.keys = append(t.keys, "n")
	}
	if len(t.keys) == 0 {
		d.Cells = make([]results.Cell, 1)
		return make([]int, f.Len())
	}
	var keys tabular.Keys
	if keys, t.err = f.Keys(t.keys...); t.err != nil {
		return nil
	}
	d.Cells = make([]results.Cell, len(keys.Labels))
	for j := range d.Cells {
		d.Cells[j].Values = map[string]string{}
	}
	sizes := t.numbers("n")
	for _, name := range t.keys {
		texts, _ := t.labels(name, "")
		for i, cell := range keys.Codes {
			switch {
			case cell < 0 || t.err != nil:
			case name != "n":
				d.Cells[cell].Values[name] = texts[i]
			case isCount(sizes[i]):
				d.Cells[cell].N = int(sizes[i])
			default:
				t.err = f.Errorf(i, "the sample size %v is not a positive whole number. "+
					"To ignore that column, pass --column n=", sizes[i])
			}
		}
	}
	return keys.Codes
}

// matchCells returns the run's cell for each row of the file. It goes by the column cell,
// which export writes, or else by the factors and n.
func (t *estimatesTable) matchCells(run *results.Run, by []string) ([]int, error) {
	f, d := t.frame, run.Manifest.Design
	switch {
	case len(by) > 0:
		return nil, errors.New("--by does not apply with --join: the factors are the run's")
	case !f.Has("replication"):
		return nil, fmt.Errorf("%s needs a column replication, to say which sample each estimate is from", f.Name())
	}
	t.joined = true
	t.design.Cells = make([]results.Cell, len(d.Cells))
	factors := map[string]string{} // by column
	for _, name := range append(slices.Clip(d.Factors), "n") {
		column := name
		if name != "n" {
			column = store.FactorColumn(name)
		}
		if f.Has(column) {
			t.keys, factors[column] = append(t.keys, column), name
		}
	}
	if f.Has("cell") {
		t.keys = []string{"cell"}
		t.used = append(t.used, slices.Concat(d.Factors, []string{"n"})...)
	}
	columns := make([][]string, len(t.keys))
	for j, name := range t.keys {
		columns[j], _ = t.texts(name, "")
	}
	cells, found := make([]int, f.Len()), map[string]int{}
	for i := 0; i < f.Len() && t.err == nil; i++ {
		values, key := map[string][]string{}, ""
		for j, column := range t.keys {
			if text := columns[j][i]; text != "" {
				values[cmp.Or(factors[column], column)] = []string{text}
			}
			key += columns[j][i] + "\x00"
		}
		if _, ok := found[key]; !ok && !f.Dropped(i) {
			cell, err := findCell(d, values, slices.Equal(t.keys, []string{"cell"}))
			if err != nil {
				return nil, f.Errorf(i, "in %s, %v", run.Dir, err)
			}
			found[key] = cell
		}
		cells[i] = found[key]
	}
	return cells, t.err
}

func findCell(d results.Design, values map[string][]string, byID bool) (int, error) {
	if byID {
		id := strings.Join(values["cell"], "")
		if i := slices.IndexFunc(d.Cells, func(c results.Cell) bool { return c.ID == id }); i >= 0 {
			return i, nil
		}
		return 0, fmt.Errorf("there is no cell %q: were the samples exported from another design?", id)
	}
	cells, err := d.Match(nil, values)
	if err != nil {
		return 0, err
	}
	if len(cells) > 1 {
		return 0, fmt.Errorf("this could be the cell %s or %s: give the table the column cell, or the run's factors and n",
			d.Label(cells[0]), d.Label(cells[1]))
	}
	return cells[0], nil
}
