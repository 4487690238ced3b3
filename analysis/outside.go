package analysis

import (
	"context"
	"maps"
	"slices"

	"github.com/pricelab/pricelab/sim"
)

// An estimator from outside the build, such as a user's script, is fitted and shown like
// any other. But a model's reading, review and analysis know only its own estimators, and
// so are given neither the options nor the results of the others.

func isOutside(e sim.Estimator) bool { return !e.Describe().Source.IsZero() }

// withoutOutside returns m with only its own estimators, and set without the others' options.
func (m Model) withoutOutside(set map[string]string) (Model, map[string]string) {
	if !slices.ContainsFunc(m.Estimators, isOutside) {
		return m, set
	}
	set = maps.Clone(set)
	for _, e := range m.Estimators {
		for _, option := range e.Describe().Options {
			if isOutside(e) {
				delete(set, option.Name)
			}
		}
	}
	m.Estimators = slices.DeleteFunc(slices.Clone(m.Estimators), isOutside)
	return m, set
}

// isOutsideFit reports whether a result is that of an estimator from outside the build.
func (m Model) isOutsideFit(r sim.Result) bool {
	i := slices.Index(estimatorNames(m.Estimators), r.Estimator)
	return i >= 0 && isOutside(m.Estimators[i])
}

// withOwnResults calls work with only the model's own results in a, unless there are none.
func (m Model) withOwnResults(ctx context.Context, a *Estimation, work func(context.Context, *Estimation) error) error {
	outside := slices.DeleteFunc(slices.Clone(a.Results), func(r sim.Result) bool { return !m.isOutsideFit(r) })
	if len(outside) == len(a.Results) {
		return nil
	}
	a.Results = slices.DeleteFunc(a.Results, m.isOutsideFit)
	defer func() { a.Results = append(a.Results, outside...) }()
	return work(ctx, a)
}

// programs describes the outside code behind some results, for a report's data editor.
func (m Model) programs(fits []sim.Result) []string {
	var lines []string
	for _, e := range m.Estimators {
		info := e.Describe()
		fitted := slices.ContainsFunc(fits, func(r sim.Result) bool { return r.Estimator == info.Name })
		if fitted && isOutside(e) {
			lines = append(lines, "The estimator "+info.Name+": "+info.Source.String())
		}
	}
	return lines
}
