package sim

import (
	"math/rand/v2"

	"github.com/pricelab/pricelab/results"
)

// Data is one data set. Only its model and that model's estimators know its type.
// Estimators share it, possibly at the same time, so they must not change it.
type Data any

// A Model is a data-generating process with named parameters.
type Model interface {
	Describe() ModelInfo
	// Prepare checks p and does the work that all replications of a cell share.
	// Its error reaches the user before any replication starts.
	Prepare(p Params) (Simulator, error)
}

// ModelInfo describes a model to the harness and to the user.
type ModelInfo struct {
	Name   string
	Doc    string // one line
	Unit   string // what the sample size counts, in the plural
	N      int    // default sample size
	Params []Param
	// Source identifies the simulator's code if that is outside the build, as a script is.
	Source results.Source
	// Bytes, if not nil, gives roughly the memory that a sample of size n takes to
	// draw and fit. A size that the machine cannot hold is then refused at once.
	Bytes func(p Params, n int) float64
}

// A Simulator draws a sample of size n, using no randomness but rng.
// Workers call it concurrently.
type Simulator func(n int, rng *rand.Rand) (Sample, error)

// A Sample is simulated data together with what only the simulator knows.
type Sample struct {
	// Data is what an analyst would observe.
	Data Data
	// Latent replaces Data for oracle estimators.
	Latent Data
	// Truth holds the true value of each estimand, by name. It may vary between
	// samples, as a mean elasticity does. No estimator sees it.
	Truth map[string]float64
}

// Clustered is data that the nonparametric bootstrap can resample. It may also have a
// method FewestClusters() int: with fewer clusters than that, a fit keeps its own errors.
type Clustered interface {
	// Clusters returns the number of independent units.
	Clusters() int
	// Resample returns a data set of the given clusters. Indices may repeat.
	Resample(clusters []int) Data
}
