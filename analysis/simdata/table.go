package simdata

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis/internal/reported"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/results"
)

var roles = slices.Concat([]tabular.Role{
	{Name: "replication", Doc: "the simulated data set", Aliases: []string{"dataset", "rep", "repetition"}},
	{Name: "estimator", Doc: "the method", Aliases: []string{"method"}},
}, reported.Roles, []tabular.Role{
	{Name: "truth", Doc: "its true value"},
	{Name: "n", Doc: "the sample size"},
	{Name: "seconds", Doc: "the time that the fit took", Aliases: []string{"elapsed"}},
})

// An estimatesTable is anyone's table of estimates, read as a design and its rows.
type estimatesTable struct {
	frame  *tabular.Frame
	design results.Design
	rows   []results.Row
	// joined is set if the design is a run's, so that replications keep their numbers.
	joined bool
	// keys names the columns that make a cell, and used the further ones that play no role.
	keys, used []string
	// groups has, for each row of the file, a number for its cell, estimator and parameter.
	groups []int

	notes, warnings []string
	err             error // the first from reading a column
}

// numbers returns a column, or NaNs if the table lacks it.
func (t *estimatesTable) numbers(name string) []float64 { return t.column(name, t.frame.Numbers) }

// extended is numbers for a column that may hold infinities.
func (t *estimatesTable) extended(name string) []float64 { return t.column(name, t.frame.Bounds) }

func (t *estimatesTable) column(name string, read func(string) ([]float64, error)) []float64 {
	if name != "" && t.frame.Has(name) && t.err == nil {
		var xs []float64
		if xs, t.err = read(name); t.err == nil {
			return xs
		}
		if slices.Contains([]string{"df", "converged", "failed", "seconds"}, name) {
			t.err = fmt.Errorf("%w. To ignore that column, pass --column %s=", t.err, name)
		}
	}
	return slices.Repeat([]float64{math.NaN()}, t.frame.Len())
}

// texts returns a column's text and codes, or the given text if the table lacks it.
func (t *estimatesTable) texts(name, otherwise string) ([]string, []int) {
	texts := slices.Repeat([]string{otherwise}, t.frame.Len())
	if !t.frame.Has(name) || t.err != nil {
		return texts, make([]int, len(texts))
	}
	var keys tabular.Keys
	if keys, t.err = t.frame.Keys(name); t.err != nil {
		return texts, make([]int, len(texts))
	}
	for i, code := range keys.Codes {
		if code >= 0 {
			texts[i] = keys.Labels[code]
		}
	}
	return texts, keys.Codes
}

// labels is texts for a column without which a row is left out.
func (t *estimatesTable) labels(name, otherwise string) ([]string, []int) {
	texts, codes := t.texts(name, otherwise)
	for i, code := range codes {
		if code < 0 {
			t.frame.Drop(i, "no "+name)
		}
	}
	return texts, codes
}

// A block is the columns that hold one estimate of each row. A long table has one, and
// a wide table one for each parameter.
type block struct {
	parameters                     []string
	estimates, ses, lowers, uppers []float64
}

// wideEstimate matches what Stata's simulate calls a coefficient: _b_NAME, or EQUATION_b_NAME.
var wideEstimate = regexp.MustCompile(`^(?i)(\w*_|)b_(.+)$`)

func (t *estimatesTable) blocks() []block {
	if t.frame.Has("estimate") {
		parameters, _ := t.texts("parameter", "")
		return []block{{parameters, t.extended("estimate"), t.extended("se"), t.extended("lower"), t.extended("upper")}}
	}
	var blocks []block
	var names []string
	for _, header := range t.frame.Headers() {
		m := wideEstimate.FindStringSubmatch(header)
		if m == nil {
			continue
		}
		name, se := m[2], m[1]+"se_"+m[2]
		if equation := strings.Trim(m[1], "_"); equation != "" {
			name = equation + ":" + name
		}
		se = t.frame.Header(se)
		none := t.numbers("")
		parameters := slices.Repeat([]string{name}, t.frame.Len())
		blocks = append(blocks, block{parameters, t.extended(header), t.extended(se), none, none})
		names, t.used = append(names, name), append(t.used, header, se)
	}
	switch {
	case t.err != nil:
	case len(blocks) == 0:
		_, t.err = t.frame.Numbers("estimate") // for the reader's own message
	case t.frame.Has("truth") && len(blocks) > 1:
		t.err = fmt.Errorf("%s has one column of true values for %d parameters: pass --column truth= and --truth %s=VALUE",
			t.frame.Name(), len(blocks), names[0])
	default:
		t.notes = append(t.notes, "Each row has an estimate of "+strings.Join(names, ", ")+".")
	}
	return blocks
}

// readRows reads the estimates. cells holds the cell of each row of the file.
func (t *estimatesTable) readRows(cells []int) error {
	f := t.frame
	replications := t.replications()
	estimators, _ := t.labels("estimator", "estimator")
	statuses, _ := t.texts("status", "")
	messages, _ := t.texts("message", "")
	warnings, _ := t.texts("warning", "")
	blocks := t.blocks()
	dfs, converged, failed := t.extended("df"), t.numbers("converged"), t.numbers("failed")
	truths, seconds := t.numbers("truth"), t.numbers("seconds")
	if err := cmp.Or(t.err, t.checkUnique()); err != nil {
		return err
	}
	counter := newCounter(f.Len())
	for i := range f.Len() {
		if f.Dropped(i) {
			continue
		}
		if !slices.Contains(t.design.Estimators, estimators[i]) {
			t.design.Estimators = append(t.design.Estimators, estimators[i])
		}
		count := counter.add(i, groupKey{cells[i], estimators[i], blocks[0].parameters[i]})
		for _, b := range blocks {
			e := reported.Estimate{
				Value: b.estimates[i], SE: b.ses[i], Lower: b.lowers[i], Upper: b.uppers[i],
				DF: dfs[i], Status: statuses[i], Converged: converged[i], Failed: failed[i],
			}
			row := results.Row{
				Cell: cells[i], Replication: cmp.Or(replications[i], count), Estimator: estimators[i], Parameter: b.parameters[i],
				Truth: truths[i], Estimate: e.Value, SE: e.SE, Message: messages[i], Warning: warnings[i], Seconds: seconds[i],
			}
			var err error
			if row.Lower, row.Upper, err = e.Interval(); err != nil {
				return f.Errorf(i, "%v", err)
			}
			if row.Status, err = e.Verdict(); err != nil {
				return f.Errorf(i, "%v. To ignore that column, pass --column status=", err)
			}
			t.rows = append(t.rows, row)
		}
	}
	if len(t.rows) == 0 {
		return fmt.Errorf("%s has no estimates", f.Name())
	}
	t.addEmptyRows(blocks, counter)
	t.groups = counter.groups
	t.finish(counter)
	return nil
}

// addEmptyRows counts rows without any value as failed fits, in a table whose rows have no
// labels. That is how Stata's simulate saves a replication that ended in an error.
func (t *estimatesTable) addEmptyRows(blocks []block, c *counter) {
	labelled := len(t.keys) > 0 || slices.ContainsFunc([]string{"replication", "estimator", "parameter"}, t.frame.Has)
	empty := t.frame.EmptyRows()
	if labelled || empty == 0 || t.frame.Kept() < t.frame.Len() {
		return
	}
	nan := math.NaN()
	for range empty {
		c.counts[0]++
		for _, b := range blocks {
			t.rows = append(t.rows, results.Row{
				Replication: c.counts[0], Estimator: t.design.Estimators[0], Parameter: b.parameters[0],
				Truth: nan, Estimate: nan, SE: nan, Lower: nan, Upper: nan,
				Status: results.Failed, Message: "the row has no values",
			})
		}
	}
	t.notes = append(t.notes, fmt.Sprintf("Rows that have no values are counted as failed fits: %d.", empty))
}

// replications returns each row's, from 1, or zeros if the table does not say.
func (t *estimatesTable) replications() []int {
	_, codes := t.labels("replication", "")
	if !t.frame.Has("replication") {
		return codes
	}
	numbers := make([]int, len(codes))
	for i, code := range codes {
		numbers[i] = code + 1
	}
	if t.joined {
		for i, x := range t.numbers("replication") {
			if numbers[i] = int(x); t.err == nil && !t.frame.Dropped(i) && !isCount(x) {
				t.err = t.frame.Errorf(i, "the replication %v is not one of the run's, which count from 1", x)
			}
		}
	}
	return numbers
}

func isCount(x float64) bool { return x >= 1 && x < math.MaxInt32 && x == math.Trunc(x) }

func (t *estimatesTable) checkUnique() error {
	if t.err != nil || !t.frame.Has("replication") {
		return nil
	}
	key := slices.DeleteFunc(slices.Concat(t.keys, []string{"replication", "estimator", "parameter"}),
		func(name string) bool { return !t.frame.Has(name) })
	if err := t.frame.Unique(key...); err != nil {
		return fmt.Errorf("%w. If a column tells them apart, name it with --by or --column", err)
	}
	return nil
}

type groupKey struct {
	cell                 int
	estimator, parameter string
}

// A counter numbers the groups of a file's rows, and counts the rows of each.
type counter struct {
	places map[groupKey]int
	counts []int // by group
	groups []int // by row
}

func newCounter(rows int) *counter {
	return &counter{places: map[groupKey]int{}, groups: make([]int, rows)}
}

// add returns how many rows the group has, with this one.
func (c *counter) add(row int, key groupKey) int {
	place, ok := c.places[key]
	if !ok {
		place = len(c.counts)
		c.places[key], c.counts = place, append(c.counts, 0)
	}
	c.groups[row] = place
	c.counts[place]++
	return c.counts[place]
}

// finish puts the rows in the order of a study's, and counts the replications.
func (t *estimatesTable) finish(c *counter) {
	d := &t.design
	slices.SortStableFunc(t.rows, func(a, b results.Row) int {
		if order := cmp.Or(a.Replication-b.Replication, a.Cell-b.Cell); order != 0 {
			return order
		}
		return slices.Index(d.Estimators, a.Estimator) - slices.Index(d.Estimators, b.Estimator)
	})
	for key, place := range c.places {
		d.Cells[key.cell].Reps = max(d.Cells[key.cell].Reps, c.counts[place])
		d.Reps = max(d.Reps, c.counts[place])
	}
}
