package analysis

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/sim"
)

// An EstimateRequest says what to fit. Only Path is needed.
type EstimateRequest struct {
	// Path is the data file; "-" is File.Stdin. Spec and Agents are a demand
	// model's specification and its file of simulated consumers.
	Path, Spec, Agents string
	File               FileOptions
	// Set gives known inputs and options. Setting a parameter that would
	// otherwise be estimated holds it fixed at that value.
	Set map[string]string
	// Estimators names those to fit; empty means the model's usual ones.
	Estimators []string
	// Fit holds the seed, the bootstrap and the limits. The commands' seed is 1.
	Fit sim.FitOptions

	// Out, if not empty, is a folder for report.html, with the model's full analysis,
	// and for the estimates that [Solve] can start from. If Fit then asks for no
	// resamples, the model's own number is drawn, unless NoBootstrap is set.
	Out         string
	NoBootstrap bool
	// Command is the command line, if any, for the report to quote.
	Command []string

	// Log, if not nil, is given each note and warning once, as soon as it is known.
	Log func(string)
	// Fitted, if not nil, is called when the estimates are final and saved, before
	// the report's analysis, which can take longer than they did.
	Fitted func(*Estimation) error
}

// An Estimation is a data set together with its fits.
type Estimation struct {
	Dataset Dataset
	Params  sim.Params
	// Options are the seed, workers and bootstrap that produced Results.
	Options sim.FitOptions
	Results []sim.Result
	// Best is the estimator that [Solve] would use, or empty if every fit failed.
	// Answer gives its main estimates in a sentence or two.
	Best, Answer string
	// Report is the path of report.html, once it is written.
	Report string
}

// Estimate reads a data file, fits the model to it and tests the fits. If every
// fit fails, it returns them with an error.
func Estimate(ctx context.Context, m Model, r EstimateRequest) (*Estimation, error) {
	if r.Out != "" && !r.NoBootstrap && r.Fit.Bootstrap.Resamples == 0 {
		r.Fit.Bootstrap.Resamples = m.Resamples
	}
	j := &estimateJob{model: m, EstimateRequest: r, started: time.Now(), logged: map[string]bool{}}
	params, err := j.check(ctx)
	if err != nil {
		return nil, err
	}
	release, err := j.claimOut(ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	a, err := j.read(ctx, params)
	if err != nil {
		return nil, err
	}
	if err := j.fit(ctx, a); err != nil {
		return nil, err
	}
	a.Best, a.Answer = j.model.answer(a.Results)
	if err := j.deliver(ctx, a); err != nil {
		return a, err
	}
	if !slices.ContainsFunc(a.Results, func(r sim.Result) bool { return r.Status.Usable() }) {
		return a, errors.New("every fit failed")
	}
	return a, nil
}

// An estimateJob is one call of Estimate.
type estimateJob struct {
	EstimateRequest
	model   Model
	started time.Time
	inputs  inputLog
	logged  map[string]bool
}

// check finds every fault that shows without the data, and resolves the settings.
func (j *estimateJob) check(ctx context.Context) (sim.Params, error) {
	if j.model.Read == nil {
		name := j.model.Describe().Name
		return sim.Params{}, fault.Invalidf("%s has nothing to estimate from data: see pricelab solve %[1]s", name)
	}
	if _, err := j.model.EstimationParams(j.Set, nil); err != nil {
		return sim.Params{}, fault.Invalid(err)
	}
	params, err := j.ownParams(nil)
	if err != nil {
		return params, fault.Invalid(err)
	}
	if _, err := j.model.FindEstimators(j.Estimators); err != nil {
		return params, err
	}
	// With no estimators, this checks the bootstrap and the workers alone.
	_, err = sim.FitAll(ctx, nil, nil, nil, params, sim.FitOptions{Bootstrap: j.Fit.Bootstrap, Workers: j.Fit.Workers})
	return params, err
}

// ownParams resolves the settings that the model's own code knows.
func (j *estimateJob) ownParams(defaults map[string]string) (sim.Params, error) {
	own, set := j.model.withoutOutside(j.Set)
	return own.EstimationParams(set, defaults)
}

// read returns the data with its settings, which may depend on it.
func (j *estimateJob) read(ctx context.Context, params sim.Params) (*Estimation, error) {
	input := Input{Path: j.Path, Spec: j.Spec, Agents: j.Agents, Options: j.File, Params: params}
	if j.Out != "" {
		input.Options.Opened = j.record
	}
	dataset, err := parallel.UntilDone(ctx, func() (Dataset, error) {
		dataset, err := j.model.Read(input)
		return dataset, fault.Invalid(err)
	})
	if err != nil {
		return nil, err
	}
	if j.Out != "" && j.Spec != "" {
		content, err := os.ReadFile(j.Spec)
		if err != nil {
			return nil, err
		}
		j.inputs.add(j.Spec, content)
	}
	params, err = j.ownParams(dataset.Defaults)
	if err != nil {
		return nil, err
	}
	dataset.Notes = append(dataset.Notes, assumptions(j.model.Describe(), params, dataset.Defaults)...)
	options := j.Fit
	options.Progress, options.Trace = nil, nil // they are for the main fits, not for the review's
	return &Estimation{Dataset: dataset, Params: params, Options: options}, nil
}

// record notes a file that the model has opened, and passes it to the caller's own hook.
func (j *estimateJob) record(path string, content []byte) error {
	j.inputs.add(path, content)
	if j.File.Opened == nil {
		return nil
	}
	return j.File.Opened(path, content)
}

// fit fills in a.Results, as the model's review leaves them.
func (j *estimateJob) fit(ctx context.Context, a *Estimation) error {
	estimators, err := j.chooseEstimators(a.Dataset)
	if err != nil {
		return err
	}
	j.log(a)
	params, err := j.model.EstimationParams(j.Set, a.Dataset.Defaults)
	if err != nil {
		return err
	}
	a.Results, err = sim.FitAll(ctx, a.Dataset.Data, a.Dataset.Latent, estimators, params, j.Fit)
	if err != nil {
		return err
	}
	if j.model.Review != nil {
		if err := j.model.withOwnResults(ctx, a, j.model.Review); err != nil {
			return err
		}
	}
	j.log(a)
	return nil
}

func (j *estimateJob) chooseEstimators(d Dataset) ([]sim.Estimator, error) {
	names := j.Estimators
	if len(names) == 0 && len(d.Estimators) > 0 {
		outside := slices.DeleteFunc(slices.Clone(j.model.Estimators), func(e sim.Estimator) bool { return !isOutside(e) })
		names = slices.Concat(d.Estimators, estimatorNames(outside))
	}
	if len(names) > 0 {
		return j.model.FindEstimators(names)
	}
	return slices.DeleteFunc(slices.Clone(j.model.Estimators), func(e sim.Estimator) bool {
		return e.Describe().Optional || e.Describe().Oracle && d.Latent == nil
	}), nil
}

// log passes on the notes and warnings that are new.
func (j *estimateJob) log(a *Estimation) {
	if j.Log == nil {
		return
	}
	lines := slices.Clone(a.Dataset.Notes)
	for _, warning := range a.Warnings() {
		lines = append(lines, "warning: "+warning)
	}
	for _, line := range lines {
		if !j.logged[line] {
			j.logged[line] = true
			j.Log(line)
		}
	}
}
