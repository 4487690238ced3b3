package analysis

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// EstimateSample does to a simulated sample exactly what [Estimate] does to a user's
// file: it writes the sample as CSV, in a temporary folder, and estimates from that.
// r.Path is ignored. The file has latent columns only if latent is set.
func EstimateSample(ctx context.Context, m Model, s sim.Sample, latent bool, r EstimateRequest) (*Estimation, error) {
	if m.Export == nil {
		return nil, errors.New(m.Describe().Name + " writes no data files")
	}
	dir, err := os.MkdirTemp("", "pricelab-sample-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	r.Path = filepath.Join(dir, sampleFile)
	if err := WriteSample(r.Path, m.SampleTables(s, latent)); err != nil {
		return nil, err
	}
	a, err := Estimate(ctx, m, r)
	if a == nil {
		return nil, withoutFolder(err, dir)
	}
	// The folder's name is random, and no result may depend on it.
	for _, lines := range [][]string{a.Dataset.Notes, a.Dataset.Warnings} {
		for i, line := range lines {
			lines[i] = strings.ReplaceAll(line, dir+string(filepath.Separator), "")
		}
	}
	return a, err
}

const sampleFile = "sample.csv"

// A rewordedError has another text than the error that it wraps.
type rewordedError struct {
	text string
	err  error
}

func (e rewordedError) Error() string { return e.text }
func (e rewordedError) Unwrap() error { return e.err }

func withoutFolder(err error, dir string) error {
	return rewordedError{strings.ReplaceAll(err.Error(), dir+string(filepath.Separator), ""), err}
}

// The options by which a run's design records that it went through files.
const (
	asFileOption     = "as_file"
	resamplesOption  = "as_file_bootstrap"
	duplicatesOption = "duplicates"
)

// AsFile returns an experiment on m in which each fit is [EstimateSample], with its
// reading, choices and tests. Its samples are those of e. The estimators are told
// the known parameters, but those in m.Unknown only if e sets them. A bootstrap runs
// within each estimate, as it would for a file.
func (m Model) AsFile(e sim.Experiment) (sim.Experiment, error) {
	if m.Export == nil || m.Read == nil {
		return e, fault.Invalidf("%s has no data files to estimate from", m.Describe().Name)
	}
	if e.Bootstrap != (sim.Bootstrap{Resamples: e.Bootstrap.Resamples}) {
		return e, fault.Invalidf("--as-file uses each estimator's own bootstrap: give --bootstrap alone, or none")
	}
	set := map[string]string{asFileOption: "true"}
	if e.Bootstrap.Resamples > 0 {
		set[resamplesOption] = strconv.Itoa(e.Bootstrap.Resamples)
	}
	maps.Copy(set, e.Set)
	e.Set = set
	e.Bootstrap = sim.Bootstrap{}
	e.Estimators = slices.Clone(e.Estimators)
	for i, estimator := range e.Estimators {
		e.Estimators[i] = fileEstimator{model: m, inner: estimator}
	}
	return e, nil
}

// IsAsFile reports whether a stored cell belongs to an experiment of [Model.AsFile].
func IsAsFile(cell results.Cell) bool { return cell.Values[asFileOption] == "true" }

// A fileEstimator reaches another estimator by way of a file.
type fileEstimator struct {
	model Model
	inner sim.Estimator
}

func (f fileEstimator) Describe() sim.EstimatorInfo {
	info := f.inner.Describe()
	info.Options = slices.Concat(info.Options, f.model.ReadOptions, []sim.Param{
		{Name: asFileOption, Kind: sim.Switch, Default: "false", Doc: "each sample is estimated as a file would be"},
		{Name: resamplesOption, Kind: sim.Integer, Default: "0", Doc: "bootstrap resamples within each estimate"},
		{Name: duplicatesOption, Kind: sim.Text, Choices: tabular.DuplicateRules, Doc: "as estimate's --duplicates"},
	})
	// What is reported can depend on choices that are made from the file.
	info.Reports = nil
	return info
}

// Start implements sim.Starter, for an inner estimator that does.
func (f fileEstimator) Start(ctx context.Context) (context.Context, func(), error) {
	if starter, ok := f.inner.(sim.Starter); ok {
		return starter.Start(ctx)
	}
	return ctx, func() {}, nil
}

func (f fileEstimator) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	info := f.inner.Describe()
	model := f.model
	if !slices.Contains(estimatorNames(model.Estimators), info.Name) {
		model.Estimators = append(slices.Clip(model.Estimators), f.inner)
	}
	request := EstimateRequest{
		Set:        f.told(in.Params),
		Estimators: []string{info.Name},
		Fit: sim.FitOptions{
			Seed:      in.Rand.Uint64(),
			Workers:   1,
			Bootstrap: sim.Bootstrap{Resamples: in.Params.Int(resamplesOption)},
			Trace:     in.Trace,
		},
	}
	if in.Params.Has(duplicatesOption) {
		request.File.Duplicates = in.Params.Text(duplicatesOption)
	}
	a, err := EstimateSample(ctx, model, sim.Sample{Data: data, Latent: data}, info.Oracle, request)
	if a == nil {
		return sim.Fit{}, err
	}
	fit := a.Results[0].Fit
	fit.Warnings = slices.Concat(a.Dataset.Warnings, fit.Warnings)
	return fit, nil
}

// told returns what an analyst would give to --set.
func (f fileEstimator) told(params sim.Params) map[string]string {
	set := map[string]string{}
	for _, p := range f.model.Describe().Params {
		withheld := slices.Contains(f.model.Unknown, p.Name) && !params.Given(p.Name)
		if params.Has(p.Name) && !withheld {
			set[p.Name] = params.Text(p.Name)
		}
	}
	for _, p := range slices.Concat(f.inner.Describe().Options, f.model.ReadOptions) {
		if params.Given(p.Name) {
			set[p.Name] = params.Text(p.Name)
		}
	}
	return set
}
