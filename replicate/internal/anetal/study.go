package anetal

import (
	"cmp"
	"context"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const howCovered = "The intervals of two-step and sieve come from the warp-speed bootstrap, which pools one " +
	"resample of each sample. The other estimators' are their own. All are told the largest number of firms, which " +
	"for oracle, iterated and mle is only an upper bound."

// estimatorOrder is that of the tables' rows.
var estimatorOrder = []string{"oracle", "naive", "two-step", "sieve", "iterated", "mle"}

// A part is one run of a study. The parts differ only in their estimators, bootstrap and sizes,
// so those that have a size in common fit the same samples.
type part struct {
	name       string
	experiment sim.Experiment
}

// tableB1 is the design of Table B1's Monte Carlo, without estimators.
func tableB1(e *exhibit.Env) sim.Experiment {
	return sim.Experiment{Model: clearinghouse.Model{}, N: []int{b1Markets}, Reps: e.Reps(200, 2000)}
}

// withOwnErrors is a part for estimators that give their own intervals.
func withOwnErrors(name string, x sim.Experiment, estimators ...sim.Estimator) part {
	x.Estimators = estimators
	return part{name, x}
}

// atWarpSpeed is a part for estimators that need a bootstrap.
func atWarpSpeed(name string, x sim.Experiment, estimators ...sim.Estimator) part {
	x.Estimators, x.Bootstrap.Warp = estimators, true
	return part{name + "-warp", x}
}

// comparison is the parts that fit the four estimators of the headlines.
func comparison(name string, x sim.Experiment) []part {
	return []part{
		withOwnErrors(name, x, mixture.Naive(), mixture.MLE()),
		atWarpSpeed(name, x, mixture.TwoStep(), mixture.Sieve()),
	}
}

// runStudies returns a summary of each study. It runs every part before it reads any, as a shard must.
func runStudies(ctx context.Context, e *exhibit.Env, studies ...[]part) ([]*results.Summary, error) {
	runs := make([][]*results.Run, len(studies))
	for i, parts := range studies {
		for _, p := range parts {
			run, err := e.Run(ctx, p.name, p.experiment)
			if err != nil {
				return nil, err
			}
			runs[i] = append(runs[i], run)
		}
	}
	summaries := make([]*results.Summary, len(studies))
	for i := range runs {
		var parts []*results.Summary
		for _, run := range runs[i] {
			summary, err := run.Summary(ctx)
			if err != nil {
				return nil, err
			}
			parts = append(parts, summary)
		}
		summaries[i] = join(parts)
	}
	return summaries, nil
}

// join makes one summary of a study's parts, with its sample sizes rising.
func join(parts []*results.Summary) *results.Summary {
	joined := &results.Summary{Design: parts[0].Design}
	design := &joined.Design
	design.Cells, design.Estimators = nil, nil
	for _, p := range parts {
		design.Cells = append(design.Cells, p.Design.Cells...)
		design.Estimators = append(design.Estimators, p.Design.Estimators...)
		design.Reps = max(design.Reps, p.Design.Reps)
		joined.Partial = cmp.Or(joined.Partial, p.Partial)
	}
	slices.SortStableFunc(design.Cells, func(a, b results.Cell) int { return a.N - b.N })
	design.Cells = slices.CompactFunc(design.Cells, func(a, b results.Cell) bool { return a.N == b.N })
	inOrder := func(a, b string) int { return slices.Index(estimatorOrder, a) - slices.Index(estimatorOrder, b) }
	slices.SortFunc(design.Estimators, inOrder)
	design.Estimators = slices.Compact(design.Estimators)

	for _, p := range parts {
		for _, g := range p.Groups {
			size := p.Design.Cells[g.Cell].N
			g.Cell = slices.IndexFunc(design.Cells, func(c results.Cell) bool { return c.N == size })
			joined.Groups = append(joined.Groups, g)
		}
	}
	slices.SortStableFunc(joined.Groups, func(a, b results.Group) int {
		return cmp.Or(a.Cell-b.Cell, inOrder(a.Estimator, b.Estimator))
	})
	return joined
}

// retitled tells one experiment's tables from another's.
func retitled(tables []results.Table, name, title string) []results.Table {
	for i := range tables {
		tables[i].Name, tables[i].Title = name+"-"+tables[i].Name, title+": "+tables[i].Title
	}
	return tables
}
