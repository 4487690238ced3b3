package sim

import (
	"fmt"
	"maps"
	"slices"
)

// A Cell is a listed cell of a design. Its values replace those of the experiment,
// and it is crossed with the sizes and factors that it does not set.
type Cell struct {
	N   int // 0 means the experiment's sizes
	Set map[string]string
}

// maxCells turns a slip of the keyboard into an error, not an exhausted memory.
const maxCells = 100_000

// A setting is the values of some cells that differ only in size.
type setting struct {
	values map[string]string
	sizes  []int
}

// settings expands the listed cells, or the full factorial if there are none.
func (e Experiment) settings(defaultSize int) ([]setting, error) {
	listed := e.Cells
	if len(listed) == 0 {
		listed = []Cell{{}}
	}
	var all []setting
	count := 0
	for _, c := range listed {
		sizes := e.N
		if c.N != 0 {
			sizes = []int{c.N}
		} else if len(sizes) == 0 {
			sizes = []int{defaultSize}
		}
		base := map[string]string{}
		maps.Copy(base, e.Set)
		maps.Copy(base, c.Set)
		free := slices.DeleteFunc(slices.Clone(e.Factors), func(f Factor) bool {
			_, set := c.Set[f.Name]
			return set
		})
		for _, values := range combinations(base, free) {
			all = append(all, setting{values, sizes})
			count += len(sizes)
		}
		if count > maxCells {
			return nil, fmt.Errorf("the design has over %d cells: split it", maxCells)
		}
	}
	return all, nil
}

// factorNames lists the factors, and then what the listed cells set.
func (e Experiment) factorNames() []string {
	var names []string
	for _, f := range e.Factors {
		names = append(names, f.Name)
	}
	for _, c := range e.Cells {
		for _, name := range slices.Sorted(maps.Keys(c.Set)) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// combinations varies the last factor fastest.
func combinations(set map[string]string, factors []Factor) []map[string]string {
	all := []map[string]string{set}
	for _, f := range factors {
		var longer []map[string]string
		for _, base := range all {
			for _, v := range f.Values {
				next := map[string]string{f.Name: v}
				maps.Copy(next, base)
				longer = append(longer, next)
			}
		}
		all = longer
	}
	return all
}

// dropRepeats keeps one of each cell where listed cells overlap. In a factorial
// alone, a repeat can only be a slip.
func (p *plan) dropRepeats(listed bool) error {
	first := map[string]int{}
	kept := 0
	for i, c := range p.design.Cells {
		j, seen := first[c.ID]
		if seen && (!listed || !maps.Equal(c.Values, p.design.Cells[j].Values)) {
			return fmt.Errorf("the design has the cell %s twice", p.design.Label(i))
		}
		if !seen {
			first[c.ID] = kept
			p.design.Cells[kept], p.cells[kept] = c, p.cells[i]
			kept++
		}
	}
	p.design.Cells, p.cells = p.design.Cells[:kept], p.cells[:kept]
	return nil
}
