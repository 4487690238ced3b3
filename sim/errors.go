package sim

import "github.com/pricelab/pricelab/internal/run/fault"

// Test for these with errors.Is. An interrupted call returns an error that wraps
// context.Canceled.
var (
	// ErrInvalid marks a mistake in what was asked for. Nothing was changed.
	ErrInvalid = fault.ErrInvalid
	// ErrIncomplete marks a run that a time limit stopped, or that lacks shards.
	// What was done is stored.
	ErrIncomplete = fault.ErrIncomplete
)
