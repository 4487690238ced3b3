package simdata

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/results"
)

type sampleKey struct{ cell, replication int }

// join returns the study of the run's estimators and the table's.
func (t *estimatesTable) join(ctx context.Context, run *results.Run, origin string) (results.Study, error) {
	study := run.Study()
	for _, name := range t.design.Estimators {
		if slices.Contains(study.Design.Estimators, name) {
			return study, fmt.Errorf("%s and %s both have an estimator %s: rename the table's", t.frame.Name(), run.Dir, name)
		}
	}
	if err := t.takeTruths(ctx, run); err != nil {
		return study, err
	}
	study.Design.Estimators = slices.Concat(study.Design.Estimators, t.design.Estimators)
	study.Provenance.Data += fmt.Sprintf(" The estimates of %s are from %s.",
		strings.Join(t.design.Estimators, ", "), origin)
	study.Provenance.Programs = append(study.Provenance.Programs, otherProgram)
	study.Provenance.Code = nil
	study.Rows = func(ctx context.Context, visit func(results.Row) error) error {
		rest := t.rows
		// visitBefore passes on the table's rows that come before a sample.
		visitBefore := func(replication, cell int) error {
			for ; len(rest) > 0 && cmp.Or(rest[0].Replication-replication, rest[0].Cell-cell) < 0; rest = rest[1:] {
				if err := visit(rest[0]); err != nil {
					return err
				}
			}
			return nil
		}
		err := run.Rows(ctx, func(r results.Row) error {
			if err := visitBefore(r.Replication, r.Cell); err != nil {
				return err
			}
			return visit(r)
		})
		if err != nil {
			return err
		}
		return visitBefore(math.MaxInt, 0)
	}
	return study, nil
}

// takeTruths gives the table's rows the run's true values, and checks that both rest on the same samples.
func (t *estimatesTable) takeTruths(ctx context.Context, run *results.Run) error {
	d := run.Manifest.Design
	rows := map[sampleKey][]*results.Row{}
	for i := range t.rows {
		key := sampleKey{t.rows[i].Cell, t.rows[i].Replication}
		rows[key] = append(rows[key], &t.rows[i])
	}
	stored := map[sampleKey]bool{}
	err := run.Rows(ctx, func(r results.Row) error {
		key := sampleKey{r.Cell, r.Replication}
		stored[key] = true
		for _, row := range rows[key] {
			if row.Parameter != r.Parameter || math.IsNaN(r.Truth) {
				continue
			}
			// Stata's floats have seven digits.
			if math.Abs(row.Truth-r.Truth) > 1e-6*math.Abs(r.Truth)+1e-12 {
				return fmt.Errorf("the truth of %s in replication %d of %s is %v for %s, but %v in %s",
					r.Parameter, r.Replication, d.Label(r.Cell), row.Truth, t.frame.Name(), r.Truth, run.Dir)
			}
			row.Truth = r.Truth
		}
		return nil
	})
	if err != nil {
		return err
	}
	samples := map[string]map[sampleKey]bool{}
	for _, r := range t.rows {
		key := sampleKey{r.Cell, r.Replication}
		if !stored[key] {
			return fmt.Errorf("%s has replication %d of %s, which %s lacks: extend the run, or leave it out with --where",
				t.frame.Name(), r.Replication, d.Label(r.Cell), run.Dir)
		}
		if samples[r.Estimator] == nil {
			samples[r.Estimator] = map[sampleKey]bool{}
		}
		samples[r.Estimator][key] = true
	}
	for _, name := range t.design.Estimators {
		if have := len(samples[name]); have < len(stored) {
			t.warnings = append(t.warnings, fmt.Sprintf("%s has rows for %d of the run's %d samples. "+
				"If it failed on the others, its measures flatter it, and those failures are not counted", name, have, len(stored)))
		}
	}
	return nil
}
