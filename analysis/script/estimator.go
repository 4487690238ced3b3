package script

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// An EstimatorSpec describes a user's estimator. A script defines estimate(data, known).
type EstimatorSpec struct {
	Name string
	Program
	// Options are the estimator's settings. It finds them among the known values.
	Options []sim.Param
	// Parameters, if not empty, names what every fit must report. One that it leaves out has failed.
	Parameters []string
	// Simulated has a command's files say that their data is simulated.
	Simulated bool
}

// An Estimator is a script or a command, as a sim.Estimator. Close it after use.
type Estimator struct {
	spec   EstimatorSpec
	model  analysis.Model
	told   []sim.Param // the parameters and options that it may be given
	source results.Source
	pool   *pool
}

// NewEstimator reads and hashes the files of an estimator for a model's data. It runs nothing.
func NewEstimator(model analysis.Model, spec EstimatorSpec) (*Estimator, error) {
	if model.Export == nil {
		return nil, fault.Invalidf("%s has no data to give to a script", model.Describe().Name)
	}
	e := &Estimator{spec: spec, model: model, told: slices.Concat(model.Describe().Params, spec.Options)}
	var err error
	if e.source, err = e.spec.load(); err != nil {
		return nil, fault.Invalid(err)
	}
	if len(spec.Command) > 0 {
		if err := checkCommand(spec.Command); err != nil {
			return nil, fault.Invalid(err)
		}
	}
	e.pool = newPool(&e.spec.Program, "estimate")
	return e, nil
}

// Check finds the command's program, or loads the script. So it reports a missing
// interpreter or a syntax error, as sim.ErrInvalid, before any fit. Call it before the
// estimator is shared.
func (e *Estimator) Check(ctx context.Context) (err error) {
	if e.spec.Script == "" {
		_, err = e.spec.locate(e.spec.Command)
	} else {
		e.source.Runtime, err = e.pool.check(ctx)
	}
	if err != nil && ctx.Err() == nil {
		return fault.Invalidf("the estimator %s: %w", e.spec.Name, err)
	}
	return err
}

// Program returns the estimator's program, with the text of its script as it was read.
func (e *Estimator) Program() Program { return e.spec.Program }

// Close stops the estimator's processes.
func (e *Estimator) Close() { e.pool.close() }

// Describe implements sim.Estimator.
func (e *Estimator) Describe() sim.EstimatorInfo {
	info := sim.EstimatorInfo{Name: e.spec.Name, Doc: "a command", Options: e.spec.Options, Source: e.source}
	if e.spec.Script != "" {
		info.Doc = "the script " + e.spec.Script
	}
	if len(e.spec.Parameters) > 0 {
		info.Reports = func(sim.Params) []string { return e.spec.Parameters }
	}
	return info
}

// Start implements sim.Starter.
func (e *Estimator) Start(ctx context.Context) (context.Context, func(), error) {
	if e.spec.Script == "" {
		return ctx, func() {}, nil
	}
	return e.pool.reserve(ctx)
}

// Estimate implements sim.Estimator.
func (e *Estimator) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	run := e.runScript
	if e.spec.Script == "" {
		run = e.runCommand
	}
	answer, err := run(ctx, data, in)
	fit := sim.Fit{Warnings: warningsOf(answer)}
	if _, crashed := errors.AsType[crashError](err); crashed {
		fit.Status, fit.Message = results.Panicked, err.Error()
		return fit, nil
	}
	if ctx.Err() != nil {
		return fit, err
	}
	if err == nil {
		if err = readAnswer(findFrame(answer, answerFrame), &fit); err != nil {
			err = fmt.Errorf("the answer of %s is malformed: %w", e.spec.Name, err)
		}
	}
	if err != nil {
		fit.Estimates, fit.Status, fit.Message = nil, results.Failed, err.Error()
	}
	return fit, nil
}

func (e *Estimator) runScript(ctx context.Context, data sim.Data, in sim.Inputs) ([]frame, error) {
	request := []frame{
		{callFrame, []column{integerColumn("seed", newSeed(in.Rand))}},
		values(e.told, in.Params),
	}
	if own, ok := data.(*dataset); ok {
		return e.pool.call(ctx, in.Trace, append(request, own.frames...)...)
	}
	for _, t := range e.model.Export(observed(data), false) {
		request = append(request, frameOf(t))
	}
	return e.pool.call(ctx, in.Trace, request...)
}

// observed is a sample that holds nothing but what an analyst has.
func observed(data sim.Data) sim.Sample { return sim.Sample{Data: data, Latent: data} }

// newSeed returns one that R, NumPy and Stata all accept.
func newSeed(rng *rand.Rand) int { return 1 + rng.IntN(math.MaxInt32) }

func integerColumn(name string, value int) column {
	return column{name: name, kind: integerKind, codes: []int32{int32(value)}}
}

// values returns those of the declared parameters that p has, each as its own type.
func values(declared []sim.Param, p sim.Params) frame {
	f := frame{name: valuesFrame}
	for _, d := range declared {
		if !p.Has(d.Name) {
			continue
		}
		var value any
		switch d.Kind {
		case sim.Reals:
			f.columns = append(f.columns, column{name: d.Name, kind: listKind, reals: p.Floats(d.Name)})
			continue
		case sim.Switch:
			value = p.Bool(d.Name)
		case sim.Text:
			value = p.Text(d.Name)
		case sim.Integer:
			value = p.Int(d.Name)
		default:
			value = p.Float(d.Name)
		}
		f.columns = append(f.columns, newColumn(d.Name, 1, func(int) any { return value }))
	}
	return f
}
