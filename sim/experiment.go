package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

// An Experiment is a Monte Carlo design. It holds all that decides the
// numbers; RunOptions holds the rest.
type Experiment struct {
	Model      Model
	Estimators []Estimator
	// N lists the sample sizes; empty means the model's own.
	N []int
	// Reps is the replications of each cell. With a Target it is their limit.
	Reps int
	// Seed is the master seed. That of the commands is 1 unless set.
	Seed uint64
	// Set gives parameters and estimator options one value each, and Factors several.
	// Every combination of the factors and N is a cell.
	Set     map[string]string
	Factors []Factor
	// Cells, if there are any, take the place of that full factorial. An empty Cell stands for it.
	Cells []Cell
	// Fix names the parameters that estimators hold at their true values.
	Fix       []string
	Bootstrap Bootstrap
	// Reference is the estimator that relative precision compares with; empty means the first.
	Reference string
	Target    results.Target
}

// A Factor is a parameter or an option with several values.
type Factor struct {
	Name   string
	Values []string
}

// A plan is an experiment that has been checked and is ready to run.
type plan struct {
	model     Model
	design    results.Design
	bootstrap Bootstrap
	methods   []method
	cells     []cell
	clock     drawClock
}

type cell struct {
	n        int
	key      key // of its data
	model    Params
	modelID  string // the model's values that differ from their defaults
	known    Params
	reports  [][]string // by estimator; nil where it does not say
	simulate StoppableSimulator
}

// newPlan resolves e. The model has not yet seen the parameters: see prepare.
func newPlan(e Experiment) (*plan, error) {
	if err := e.check(); err != nil {
		return nil, fault.Invalidf("%w", err)
	}
	info, b := e.Model.Describe(), e.Bootstrap
	p := &plan{model: e.Model, bootstrap: b, design: results.Design{
		Model: info.Name, Unit: info.Unit, Seed: e.Seed, Reps: e.Reps, Target: e.Target,
		Fixed: slices.Compact(slices.Sorted(slices.Values(e.Fix))), Symbols: map[string]string{}, Revisions: map[string]int{},
		ModelSource: info.Source, Sources: map[string]results.Source{},
	}}
	if b.draws() > 0 {
		p.design.Bootstrap = results.Bootstrap{Resamples: b.draws(), Scheme: string(b.Scheme), Interval: string(b.Interval), M: b.M, Warp: b.Warp}
	}
	declared := slices.Clone(info.Params)
	for _, estimator := range e.Estimators {
		m := describe(estimator)
		if m.Name == "" || slices.Contains(p.design.Estimators, m.Name) {
			return nil, fault.Invalidf("each estimator needs a name of its own, and %q is not one", m.Name)
		}
		p.methods, p.design.Estimators = append(p.methods, m), append(p.design.Estimators, m.Name)
		declared = append(declared, m.Options...)
		if !m.Source.IsZero() {
			p.design.Sources[m.Name] = m.Source
		}
		if m.Revision != 0 {
			p.design.Revisions[m.Name] = m.Revision
		}
	}
	p.design.Reference = cmp.Or(e.Reference, p.design.Estimators[0])
	if !slices.Contains(p.design.Estimators, p.design.Reference) {
		return nil, fault.Invalidf("%w", suggest.Unknown("reference estimator", e.Reference, p.design.Estimators))
	}
	for _, d := range info.Params {
		if d.Symbol != "" {
			p.design.Symbols[d.Name] = d.Symbol
		}
	}
	p.design.Factors = e.factorNames()
	settings, err := e.settings(info.N)
	if err != nil {
		return nil, fault.Invalid(err)
	}
	for _, s := range settings {
		if err := p.addCells(info.Params, declared, s.values, s.sizes); err != nil {
			return nil, fault.Invalid(err)
		}
	}
	if err := p.dropRepeats(len(e.Cells) > 0); err != nil {
		return nil, fault.Invalid(err)
	}
	return p, nil
}

func (e Experiment) check() error {
	switch {
	case e.Model == nil:
		return errors.New("the experiment has no model")
	case len(e.Estimators) == 0 || slices.Contains(e.Estimators, nil):
		return errors.New("the experiment has no estimators")
	case e.Reps < 1:
		return fmt.Errorf("the experiment needs at least one replication, not %d", e.Reps)
	}
	cells := max(len(e.N), 1)
	for i, f := range e.Factors {
		_, set := e.Set[f.Name]
		switch {
		case set || slices.ContainsFunc(e.Factors[:i], func(g Factor) bool { return g.Name == f.Name }):
			return fmt.Errorf("%s is set twice", f.Name)
		case len(f.Values) == 0 || slices.Contains(f.Values, ""):
			return fmt.Errorf("the factor %s has an empty value", f.Name)
		}
		if cells *= len(f.Values); cells > maxCells {
			return fmt.Errorf("the design has over %d cells: split it", maxCells)
		}
	}
	return cmp.Or(checkLimit("replications", e.Reps, MaxReps), e.Bootstrap.check(), checkTarget(e.Target))
}

func (p *plan) addCells(model, declared []Param, set map[string]string, sizes []int) error {
	defaults, err := Resolve(declared, nil)
	if err != nil {
		return err
	}
	all, err := Resolve(declared, set)
	if err != nil {
		return err
	}
	var c cell
	if c.known, err = all.ForEstimators(model, p.design.Fixed); err != nil {
		return err
	}
	// The model never sees the estimators' options, so they cannot change its data.
	modelSet := maps.Clone(set)
	maps.DeleteFunc(modelSet, func(name, _ string) bool {
		return !slices.ContainsFunc(model, func(d Param) bool { return d.Name == name })
	})
	if c.model, err = Resolve(model, modelSet); err != nil {
		return err
	}
	c.modelID = changes(c.model, defaults)
	c.reports = make([][]string, len(p.methods))
	values := all.Values()
	for i, m := range p.methods {
		own := c.known.withDefaultsOf(m.Options)
		if m.Reports != nil {
			c.reports[i] = m.Reports(own)
		}
		// The cell's ID cannot tell an estimator's own default from the first one, so its values do.
		for _, o := range m.Options {
			if value, _ := o.canonicalDefault(); own.contested[o.Name] && value != defaults.values[o.Name] {
				values[m.Name+"."+o.Name] = cmp.Or(own.values[o.Name], "unset")
			}
		}
	}
	for _, n := range sizes {
		if n < 1 {
			return fmt.Errorf("the sample size must be at least 1, not %d", n)
		}
		size := strconv.Itoa(n)
		c.n, c.key = n, rootKey(p.design.Seed).with("cell", size, c.modelID)
		p.cells = append(p.cells, c)
		p.design.Cells = append(p.design.Cells, results.Cell{
			ID: store.Digest(size + " " + changes(all, defaults)), N: n, Reps: p.design.Reps, Values: maps.Clone(values),
		})
	}
	return nil
}

// changes spells the values that differ from their defaults. Naming a cell by these
// alone lets a model gain a parameter without moving any stream.
func changes(p, defaults Params) string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(p.values)) {
		if v := p.values[name]; v != defaults.values[name] {
			fmt.Fprintf(&text, "%q=%q ", name, v)
		}
	}
	return text.String()
}

// prepare has the model check every cell. Cells that differ only in n or in
// estimator options share a simulator.
func (p *plan) prepare(ctx context.Context, workers int) error {
	first := map[string]int{}
	var distinct []int
	for i, c := range p.cells {
		if _, ok := first[c.modelID]; !ok {
			first[c.modelID], distinct = i, append(distinct, i)
		}
	}
	err := parallel.ForEach(ctx, workers, len(distinct), func(ctx context.Context, j int) (err error) {
		c := &p.cells[distinct[j]]
		c.simulate, err = guard(ctx, 0, func(context.Context) (StoppableSimulator, error) {
			return simulatorOf(p.model, c.model)
		})
		if err == nil || ctx.Err() != nil {
			return err
		}
		if len(distinct) > 1 {
			err = fmt.Errorf("in the cell %s: %w", p.design.Label(distinct[j]), err)
		}
		if statusOf(err) == results.Panicked {
			return err
		}
		return fault.Invalidf("%w", err)
	})
	for i, c := range p.cells {
		p.cells[i].simulate = p.cells[first[c.modelID]].simulate
	}
	return err
}
