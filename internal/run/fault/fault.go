// Package fault gives errors a kind, so that a caller can tell a mistake in a
// request from a failure of the work. The kind is no part of an error's text.
package fault

import (
	"errors"
	"fmt"
)

// The kinds. Package sim exports them under the same names.
var (
	ErrInvalid    = errors.New("invalid request")
	ErrIncomplete = errors.New("incomplete run")
)

type marked struct {
	error
	kind error
}

func (e marked) Unwrap() []error { return []error{e.error, e.kind} }

// Mark returns err such that errors.Is also finds kind in it. Nil stays nil.
func Mark(err, kind error) error {
	if err == nil {
		return nil
	}
	return marked{err, kind}
}

// Invalid marks err, unless it is nil, as a mistake in a request or in a file that it names.
func Invalid(err error) error { return Mark(err, ErrInvalid) }

// Invalidf is Invalid for a new error.
func Invalidf(format string, args ...any) error { return Invalid(fmt.Errorf(format, args...)) }

// Incompletef reports work that was stored, but not finished.
func Incompletef(format string, args ...any) error {
	return Mark(fmt.Errorf(format, args...), ErrIncomplete)
}
