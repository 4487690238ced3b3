package tabular

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/input/xlsx"
)

// A cover is the value that a merged cell gives a column, down to a row.
type cover struct {
	value  string
	bottom int
}

// unmerged returns the grid with each merged cell's value in every row that it covers.
//
// The value also fills the columns to its right, but only those that have had values
// higher up, and only in a row that holds more. So a title or a wide header stays one cell.
func (g *grid) unmerged(merged []xlsx.Range) (*grid, error) {
	if len(merged) == 0 {
		return g, nil
	}
	slices.SortFunc(merged, func(a, b xlsx.Range) int { return cmp.Compare(a.Top, b.Top) })
	out := g.emptied()
	covers := make([]cover, xlsx.MaxColumns)
	used := make([]bool, xlsx.MaxColumns) // whether a column has had a value
	var width, lowest int                 // no cover reaches past this column or this row
	var filled, work int
	for _, row := range g.rows {
		number, cells := int(row.number), g.cells(row)
		values, _ := g.filled(row)
		holdsMore := values > 1 || lowest >= number
		for ; len(merged) > 0 && merged[0].Top <= number; merged = merged[1:] {
			m := merged[0]
			if m.Top < number || g.cell(row, m.Left) == "" {
				continue
			}
			work += m.Right - m.Left + 1
			if err := checkShape(0, 0, work); err != nil {
				return nil, err
			}
			lowest = max(lowest, m.Bottom)
			c := cover{value: cells[m.Left], bottom: m.Bottom}
			for j := m.Left; j <= m.Right; j++ {
				if j == m.Left || used[j] && holdsMore {
					covers[j], width = c, max(width, j+1)
				}
			}
		}
		for width > 0 && covers[width-1].bottom < number {
			width--
		}
		cells = append(cells, make([]string, max(0, width-len(cells)))...)
		for j, c := range covers[:len(cells)] {
			if c.bottom >= number && cells[j] != c.value {
				cells[j] = c.value
				filled++
			}
			used[j] = used[j] || cells[j] != ""
		}
		if err := out.addRow(number, cells); err != nil {
			return nil, err
		}
		out.rows[len(out.rows)-1].afterGap = row.afterGap
	}
	if filled > 0 {
		out.notes = append(out.notes,
			fmt.Sprintf("Filled %s from the merged cells that cover them.", plural(filled, "cell")))
	}
	return out, nil
}
