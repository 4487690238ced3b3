package cli

import (
	"cmp"

	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const (
	experimentUsage = "the experiment `file` whose scripts and commands may be run"
	needsExperiment = "code that a results folder names is never run unasked. Name its experiment file with --experiment"
)

// openStored returns the model of a stored run. Any code comes from the experiment file
// that the user has named, and never from the run's manifest.
func (a *app) openStored(run *results.Run, experimentFile string) (*subject, error) {
	d := run.Manifest.Design
	if experimentFile == "" {
		if !d.ModelSource.IsZero() {
			return nil, fault.Invalidf("the samples of %s come from a script, and %s", run.Dir, needsExperiment)
		}
		model, err := catalog.Find(d.Model)
		if err != nil {
			return nil, fault.Invalidf("%s is a run of %s, which is not one of pricelab's models: "+
				"call sim.Replay or sim.Samples from the program that made it", run.Dir, d.Model)
		}
		return &subject{model: model}, nil
	}
	opt := subjectOptions{values: map[string][]string{}, simulated: true}
	for _, c := range d.Cells {
		for name, value := range c.Values {
			opt.values[name] = append(opt.values[name], value)
		}
	}
	s, err := a.open(experimentFile, opt)
	if err != nil {
		return nil, err
	}
	info := s.model.Describe()
	if info.Name != d.Model {
		return nil, fault.Invalidf("%s is a run of %s, but %s is an experiment on %s",
			run.Dir, d.Model, experimentFile, info.Name)
	}
	if change := info.Source.Change(d.ModelSource); change != "" {
		a.warn("the simulator is not the run's, so nor may the samples be: " + change)
	}
	now := results.Design{Sources: map[string]results.Source{}}
	for _, e := range s.model.Estimators {
		info := e.Describe()
		now.Estimators, now.Sources[info.Name] = append(now.Estimators, info.Name), info.Source
	}
	if change := now.ChangedSource(d); change != "" {
		a.warn(change)
	}
	return s, nil
}

// setOptions adds to set the options that a stored cell gave an estimator.
func setOptions(set map[string]string, estimator sim.EstimatorInfo, cell results.Cell) {
	for _, option := range estimator.Options {
		// An estimator with a default of its own has its value under its name.
		value := cmp.Or(cell.Values[estimator.Name+"."+option.Name], cell.Values[option.Name])
		if value == "" {
			continue // it was unset, or is newer than the run
		}
		defaults, _ := sim.Resolve([]sim.Param{option}, nil) // a bad default fails later
		if value != cmp.Or(defaults.Values()[option.Name], "unset") {
			set[option.Name] = value
		}
	}
}
