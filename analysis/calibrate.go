package analysis

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A Calibration holds the settings under which a model simulates samples like a user's own data.
type Calibration struct {
	// Estimator names the fit whose estimates become the truth.
	Estimator string
	N         int
	// Set holds the estimates, what was taken as known, and the options that the user gave.
	Set map[string]string
	// Fix names the parameters that the user held fixed.
	Fix []string
	// Warnings say in what the samples will differ from the data, and what is doubtful in the fit.
	Warnings []string
}

// A CalibrateRequest names estimates that [Estimate] saved. Its fields are those of a [SolveRequest].
type CalibrateRequest struct {
	From, Estimator, Data string
}

// Calibrate returns the settings for a Monte Carlo at a user's own estimates and sample size.
// It reads their data again, and refuses estimates that the simulator cannot stand for.
func Calibrate(ctx context.Context, m Model, r CalibrateRequest) (Calibration, error) {
	c, err := calibrate(ctx, m, r)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%w\nThese estimates need the data that they came from: if it has moved, give --data FILE", err)
	}
	if err != nil && ctx.Err() == nil {
		err = fault.Invalid(err)
	}
	return c, err
}

func calibrate(ctx context.Context, m Model, r CalibrateRequest) (Calibration, error) {
	saved, warnings, _, err := loadFit(m, r.From, r.Estimator, r.Data)
	if err != nil {
		return Calibration{}, err
	}
	dataset, err := m.Read(saved.Input)
	if err != nil {
		return Calibration{}, err
	}
	c := Calibration{Estimator: saved.Estimator, Set: map[string]string{}, Warnings: warnings}
	if clustered, ok := dataset.Data.(sim.Clustered); ok {
		c.N = clustered.Clusters()
	}
	if err := c.takeByName(m, saved); err != nil {
		return c, err
	}
	if m.Calibrate != nil {
		if err := m.Calibrate(ctx, saved, dataset, &c); err != nil {
			return c, err
		}
	} else if left := c.leftAtDefaults(m); len(left) > 0 {
		c.Warnings = append(c.Warnings, "the estimates say nothing of these parameters, so they are not fitted to the data: "+
			strings.Join(left, ", ")+". --set changes them")
	}
	return c, c.check(m, saved)
}

// takeByName sets each parameter that was known, fixed or estimated under its own name, and the user's options.
func (c *Calibration) takeByName(m Model, saved Saved) error {
	params := saved.Input.Params
	for _, p := range m.Describe().Params {
		i := slices.IndexFunc(saved.Estimates, func(e sim.Estimate) bool { return e.Name == p.Name })
		switch {
		case params.Has(p.Name):
			c.Set[p.Name] = params.Text(p.Name)
			if !p.Known {
				c.Fix = append(c.Fix, p.Name)
			}
		case i < 0 || p.Kind == sim.Text || p.Kind == sim.Switch:
		case saved.Estimates[i].Status == results.NotIdentified && !vec.Finite(saved.Estimates[i].Value):
			c.Warnings = append(c.Warnings, "the data says nothing of "+p.Name+", so it keeps its default unless you --set it")
		case !saved.Estimates[i].Status.Usable():
			return fmt.Errorf("the %s fit has no value for %s (%s), so there is no truth to simulate at",
				saved.Estimator, p.Name, saved.Estimates[i].Status)
		default:
			c.SetNumbers(p.Name, saved.Estimates[i].Value)
		}
	}
	for _, option := range m.EstimatorOptions() {
		if params.Given(option.Name) {
			c.Set[option.Name] = params.Text(option.Name)
		}
	}
	return nil
}

// SetNumbers sets a number or a list, to eight digits. The last bits of a computed value
// differ between CPUs, and would make another cell of it on each.
func (c *Calibration) SetNumbers(name string, values ...float64) {
	items := make([]string, len(values))
	for i, x := range values {
		items[i] = strconv.FormatFloat(x, 'g', 8, 64)
	}
	c.Set[name] = strings.Join(items, "+")
}

func (c *Calibration) leftAtDefaults(m Model) []string {
	var left []string
	for _, p := range m.Describe().Params {
		if _, set := c.Set[p.Name]; !set {
			left = append(left, p.Name)
		}
	}
	return left
}

// check draws one sample, to learn which of the user's estimates have a truth in the simulator.
func (c *Calibration) check(m Model, saved Saved) error {
	info := m.Describe()
	if !info.Source.IsZero() {
		return nil // a script's other parameters have no defaults to draw at
	}
	set := maps.Clone(c.Set)
	maps.DeleteFunc(set, func(name, _ string) bool {
		return !slices.ContainsFunc(info.Params, func(p sim.Param) bool { return p.Name == name })
	})
	sample, err := drawOne(m, set, c.N)
	if err != nil {
		return fmt.Errorf("the %s model cannot be simulated at the %s estimates: %w", info.Name, saved.Estimator, err)
	}
	var foreign []string
	for _, e := range saved.Estimates {
		_, isTrue := sample.Truth[e.Name]
		if _, isSet := c.Set[e.Name]; !isTrue && !isSet {
			foreign = append(foreign, e.Name)
		}
	}
	switch text := "the simulator of " + info.Name + " has no true value of " + strings.Join(foreign, ", "); {
	case 2*len(foreign) >= len(saved.Estimates):
		return fmt.Errorf("%s, so it cannot stand for the %s fit: write that model as a [simulator] script",
			text, saved.Estimator)
	case len(foreign) > 0:
		c.Warnings = append(c.Warnings, text+", so the experiment cannot judge those estimates")
	}
	return nil
}

func drawOne(m Model, set map[string]string, n int) (sim.Sample, error) {
	info := m.Describe()
	params, err := sim.Resolve(info.Params, set)
	if err != nil {
		return sim.Sample{}, err
	}
	if err := info.CheckMemory(params, n, 1); err != nil {
		return sim.Sample{}, err
	}
	simulate, err := m.Prepare(params)
	if err != nil {
		return sim.Sample{}, err
	}
	return simulate(n, sim.Stream(0, "calibrate"))
}
