package input

import "errors"

// ErrUnavailable matches the error of a server that may well give the source later.
var ErrUnavailable = errors.New("the source is unavailable")

// Unavailable makes an error match [ErrUnavailable], and keeps its text.
func Unavailable(err error) error { return unavailableError{err} }

type unavailableError struct{ error }

func (unavailableError) Is(target error) bool { return target == ErrUnavailable }
func (u unavailableError) Unwrap() error      { return u.error }
