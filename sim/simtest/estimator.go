package simtest

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func (s suite) fit(ctx context.Context, sample sim.Sample, estimators ...sim.Estimator) ([]sim.Result, error) {
	return sim.FitAll(ctx, sample.Data, sample.Latent, estimators, s.known, sim.FitOptions{Seed: 1, Workers: len(estimators)})
}

func (s suite) estimatorFaults(ctx context.Context, estimator sim.Estimator) (found faults) {
	sample, err := s.sample(1)
	if err != nil {
		return faults{err.Error()}
	}
	before := s.fingerprint(sample)
	twins, err := s.fit(ctx, sample, estimator, estimator)
	if err != nil {
		return faults{err.Error()}
	}
	fit := twins[0]
	if a, b := fmt.Sprint(fit.Estimates), fmt.Sprint(twins[1].Estimates); a != b {
		found.addf("two fits at once of one sample differ:\n%s\n%s", a, b)
	}
	if s.fingerprint(sample) != before {
		found.addf("the estimator changed its data")
	}
	info := estimator.Describe()
	data := sample.Data
	if info.Oracle {
		data = sample.Latent
	}
	return slices.Concat(found, statusFaults(fit), s.promiseFaults(info, data, fit),
		s.cancellingFaults(ctx, estimator, data, fit), s.foreignDataFaults(ctx, estimator))
}

// promiseFaults holds a fit to what the estimator's description says.
func (s suite) promiseFaults(info sim.EstimatorInfo, data sim.Data, fit sim.Result) (found faults) {
	if !fit.Status.Usable() {
		if fit.Status == results.Panicked || !info.Optional {
			found.addf("the fit is %s: %s", fit.Status, fit.Message)
		}
		return found
	}
	if info.Reports != nil {
		for _, name := range info.Reports(s.known) {
			if _, ok := fit.Find(name); !ok {
				found.addf("%s is promised, but not reported", name)
			}
		}
	}
	if info.Scheme == sim.Parametric && fit.Simulate == nil {
		found.addf("the estimator asks for a parametric bootstrap, but cannot simulate")
	}
	hasError := slices.ContainsFunc(fit.Estimates, func(e sim.Estimate) bool { return e.SE > 0 })
	if _, clustered := data.(sim.Clustered); !clustered && fit.Simulate == nil && !hasError {
		found.addf("there are no standard errors, and a %T cannot be resampled", data)
	}
	return found
}

// ownStatuses are those that an estimator may give. The harness sets the others.
var ownStatuses = []results.Status{
	results.OK, results.Fixed, results.AtBound, results.NotIdentified, results.Weak, results.Rejected,
	results.NotConverged, results.NotFinite, results.Failed,
}

func statusFaults(fit sim.Result) (found faults) {
	var names []string
	for _, e := range fit.Estimates {
		switch {
		case !wordName.MatchString(e.Name) || slices.Contains(names, e.Name):
			found.addf("the name %q is repeated, or not in snake case", e.Name)
		case !slices.Contains(ownStatuses, e.Status):
			found.addf("%s has the status %q", e.Name, e.Status)
		case e.Status != results.OK && e.Status != results.Fixed && e.Note == "" && fit.Message == "":
			found.addf("%s is %s, and nothing says why", e.Name, e.Status)
		}
		names = append(names, e.Name)
	}
	return found
}

// cancellingFaults allows an estimator with nothing to interrupt to finish. What it
// may not do is stop early and pass its starting values off as estimates.
func (s suite) cancellingFaults(ctx context.Context, estimator sim.Estimator, data sim.Data, full sim.Result) (found faults) {
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	fit, err := estimator.Estimate(cancelled, data, sim.Inputs{Params: s.known, Rand: sim.Stream(1)})
	if err != nil || !fit.Status.Usable() {
		return nil
	}
	for _, e := range fit.Estimates {
		want, _ := full.Find(e.Name)
		if e.Status.Usable() && !near(e.Value, want.Value) {
			found.addf("a cancelled fit reports %s = %v as sound, where the full fit has %v", e.Name, e.Value, want.Value)
		}
	}
	return found
}

func (s suite) foreignDataFaults(ctx context.Context, estimator sim.Estimator) (found faults) {
	fits, err := s.fit(ctx, sim.Sample{Data: "no data", Latent: "no data"}, estimator)
	if err != nil {
		return faults{err.Error()}
	}
	if fits[0].Status != results.Failed {
		found.addf("on data of another type the fit is %s: %s", fits[0].Status, fits[0].Message)
	}
	return found
}

func near(a, b float64) bool {
	return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) || math.IsNaN(a) && math.IsNaN(b)
}
