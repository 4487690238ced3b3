package sim

import (
	"errors"
	"fmt"
)

// Test for these with errors.Is. An interrupted call returns an error that wraps
// context.Canceled.
var (
	// ErrInvalid marks a mistake in what was asked for. Nothing was changed.
	ErrInvalid = errors.New("invalid request")
	// ErrIncomplete marks a run that a time limit stopped, or that lacks shards.
	// What was done is stored.
	ErrIncomplete = errors.New("incomplete run")
)

// A markedError has a kind that is no part of its text.
type markedError struct {
	error
	kind error
}

func (e markedError) Unwrap() []error { return []error{e.error, e.kind} }

func invalid(format string, args ...any) error {
	return markedError{fmt.Errorf(format, args...), ErrInvalid}
}

func incomplete(format string, args ...any) error {
	return markedError{fmt.Errorf(format, args...), ErrIncomplete}
}
