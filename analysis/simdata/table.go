// Package simdata summarises anyone's table of simulation results, as pricelab
// summarize FILE does.
package simdata

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
)

var estimateRoles = []tabular.Role{
	{Name: "replication", Doc: "the simulated data set", Aliases: []string{"dataset", "rep", "repetition"}},
	{Name: "estimator", Doc: "the method", Aliases: []string{"method"}},
	{Name: "estimate", Doc: "the point estimate", Aliases: []string{"b", "est"}, Required: true},
	{Name: "se", Doc: "its standard error", Aliases: []string{"std_error", "std.error", "stderr"}},
	{Name: "lower", Doc: "the lower end of its 95% interval", Aliases: []string{"conf.low"}},
	{Name: "upper", Doc: "the upper end of its 95% interval", Aliases: []string{"conf.high"}},
	{Name: "parameter", Doc: "what is estimated", Aliases: []string{"estimand", "term"}},
	{Name: "truth", Doc: "its true value"},
	{Name: "status", Doc: "ok, or why the fit failed"},
	{Name: "n", Doc: "the sample size"},
}

// An estimatesTable is anyone's table of estimates, read as a design and its rows.
type estimatesTable struct {
	frame  *tabular.Frame
	design results.Design
	rows   []results.Row
	err    error // the first from reading a column
}

// A Request says which table to summarise. It has a row for each estimate.
type Request struct {
	Path string
	File analysis.FileOptions
	// Truths holds one true value, or "parameter=value" for each of several.
	Truths []string
	// By names the columns that are factors of the design.
	By []string
	// Reference is the estimator that relative precision compares with; empty means the first.
	Reference string
	// Log, if not nil, is given notes and warnings.
	Log func(string)
}

func (r Request) log(prefix string, lines ...string) {
	for _, line := range lines {
		if r.Log != nil {
			r.Log(prefix + line)
		}
	}
}

// Summarize reads a table of estimates, and returns its performance measures.
func Summarize(ctx context.Context, s Request) (*results.Summary, error) {
	frame, err := tabular.Read(s.Path, tabular.Options(s.File), estimateRoles...)
	if err != nil {
		return nil, fault.Invalid(err)
	}
	t := &estimatesTable{frame: frame, design: results.Design{Factors: s.By}}
	if err := t.read(); err != nil {
		return nil, fault.Invalid(err)
	}
	if err := t.setTruths(s.Truths); err != nil {
		return nil, fault.Invalid(err)
	}
	t.design.Reference = cmp.Or(s.Reference, t.design.Estimators[0])
	if !slices.Contains(t.design.Estimators, t.design.Reference) {
		return nil, fault.Invalid(suggest.Unknown("reference estimator", s.Reference, t.design.Estimators))
	}
	s.log("", frame.Notes()...)
	s.log("warning: ", frame.Warnings()...)
	if len(s.Truths) == 0 && !frame.Has("truth") {
		s.log("warning: ", "there is no true value, so no bias, error or coverage: give one with --truth")
	}
	summary, err := results.Summarize(ctx, t.design, func(_ context.Context, visit func(results.Row) error) error {
		for _, r := range t.rows {
			if err := visit(r); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && !frame.Has("replication") {
		// Nothing says which estimates share a sample, so their correlation is unknown.
		for _, g := range summary.Groups {
			v := g.Measures[results.RelativePrecision]
			v.MCSE = math.NaN()
			g.Measures[results.RelativePrecision] = v
		}
	}
	return summary, err
}

// numbers returns a role's column, or NaNs if the table lacks it.
func (t *estimatesTable) numbers(role string) []float64 {
	if t.frame.Has(role) && t.err == nil {
		var xs []float64
		if xs, t.err = t.frame.Numbers(role); t.err == nil {
			return xs
		}
	}
	return slices.Repeat([]float64{math.NaN()}, t.frame.Len())
}

// labels returns a column's text and codes, or the given text if the table lacks it.
func (t *estimatesTable) labels(name, otherwise string) ([]string, []int) {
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
		} else if name != "status" && name != "parameter" {
			t.frame.Drop(i, "no "+name)
		}
	}
	return texts, keys.Codes
}

func (t *estimatesTable) read() error {
	f := t.frame
	cells := t.readCells()
	_, replications := t.labels("replication", "")
	estimators, _ := t.labels("estimator", "estimator")
	parameters, _ := t.labels("parameter", "")
	statuses, _ := t.labels("status", string(results.OK))
	estimates, ses, lowers, uppers, truths := t.numbers("estimate"), t.numbers("se"), t.numbers("lower"), t.numbers("upper"), t.numbers("truth")
	if t.err != nil {
		return t.err
	}
	if f.Has("replication") {
		key := slices.DeleteFunc(slices.Concat(t.design.Factors, []string{"n", "replication", "estimator", "parameter"}),
			func(name string) bool { return !f.Has(name) })
		if err := f.Unique(key...); err != nil {
			return fmt.Errorf("%w. If a column tells them apart, name it with --by or --column", err)
		}
	}
	for i := range f.Len() {
		switch {
		case f.Dropped(i):
			continue
		case ses[i] < 0:
			return f.Errorf(i, "the standard error is negative (%v)", ses[i])
		case lowers[i] > uppers[i]:
			return f.Errorf(i, "the interval's lower end (%v) is above its upper end (%v)", lowers[i], uppers[i])
		case !slices.Contains(t.design.Estimators, estimators[i]):
			t.design.Estimators = append(t.design.Estimators, estimators[i])
		}
		status := results.Status(strings.ToLower(statuses[i]))
		if !slices.Contains(knownStatuses, status) {
			return f.Errorf(i, "%v. To ignore that column, pass --column status=", suggest.Unknown("status", string(status), statusNames()))
		}
		t.rows = append(t.rows, results.Row{
			Cell: cells[i], Replication: replications[i] + 1, Estimator: estimators[i], Parameter: parameters[i],
			Truth: truths[i], Estimate: estimates[i], SE: ses[i], Lower: lowers[i], Upper: uppers[i], Status: status,
		})
	}
	if len(t.rows) == 0 {
		return fmt.Errorf("%s has no estimates", f.Name())
	}
	slices.SortStableFunc(t.rows, func(a, b results.Row) int { return cmp.Or(a.Replication-b.Replication, a.Cell-b.Cell) })
	return nil
}

var knownStatuses = []results.Status{
	results.OK, results.Fixed, results.AtBound, results.NotIdentified, results.Weak, results.Rejected,
	results.NotConverged, results.NotFinite, results.Failed, results.Panicked, results.TimedOut,
}

func statusNames() []string {
	names := make([]string, len(knownStatuses))
	for i, s := range knownStatuses {
		names[i] = string(s)
	}
	return names
}

// readCells fills in the design's cells, and returns each row's.
func (t *estimatesTable) readCells() []int {
	f, d := t.frame, &t.design
	d.Factors = slices.DeleteFunc(slices.Clone(d.Factors), func(name string) bool { return name == "n" && f.Has("n") })
	names := slices.Clone(d.Factors)
	if f.Has("n") {
		names = append(names, "n")
	}
	if len(names) == 0 {
		d.Cells = make([]results.Cell, 1)
		return make([]int, f.Len())
	}
	var keys tabular.Keys
	if keys, t.err = f.Keys(names...); t.err != nil {
		return nil
	}
	d.Cells = make([]results.Cell, len(keys.Labels))
	for j := range d.Cells {
		d.Cells[j].Values = map[string]string{}
	}
	sizes := t.numbers("n")
	for _, name := range names {
		texts, _ := t.labels(name, "")
		for i, cell := range keys.Codes {
			switch {
			case cell < 0 || t.err != nil:
			case name != "n":
				d.Cells[cell].Values[name] = texts[i]
			case sizes[i] >= 1 && sizes[i] < math.MaxInt32 && sizes[i] == math.Trunc(sizes[i]):
				d.Cells[cell].N = int(sizes[i])
			default:
				t.err = f.Errorf(i, "the sample size %v is not a positive whole number. To ignore that column, pass --column n=", sizes[i])
			}
		}
	}
	return keys.Codes
}

// setTruths applies each --truth: a value, or parameter=value.
func (t *estimatesTable) setTruths(truths []string) error {
	var parameters []string
	for _, r := range t.rows {
		if r.Parameter != "" && !slices.Contains(parameters, r.Parameter) {
			parameters = append(parameters, r.Parameter)
		}
	}
	for _, text := range truths {
		name, number, named := strings.Cut(text, "=")
		if !named {
			number = text
		}
		truth, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		switch {
		case err != nil || math.IsNaN(truth) || math.IsInf(truth, 0):
			return fmt.Errorf("--truth %s: want a number, or parameter=number", text)
		case named && !slices.Contains(parameters, name):
			return fmt.Errorf("--truth: %w", suggest.Unknown("parameter", name, parameters))
		case !named && len(parameters) > 1:
			return fmt.Errorf("%s has %d parameters, so say whose truth it is, as in --truth %s=%s", t.frame.Name(), len(parameters), parameters[0], text)
		}
		for i := range t.rows {
			if !named || t.rows[i].Parameter == name {
				t.rows[i].Truth = truth
			}
		}
	}
	return nil
}
