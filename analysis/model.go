package analysis

import (
	"context"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A Model is all that the commands know of a model: its simulator and estimators,
// its files, and what to report.
type Model struct {
	sim.Model
	Estimators []sim.Estimator
	// Code says where the model's source is, for a report's data editor.
	Code string

	// Export lays a simulated sample out for Read. The first table is the data file;
	// any other is saved beside it, as FILE-STEM.NAME.EXT. latent adds hidden columns.
	Export func(s sim.Sample, latent bool) []results.Table

	// Roles are the columns that Read looks for, and ReadOptions its settings,
	// which Analyze sees too.
	Roles       []Role
	ReadOptions []sim.Param
	Read        func(in Input) (Dataset, error)

	// Unknown names parameters that a Monte Carlo tells its estimators, but that an
	// analyst with a file would seldom know. [Model.AsFile] withholds them.
	Unknown []string

	// Resamples is the default of --bootstrap when estimate writes a report.
	// It is zero for a model whose own standard errors will do.
	Resamples int
	// Preferred names estimators, best first, for solve to choose among saved
	// estimates. Failing those, it takes the last in Estimators.
	Preferred []string
	// Headline names the estimands that users come for. An estimation's Answer gives them.
	Headline []string

	// Review, if not nil, tests fits on a user's data before they are printed.
	// It may add warnings and change statuses.
	Review func(ctx context.Context, a *Estimation) error
	// Region, if not nil, returns parameter values that span a fit's 95% confidence
	// region, each in the order of its Estimates. They are saved for Solve.
	Region func(r sim.Result) [][]float64
	// Analyze, if not nil, builds the model's sections of an estimate's report.
	Analyze func(ctx context.Context, a *Estimation) ([]results.Section, error)

	// Calibrate, if not nil, completes the settings under which the simulator's samples are
	// like a user's data. c already holds the parameters that were known or estimated under
	// their own names, and the number of clusters as its size.
	Calibrate func(ctx context.Context, saved Saved, data Dataset, c *Calibration) error

	SolveOptions []sim.Param
	Solve        func(ctx context.Context, in SolveInput) (Solution, error)
}

// Input names a user's files and how to read them.
type Input struct {
	Path         string // "-" is standard input
	Spec, Agents string // from --spec and --agents
	Options      FileOptions
	Params       sim.Params
}

// A Dataset is a user's data, ready for the estimators.
type Dataset struct {
	Data sim.Data
	// Latent is set if the file has what oracle estimators need.
	Latent sim.Data
	// Simulated is set if the file says that it came from a simulator.
	Simulated bool
	// Estimators, if set, run when the user names none.
	Estimators []string
	// Defaults are values that Read chose from the data, for known parameters and
	// options. They replace the declared defaults, never what the user set.
	Defaults map[string]string
	// Notes say what was read and what was left out, with counts and reasons.
	Notes    []string
	Warnings []string
}

// A SolveInput is what [Solve] gives a model to work from.
type SolveInput struct {
	Params  sim.Params
	N       int // 0 for the model's default
	Seed    uint64
	Workers int
	// Saved, if not nil, holds estimates to solve at. Values that the user
	// gives in Params override them.
	Saved *Saved
}

// Saved is one estimator's stored result.
type Saved struct {
	Estimator string
	// Input is the data behind the estimates; Input.Params are the settings used.
	Input     Input
	Estimates []sim.Estimate
	// Draws has a row for each bootstrap resample, in the order of Estimates.
	// A failed resample's row is nil.
	Draws [][]float64
	// Region is what Model.Region gave for the fit, or nil if none was saved.
	Region [][]float64
	// Warnings are the fit's own. [Solve] shows them, so a model need not repeat them.
	Warnings []string
}

// A Solution is the result of solve.
type Solution struct {
	// Answer gives the main result in a few sentences, a paragraph an element.
	Answer []string
	// Long has key columns, then quantity and value. CSV and JSON print it.
	Long results.Table
	// Sections lay the same numbers out for reading.
	Sections []results.Section
	Warnings []string
	// [Solve] sets these two: whether the estimates came from simulated data, and the
	// path of report.html.
	Simulated bool
	Report    string
}
