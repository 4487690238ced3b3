package results

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/internal/run/store"
)

// CellKeys returns the headings that name a cell, as in the stored tables, and each cell's values under them.
func (d Design) CellKeys() (columns []string, keys [][]any) { return d.cellKeys(false) }

// cellKeys is CellKeys for programs or for reading.
// For reading, levels stay as the user wrote them, and an unknown n is left out.
func (d Design) cellKeys(forReading bool) (columns []string, keys [][]any) {
	keys = make([][]any, len(d.Cells))
	for _, name := range d.Factors {
		columns = append(columns, store.FactorColumn(name))
		texts := make([]string, len(d.Cells))
		for i, c := range d.Cells {
			texts[i] = c.Values[name]
		}
		for i, level := range store.Levels(texts) {
			if forReading {
				level = texts[i]
			}
			keys[i] = append(keys[i], level)
		}
	}
	if forReading && !slices.ContainsFunc(d.Cells, func(c Cell) bool { return c.N > 0 }) {
		return columns, keys
	}
	for i, c := range d.Cells {
		var n any
		if c.N > 0 {
			n = c.N
		}
		keys[i] = append(keys[i], n)
	}
	return append(columns, "n"), keys
}

// Long has a row for each cell, estimator, parameter and measure. reps_ok counts
// the replications behind that measure.
func (s *Summary) Long() Table {
	columns, keys := s.Design.cellKeys(false)
	t := Table{
		Name: "summary", Title: s.title("Performance measures"),
		Columns: append(columns, "estimator", "parameter", "measure", "value", "mcse", "reps_ok", "reps_failed"),
	}
	for _, g := range s.Groups {
		for _, m := range s.measures() {
			v := g.Measures[m]
			t.Add(slices.Concat(keys[g.Cell], []any{g.Estimator, g.Parameter, string(m), v.Value, v.MCSE, v.Reps, g.Failed})...)
		}
	}
	return t
}

func (s *Summary) title(text string) string {
	if s.Partial != "" {
		return text + " (PARTIAL: " + s.Partial + ")"
	}
	return text
}

// Wide lays the main measures out for reading, with a row for each parameter, cell and
// estimator. A second table, if there is need, gives the failures and warnings by cause.
func (s *Summary) Wide() []Table {
	groups, fixed := withoutFixed(s.byParameter())
	keyColumns, keys := s.Design.cellKeys(true)
	t := Table{Name: "performance", Title: s.title("Performance")}
	t.Columns = slices.Concat([]string{"parameter"}, keyColumns,
		[]string{"estimator", "truth", "mean", "bias", "(mcse)", "empirical_se", "rmse", "model_se", "coverage",
			"seconds", "ok", "failed", "of_ok"})
	varies := false
	for _, g := range groups {
		var truth any = g.Truth
		if g.TruthVaries {
			truth, varies = Flagged{Cell: g.Truth, Flag: "*"}, true
		}
		m := g.Measures
		var seconds any
		if s.timed {
			seconds = m[Seconds].Value
		}
		t.Add(slices.Concat([]any{g.Parameter}, keys[g.Cell], []any{
			g.Estimator, truth, g.Mean, m[Bias].Value, twoDigits(m[Bias].MCSE), m[EmpiricalSE].Value, m[RMSE].Value, m[ModelSE].Value,
			Rounded{m[Coverage].Value, 3}, seconds, g.Reps - g.Failed, g.Failed,
			joined(", ", g.remarks(Status.Usable), g.intervalRemark(), g.unboundedRemark()),
		})...)
	}
	t.dropEmptyColumns()
	if varies {
		t.Notes = append(t.Notes, "* The truth varies between replications: this is its mean, and the measures are of the errors.")
	}
	if len(fixed) > 0 {
		t.Notes = append(t.Notes, "Held fixed throughout, and so not shown: "+strings.Join(fixed, ", ")+".")
	}
	if slices.ContainsFunc(groups, func(g Group) bool { return g.Statuses[Fixed] > 0 }) {
		t.Notes = append(t.Notes, "A fixed value was not estimated, so it enters no measure.")
	}
	if slices.ContainsFunc(groups, func(g Group) bool { return g.Failed > 0 }) {
		t.Notes = append(t.Notes, "Failed fits enter no measure, so the measures describe the samples on which the estimator worked.")
	}
	if slices.ContainsFunc(groups, func(g Group) bool { return g.intervalRemark() != "" }) {
		t.Notes = append(t.Notes, "Some estimates have no interval: coverage is of those that have one.")
	}
	if slices.ContainsFunc(groups, func(g Group) bool { return g.Unbounded > 0 }) {
		t.Notes = append(t.Notes, "An unbounded interval counts in coverage, but interval_width is the mean of the others.")
	}
	if note := s.omissionNote(); note != "" {
		t.Notes = append(t.Notes, note)
	}
	if causes := s.causes(); len(causes.Rows) > 0 {
		return []Table{t, causes}
	}
	return []Table{t}
}

// withoutFixed takes out the parameters that no fit estimated, unless that leaves none.
func withoutFixed(groups []Group) (rest []Group, fixed []string) {
	estimated := map[string]bool{}
	for _, g := range groups {
		if g.Statuses[Fixed] == 0 || g.Statuses[Fixed] < g.Reps-g.Failed {
			estimated[g.Parameter] = true
		}
	}
	for _, g := range groups {
		if estimated[g.Parameter] || len(estimated) == 0 {
			rest = append(rest, g)
		} else if !slices.Contains(fixed, g.Parameter) {
			fixed = append(fixed, g.Parameter)
		}
	}
	return rest, fixed
}

// twoDigits is all that a Monte Carlo error deserves.
func twoDigits(x float64) any {
	if x > 1e-6 && x < 1e6 {
		return Rounded{x, max(0, 1-int(math.Floor(math.Log10(x))))}
	}
	return x
}

func (s *Summary) byParameter() []Group {
	rank := map[string]int{}
	for _, g := range s.Groups {
		if _, ok := rank[g.Parameter]; !ok {
			rank[g.Parameter] = len(rank)
		}
	}
	groups := slices.Clone(s.Groups)
	slices.SortStableFunc(groups, func(a, b Group) int { return rank[a.Parameter] - rank[b.Parameter] })
	return groups
}

func (t *Table) dropEmptyColumns() {
	for j := len(t.Columns) - 1; j >= 0 && len(t.Rows) > 0; j-- {
		if slices.ContainsFunc(t.Rows, func(row []any) bool { return !blank(row[j]) }) {
			continue
		}
		t.Columns = slices.Delete(t.Columns, j, j+1)
		for i := range t.Rows {
			t.Rows[i] = slices.Delete(t.Rows[i], j, j+1)
		}
	}
}

func blank(cell any) bool {
	switch c := cell.(type) {
	case float64:
		return math.IsNaN(c)
	case Rounded:
		return math.IsNaN(c.Value)
	default:
		return cell == nil || cell == ""
	}
}

// causes has a row for each way in which an estimator failed in a cell.
func (s *Summary) causes() Table {
	keyColumns, keys := s.Design.cellKeys(true)
	t := Table{Name: "failures", Title: "Failures and warnings", Columns: append(keyColumns, "estimator", "what", "count", "of", "example")}
	type cause struct {
		cell            int
		estimator, what string
	}
	rows := map[cause]int{}
	// Of an estimator's parameters, the worst hit stands for the fit.
	add := func(g Group, what string, count, of int, example string) {
		row := slices.Concat(keys[g.Cell], []any{g.Estimator, what, count, of, shorten(example)})
		if i, ok := rows[cause{g.Cell, g.Estimator, what}]; !ok && count > 0 {
			rows[cause{g.Cell, g.Estimator, what}] = len(t.Rows)
			t.Add(row...)
		} else if ok && count > t.Rows[i][len(row)-3].(int) {
			t.Rows[i] = row
		}
	}
	for _, g := range s.Groups {
		for _, status := range slices.Sorted(maps.Keys(g.Statuses)) {
			if !status.Usable() {
				add(g, string(status), g.Statuses[status], g.Reps, g.Causes[status])
			}
		}
		add(g, "failed resamples", g.ResamplesFailed, g.ResamplesOK+g.ResamplesFailed, "")
		add(g, "warnings", g.Warned, g.Reps, g.Warning)
	}
	pointBack(t.Rows)
	t.dropEmptyColumns()
	return t
}

// pointBack leaves each example in a table of causes standing once.
func pointBack(rows [][]any) {
	first := map[any]int{}
	for i, row := range rows {
		example := &row[len(row)-1]
		if earlier, repeated := first[*example]; repeated && *example != "" {
			*example = fmt.Sprintf("as in row %d", earlier+1)
		} else {
			first[*example] = i
		}
	}
}

func shorten(text string) string {
	const limit = 110
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit-3]) + "..."
	}
	return text
}

// ByMeasure shows every measure, in a table for each parameter and cell with a
// column for each estimator.
func (s *Summary) ByMeasure() []Table {
	var tables []Table
	groups := s.byParameter()
	for i, g := range groups {
		if i == 0 || g.Cell != groups[i-1].Cell || g.Parameter != groups[i-1].Parameter {
			title := strings.Trim(g.Parameter+", "+s.Design.Label(g.Cell), ", ")
			if title == "" {
				title = "All measures"
			}
			if vec.Finite(g.Truth) && !g.TruthVaries {
				title += " (truth " + table.Number(g.Truth) + ")"
			}
			t := Table{Name: fmt.Sprintf("measures-%d", len(tables)+1), Title: s.title(title), Columns: []string{"measure"}, Groups: []string{""}}
			for _, m := range s.measures() {
				t.Add(string(m))
			}
			tables = append(tables, t)
		}
		t := &tables[len(tables)-1]
		t.Columns, t.Groups = append(t.Columns, "value", "mcse"), append(t.Groups, g.Estimator, g.Estimator)
		for j, m := range s.measures() {
			t.Rows[j] = append(t.Rows[j], g.Measures[m].Value, twoDigits(g.Measures[m].MCSE))
		}
	}
	if len(tables) > 0 {
		tables[len(tables)-1].Notes = []string{fmt.Sprintf("relative_precision (against %s) and model_se_error are percentages.", s.Design.Reference)}
	}
	return tables
}
