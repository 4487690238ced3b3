// Package analysis takes a user's data file to estimates, a report and
// counterfactuals. It is all that pricelab estimate and pricelab solve do.
//
// A [Model] joins a simulator and its estimators to their files and reports. Each
// subpackage builds one, and package catalog lists them. [Estimate] reads a file,
// checks it, fits it and can save the result; [Solve] computes counterfactuals at
// given parameters or at saved estimates.
//
// An error for which errors.Is(err, sim.ErrInvalid) holds is a mistake in the
// request or in a file that it names. A fit that fails is no error: it is a result
// with that status.
package analysis
