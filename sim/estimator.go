package sim

import (
	"context"
	"io"
	"math/rand/v2"

	"github.com/pricelab/pricelab/results"
)

// An Estimator turns data into estimates. Workers call it concurrently.
type Estimator interface {
	Describe() EstimatorInfo
	// Estimate fits one data set, and should return soon after ctx ends.
	// The harness records an error or a panic as a failed fit and goes on.
	Estimate(ctx context.Context, data Data, in Inputs) (Fit, error)
}

// EstimatorInfo describes an estimator to the harness and to the user.
type EstimatorInfo struct {
	Name string
	Doc  string // one line
	// Options are the estimator's settings. Estimators may share one, each with its
	// own default. They never change the simulated data.
	Options []Param
	// Reports names the estimands under the given settings, so that a failed fit
	// is counted against each. Nil means every name in Sample.Truth.
	Reports func(known Params) []string
	// Oracle estimators receive Sample.Latent in place of Sample.Data.
	Oracle bool
	// Optional estimators run only when asked for by name.
	Optional bool
	// Revision counts the changes of method that have moved the estimator's numbers.
	// A run that holds fits of another revision says so when it is extended.
	Revision int
	// Source identifies the estimator's code if that is outside the build, as a script is.
	// A run refuses to go on with other code.
	Source results.Source
	// Scheme is the bootstrap that suits the estimator when the user names none.
	Scheme Scheme
}

// Inputs is all that an estimator is given beside the data.
type Inputs struct {
	// Params holds the options, the known parameters and those that the user fixed.
	Params Params
	// Rand is the estimator's own stream.
	Rand *rand.Rand
	// Start is the full sample's fit when the data is a bootstrap resample, else nil.
	// A resample needs point estimates only.
	Start *Fit
	// Trace, if not nil, receives the optimiser's steps.
	Trace io.Writer
}

// A Fit is the result of one estimator on one data set.
type Fit struct {
	Estimates []Estimate
	// Status, unless empty or OK, applies to each estimate that has none of its own.
	Status  results.Status
	Message string
	// Warnings each say what is doubtful, and what would cure it.
	Warnings []string
	// Simulate draws data like the original from the fitted model.
	// It is nil if the estimator has no parametric bootstrap.
	Simulate func(rng *rand.Rand) (Data, error)
	// Detail is the estimator's own result, for warm starts and further analysis.
	Detail any
}

// An Estimate is the value of one estimand.
type Estimate struct {
	Name  string
	Value float64
	// SE is the standard error; zero or NaN means none.
	SE float64
	// Lower and Upper bound a 95% interval. If both are zero the harness forms
	// a normal one from SE.
	Lower, Upper float64
	// Status is empty or OK for an ordinary estimate; Note explains any other.
	Status results.Status
	Note   string
	// Rate is a in the convergence rate n^a; zero means one half. The m-out-of-n
	// bootstrap scales by it. Resampling all n clusters is invalid at another rate,
	// so that bootstrap leaves such an estimate its own error and interval.
	Rate float64
}

// Find returns the estimate with the given name.
func (f Fit) Find(name string) (Estimate, bool) {
	for _, e := range f.Estimates {
		if e.Name == name {
			return e, true
		}
	}
	return Estimate{}, false
}

// A Scheme is a way to draw bootstrap resamples.
type Scheme string

// The bootstrap schemes. The empty Scheme means Cluster.
const (
	Cluster    Scheme = "cluster"    // all n clusters, with replacement
	Parametric Scheme = "parametric" // new data from Fit.Simulate
	MOutOfN    Scheme = "m-out-of-n" // fewer clusters, for estimators that are not regular
)
