package models

import (
	"slices"

	"github.com/pricelab/pricelab/sim"
)

// EstimatorOptions returns the options of all the model's estimators, each once.
func (e Entry) EstimatorOptions() []sim.Param {
	var options []sim.Param
	for _, estimator := range e.Estimators {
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
func (e Entry) EstimationParams(set, defaults map[string]string) (sim.Params, error) {
	model := e.Model.Describe().Params
	declared := slices.Concat(model, e.EstimatorOptions(), e.ReadOptions)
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
