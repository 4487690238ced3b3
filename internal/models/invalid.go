package models

import "github.com/pricelab/pricelab/sim"

// Invalid marks err, unless it is nil, as a mistake in what the user asked for.
func Invalid(err error) error {
	if err == nil {
		return nil
	}
	return invalidError{err}
}

type invalidError struct{ error }

func (e invalidError) Unwrap() error        { return e.error }
func (e invalidError) Is(target error) bool { return target == sim.ErrInvalid }
