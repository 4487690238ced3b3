// Package replicate regenerates published tables and figures, and gives each
// printed cell a verdict.
//
// Each paper has a package under internal/, in which a table or figure has a file
// with its printed values and a target that computes ours. A printed value is only ever compared against,
// unless it is a stated input. A verdict follows from the two numbers and a
// tolerance; no target sets one by hand.
//
// Finished targets, long steps and Monte Carlo replications are stored as they
// end, so a run that is stopped, killed or spread over shards ends with the
// numbers of one that was not. A target that fails does not stop the others.
package replicate
