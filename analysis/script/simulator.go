package script

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A SimulatorSpec describes a user's model. Its script defines simulate(n, params).
type SimulatorSpec struct {
	Name string
	Program
	// Params declares what the script finds in params. Each needs a value in every cell.
	Params []sim.Param
	// Cluster names the column whose groups the bootstrap resamples. Empty means single rows.
	Cluster string
}

// A Simulator is a script, as a sim.Model. Close it after use.
type Simulator struct {
	spec   SimulatorSpec
	source results.Source
	pool   *pool
}

// NewSimulator reads and hashes a model's files. It runs nothing.
func NewSimulator(spec SimulatorSpec) (*Simulator, error) {
	if spec.Script == "" {
		return nil, fault.Invalidf("a simulator needs a script, in R or Python")
	}
	s := &Simulator{spec: spec}
	var err error
	if s.source, err = s.spec.load(); err != nil {
		return nil, fault.Invalid(err)
	}
	s.pool = newPool(&s.spec.Program, "simulate")
	return s, nil
}

// Check is [Estimator.Check] for a simulator.
func (s *Simulator) Check(ctx context.Context) (err error) {
	s.source.Runtime, err = s.pool.check(ctx)
	if err != nil && ctx.Err() == nil {
		return fault.Invalidf("the simulator: %w", err)
	}
	return err
}

// Program returns the simulator's program, with the text of its script as it was read.
func (s *Simulator) Program() Program { return s.spec.Program }

// Close stops the simulator's processes.
func (s *Simulator) Close() { s.pool.close() }

// Model returns the simulator with its files, and as yet no estimators.
func (s *Simulator) Model() analysis.Model {
	return analysis.Model{
		Model:  s,
		Code:   s.spec.Script,
		Export: export,
		Read:   func(in analysis.Input) (analysis.Dataset, error) { return read(in, s.spec.Cluster) },
	}
}

// Describe implements sim.Model.
func (s *Simulator) Describe() sim.ModelInfo {
	return sim.ModelInfo{
		Name:   s.spec.Name,
		Doc:    "the script " + s.spec.Script,
		Unit:   "observations",
		N:      100,
		Params: s.spec.Params,
		Source: s.source,
		// A few columns, each held by the simulator, the harness and an estimator.
		Bytes: func(_ sim.Params, n int) float64 { return 100 * float64(n) },
	}
}

// Start implements sim.Starter.
func (s *Simulator) Start(ctx context.Context) (context.Context, func(), error) {
	return s.pool.reserve(ctx)
}

// Prepare implements sim.Model.
func (s *Simulator) Prepare(p sim.Params) (sim.Simulator, error) {
	simulate, err := s.PrepareStoppable(p)
	return func(n int, rng *rand.Rand) (sim.Sample, error) { return simulate(context.Background(), n, rng) }, err
}

// PrepareStoppable implements sim.Stoppable.
func (s *Simulator) PrepareStoppable(p sim.Params) (sim.StoppableSimulator, error) {
	for _, d := range s.spec.Params {
		if !p.Has(d.Name) {
			return nil, fmt.Errorf("%s has no value: give it one in every cell, or under [set]", d.Name)
		}
	}
	params := values(s.spec.Params, p)
	return func(ctx context.Context, n int, rng *rand.Rand) (sim.Sample, error) {
		call := frame{callFrame, []column{integerColumn("seed", newSeed(rng)), integerColumn("n", n)}}
		answer, err := s.pool.call(ctx, nil, call, params)
		if err != nil {
			return sim.Sample{}, err
		}
		sample, err := s.sampleOf(answer)
		if err != nil {
			return sample, fmt.Errorf("the answer of %s is malformed: %w", s.spec.Script, err)
		}
		return sample, nil
	}, nil
}

// The tables of a simulator's answer that are not side tables.
const (
	dataFrame   = "data"
	latentFrame = "latent"
)

func (s *Simulator) sampleOf(answer []frame) (sim.Sample, error) {
	sample := sim.Sample{Truth: map[string]float64{}}
	for _, c := range findFrame(answer, truthFrame).columns {
		if _, twice := sample.Truth[c.name]; twice || c.name == "" || c.len() != 1 || c.holdsText() {
			return sample, fmt.Errorf("each true value needs a name of its own and one number, and %q has not", c.name)
		}
		sample.Truth[c.name] = number(c.cell(0))
	}
	frames := []frame{findFrame(answer, dataFrame)}
	for _, f := range answer {
		if strings.HasPrefix(f.name, ".") {
			continue
		}
		if !plainName.MatchString(f.name) {
			return sample, fmt.Errorf("the name of the table %q may hold only letters, digits and _", f.name)
		}
		if err := f.square(); err != nil {
			return sample, fmt.Errorf("in %s, %w", f.name, err)
		}
		if f.name != dataFrame && f.name != latentFrame {
			frames = append(frames, f)
		}
	}
	if frames[0].rows() == 0 || len(sample.Truth) == 0 {
		return sample, errors.New("it needs data, a table with some rows, and truth, the true values by name")
	}
	data, err := newDataset(frames, s.spec.Cluster)
	if err != nil {
		return sample, err
	}
	sample.Data, sample.Latent = data, data
	if latent := findFrame(answer, latentFrame); len(latent.columns) > 0 {
		if latent.rows() != frames[0].rows() {
			return sample, fmt.Errorf("latent has %d rows, and data has %d", latent.rows(), frames[0].rows())
		}
		whole := slices.Clone(frames)
		whole[0].columns = slices.Concat(frames[0].columns, latent.columns)
		sample.Latent = &dataset{frames: whole}
	}
	return sample, nil
}

func export(s sim.Sample, latent bool) []results.Table {
	data := s.Data
	if latent {
		data = cmp.Or(s.Latent, s.Data)
	}
	var tables []results.Table
	for _, f := range data.(*dataset).frames {
		tables = append(tables, f.table())
	}
	return tables
}
