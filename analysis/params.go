package analysis

import (
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/sim"
)

// EstimatorOptions returns the options of all the model's estimators, each once.
func (m Model) EstimatorOptions() []sim.Param {
	var options []sim.Param
	for _, estimator := range m.Estimators {
		for _, o := range estimator.Describe().Options {
			if !slices.ContainsFunc(options, func(p sim.Param) bool { return p.Name == o.Name }) {
				options = append(options, o)
			}
		}
	}
	return options
}

// EstimationParams resolves the settings of an estimate from a user's data. It
// leaves out the model's hidden parameters, but for those in set, which are
// thereby fixed. defaults replace the declared ones.
func (m Model) EstimationParams(set, defaults map[string]string) (sim.Params, error) {
	model := m.Describe().Params
	declared := slices.Clone(model)
	for _, estimator := range m.Estimators { // each with its own defaults
		declared = append(declared, estimator.Describe().Options...)
	}
	declared = append(declared, m.ReadOptions...)
	for i, p := range declared {
		if value, ok := defaults[p.Name]; ok {
			declared[i].Default = value
		}
	}
	params, err := sim.Resolve(declared, set)
	if err != nil {
		return params, err
	}
	var fixed []string
	for _, p := range model {
		if !p.Known && params.Given(p.Name) {
			fixed = append(fixed, p.Name)
		}
	}
	return params.ForEstimators(model, fixed)
}

// FindEstimators returns the named estimators, each once, in the order named.
func (m Model) FindEstimators(names []string) ([]sim.Estimator, error) {
	valid := estimatorNames(m.Estimators)
	var found []sim.Estimator
	for _, name := range names {
		name = strings.TrimSpace(name)
		i := slices.Index(valid, name)
		if i < 0 {
			return nil, fault.Invalid(suggest.Unknown("estimator", name, valid))
		}
		if !slices.Contains(estimatorNames(found), name) {
			found = append(found, m.Estimators[i])
		}
	}
	return found, nil
}

func estimatorNames(estimators []sim.Estimator) []string {
	names := make([]string, len(estimators))
	for i, e := range estimators {
		names[i] = e.Describe().Name
	}
	return names
}

// revision returns that of an estimator's method.
func (m Model) revision(estimator string) int {
	if i := slices.Index(estimatorNames(m.Estimators), estimator); i >= 0 {
		return m.Estimators[i].Describe().Revision
	}
	return 0
}
