// Package script makes estimators and models of code in other languages: R and Python
// scripts, and any command. It knows no economics. docs/scripts.md is the manual for
// those who write them.
//
// A script runs in long-lived interpreters, one for each worker, and a command runs once
// a fit. These hold for both:
//
//   - An estimator is given the tables that [analysis.Model.Export] makes without latent
//     columns, and the known values. It shares no process with a simulator.
//   - Each call is seeded from the harness's stream, so workers change no number.
//   - An error, a crash, a hang or a malformed answer is the fault of one fit. The next
//     gets a new process if it needs one.
//   - No process outlives Close, or the program that started it.
//
// Nothing runs until Check, or the first fit or draw.
package script
