// Package simtest checks that a model and its estimators keep the promises that
// the harness relies on. Call [Run] from a test of your own model.
//
// It checks no economics: an estimator that is wrong, but wrong in the same way
// each time, passes. A Monte Carlo shows that.
package simtest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/pricelab/pricelab/sim"
)

// A Case is a model with a small design on which its estimators succeed.
type Case struct {
	Model      sim.Model
	Estimators []sim.Estimator
	// N is the sample size; zero means the model's own.
	N int
	// Set gives parameters and options other values than their defaults.
	Set map[string]string
	// Spell writes out every number of a sample, so that two can be compared. Nil
	// means the sample's data as fmt prints it, which suits data without inner pointers.
	Spell func(sim.Sample) string
}

// Run checks, in subtests of t, that:
//   - names are well formed, and each parameter and estimator is described;
//   - a sample depends on its random stream and on nothing else;
//   - a fit does too, can run beside another, and leaves its data unchanged;
//   - an estimate that is not ok says why, and errors can be had in some way;
//   - a cancelled fit passes off no unfinished estimates, and foreign data is an error.
func Run(t *testing.T, c Case) {
	t.Helper()
	t.Run("descriptions", func(t *testing.T) { report(t, c.descriptionFaults()) })
	s, err := prepare(c)
	if err != nil {
		t.Fatal(err)
	}
	t.Run("simulator", func(t *testing.T) { report(t, s.simulatorFaults()) })
	for _, estimator := range c.Estimators {
		t.Run(estimator.Describe().Name, func(t *testing.T) { report(t, s.estimatorFaults(t.Context(), estimator)) })
	}
}

// faults lists what a check found wrong.
type faults []string

func (f *faults) addf(format string, args ...any) { *f = append(*f, fmt.Sprintf(format, args...)) }

func report(t *testing.T, found faults) {
	t.Helper()
	for _, text := range found {
		t.Error(text)
	}
}

// A suite is a case that is ready to simulate.
type suite struct {
	Case
	simulate sim.Simulator
	known    sim.Params // what an estimator may see of the settings
}

func prepare(c Case) (suite, error) {
	info := c.Model.Describe()
	if c.N == 0 {
		c.N = info.N
	}
	if c.Spell == nil {
		c.Spell = func(s sim.Sample) string { return fmt.Sprintf("%+v", s.Data) }
	}
	all, err := sim.Resolve(c.declarations(), c.Set)
	if err != nil {
		return suite{}, err
	}
	known, err := all.ForEstimators(info.Params, nil)
	if err != nil {
		return suite{}, err
	}
	simulate, err := c.Model.Prepare(all)
	return suite{Case: c, simulate: simulate, known: known}, err
}

// declarations returns all that Set can name. A shared option appears more than once.
func (c Case) declarations() []sim.Param {
	all := slices.Clone(c.Model.Describe().Params)
	for _, estimator := range c.Estimators {
		all = append(all, estimator.Describe().Options...)
	}
	return all
}

func (s suite) sample(seed uint64) (sim.Sample, error) {
	return s.simulate(s.N, sim.Stream(seed, "conformance"))
}

func (s suite) fingerprint(sample sim.Sample) string {
	return fmt.Sprint(sample.Truth) + s.Spell(sample)
}

func (s suite) simulatorFaults() (found faults) {
	first, err := s.sample(1)
	if err != nil {
		return faults{err.Error()}
	}
	for name, x := range first.Truth {
		if math.IsInf(x, 0) || !wordName.MatchString(name) {
			found.addf("the truth holds %q = %v", name, x)
		}
	}
	want := s.fingerprint(first)
	var same, other sim.Sample
	var errSame, errOther error
	var workers sync.WaitGroup
	workers.Go(func() { same, errSame = s.sample(1) })
	workers.Go(func() { other, errOther = s.sample(2) })
	workers.Wait()
	if err := errors.Join(errSame, errOther); err != nil {
		return append(found, err.Error())
	}
	if s.fingerprint(same) != want {
		found.addf("one stream gave two different samples")
	}
	if s.fingerprint(other) == want {
		found.addf("two streams gave the same sample")
	}
	if s.fingerprint(first) != want {
		found.addf("drawing a sample changed an earlier one")
	}
	return found
}
