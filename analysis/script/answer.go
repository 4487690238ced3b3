package script

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/analysis/internal/reported"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// rowNames is the column in which the glue sends a table's row names, or its index.
const rowNames = ".names"

func warningsOf(answer []frame) []string {
	const most = 5
	var warnings []string
	for _, text := range findFrame(answer, callFrame).texts("warnings") {
		if text = oneLine(text); len(warnings) < most && !slices.Contains(warnings, text) {
			warnings = append(warnings, text)
		}
	}
	return warnings
}

// readAnswer puts a program's table of estimates into fit.
func readAnswer(raw frame, fit *sim.Fit) error {
	f, unused, err := byRole(raw)
	if err != nil {
		return err
	}
	if len(unused) > 0 {
		fit.Warnings = append(fit.Warnings, "these columns of the answer are not used: "+strings.Join(unused, ", "))
	}
	numbers := map[string][]float64{}
	for _, role := range []string{"estimate", "se", "lower", "upper", "df", "converged", "failed", "rate"} {
		if numbers[role], err = numbersOf(f, role); err != nil {
			return err
		}
	}
	text := func(role string, i int) string {
		if c := f.find(role); c != nil && c.cell(i) != nil {
			return oneLine(fmt.Sprint(c.cell(i)))
		}
		return ""
	}
	for i := range f.rows() {
		name := text("parameter", i)
		if _, twice := fit.Find(name); twice || name == "" {
			return fmt.Errorf("each row needs a parameter of its own, and row %d has %q", i+1, name)
		}
		row := reported.Estimate{
			Value:     numbers["estimate"][i],
			SE:        numbers["se"][i],
			Lower:     numbers["lower"][i],
			Upper:     numbers["upper"][i],
			DF:        numbers["df"][i],
			Status:    text("status", i),
			Converged: numbers["converged"][i],
			Failed:    numbers["failed"][i],
		}
		e, err := estimateOf(row, numbers["rate"][i])
		if err != nil {
			return fmt.Errorf("for %s, %w", name, err)
		}
		e.Name, e.Note = name, text("message", i)
		fit.Estimates = append(fit.Estimates, e)
		if warning := text("warning", i); warning != "" && !slices.Contains(fit.Warnings, warning) {
			fit.Warnings = append(fit.Warnings, warning)
		}
	}
	// A fit in which no estimate stands has failed as a whole.
	if !slices.ContainsFunc(fit.Estimates, func(e sim.Estimate) bool { return e.Status.Usable() }) {
		fit.Status, fit.Message = fit.Estimates[0].Status, fit.Estimates[0].Note
	}
	return nil
}

func estimateOf(row reported.Estimate, rate float64) (e sim.Estimate, err error) {
	e = sim.Estimate{Value: row.Value, SE: row.SE}
	if e.Status, err = row.Verdict(); err != nil {
		return e, err
	}
	if e.Lower, e.Upper, err = row.Interval(); err != nil {
		return e, err
	}
	if math.IsNaN(e.Lower) && math.IsNaN(e.Upper) {
		e.Lower, e.Upper = 0, 0 // which asks the harness for a normal interval
	}
	if !vec.Finite(e.Value) && e.Status.Usable() && e.Status != results.NotIdentified {
		e.Status = results.NotFinite
	}
	if rate <= 0 || math.IsInf(rate, 1) {
		return e, fmt.Errorf("the rate of convergence is %v", rate)
	}
	if !math.IsNaN(rate) {
		e.Rate = rate
	}
	return e, nil
}

// byRole returns a square table whose columns are named after their roles, and the names of the others.
func byRole(raw frame) (f frame, unused []string, err error) {
	if isNamedNumbers(raw) {
		var names []string
		estimates := column{name: "estimate", kind: realKind}
		for _, c := range raw.columns {
			names, estimates.reals = append(names, c.name), append(estimates.reals, number(c.cell(0)))
		}
		return frame{columns: []column{textColumn("parameter", names...), estimates}}, nil, nil
	}
	for _, c := range raw.columns {
		role := reported.Role(c.name)
		if c.name == "rate" {
			role = c.name
		}
		switch {
		case role != "" && f.find(role) != nil:
			return f, nil, fmt.Errorf("it has two columns for %s", role)
		case role != "":
			c.name = role
			f.columns = append(f.columns, c)
		case c.name != rowNames && !reported.IsTest(c.name):
			unused = append(unused, c.name)
		}
	}
	if names := raw.find(rowNames); names != nil && f.find("parameter") == nil {
		f.columns = append(f.columns, *names)
		f.columns[len(f.columns)-1].name = "parameter"
	}
	for _, role := range []string{"estimate", "parameter"} {
		if f.find(role) == nil {
			return f, nil, fmt.Errorf("it needs the columns parameter and estimate, and has %s", headers(raw))
		}
	}
	if f.rows() == 0 {
		return f, nil, errors.New("it has no rows")
	}
	// Of all the columns, only an estimate cannot stand for several rows.
	if n := f.find("estimate").len(); n != f.rows() {
		return f, nil, fmt.Errorf("its column estimate has %d values, and another has %d", n, f.rows())
	}
	return f, unused, f.square()
}

// isNamedNumbers recognises an answer such as c(cost = 250, fee = 5).
func isNamedNumbers(f frame) bool {
	for _, c := range f.columns {
		// b is a likelier name for a parameter than for a column without one.
		if role := reported.Role(c.name); c.len() != 1 || c.holdsText() || role != "" && c.name != "b" || c.name == "" {
			return false
		}
	}
	return len(f.columns) > 0
}

func headers(f frame) string {
	var names []string
	for _, c := range f.columns {
		if c.name != rowNames {
			names = append(names, c.name)
		}
	}
	return cmp.Or(oneLine(strings.Join(names, ", ")), "none")
}

// numbersOf returns a column as numbers, or NaNs if there is none.
func numbersOf(f frame, name string) ([]float64, error) {
	numbers := slices.Repeat([]float64{math.NaN()}, f.rows())
	c := f.find(name)
	for i := 0; c != nil && i < len(numbers); i++ {
		text, isText := c.cell(i).(string)
		if !isText {
			numbers[i] = number(c.cell(i))
			continue
		}
		x, err := strconv.ParseFloat(text, 64)
		if flag, flagErr := strconv.ParseBool(text); err != nil && flagErr == nil {
			x, err = number(flag), nil
		}
		if err != nil {
			return nil, fmt.Errorf("%s is %.40q in row %d, which is not a number", name, text, i+1)
		}
		numbers[i] = x
	}
	return numbers, nil
}
