package sim

// FitOptions control the fit of one data set. The zero value fits once, without a bootstrap.
type FitOptions struct {
	Seed      uint64
	Workers   int // 0 means every core
	Bootstrap Bootstrap
}

// Bootstrap says how to resample.
type Bootstrap struct {
	Resamples int
	Scheme    Scheme // empty means the estimator's own choice
}

// A Result is a fit as the harness records it: every estimate has a status, and
// a missing number is NaN.
type Result struct {
	Estimator string
	Fit
	// Draws has a row for each resample, in the order of Estimates.
	// A failed resample's row is nil.
	Draws [][]float64
}
