package irisclient

import (
	"errors"
	"os"
	"slices"
	"strings"
	"syscall"
)

// attemptError is the failure to get a reply from one place.
type attemptError struct {
	place string
	cause error
}

func (e *attemptError) Error() string { return e.place + ": " + shortCause(e.cause) }
func (e *attemptError) Unwrap() error { return e.cause }

// shortCause leaves out the addresses and the system call, which differ between
// failures that are the same to a user.
func shortCause(err error) string {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno.Error()
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return "no reply"
	}
	return err.Error()
}

// failures are the errors of all the attempts to reach one target.
type failures []error

// String gives each cause once, with the places at which it was met.
func (f failures) String() string {
	var causes []string
	places := map[string][]string{}
	for _, err := range f {
		cause := err.Error()
		if attempt, ok := errors.AsType[*attemptError](err); ok {
			cause = shortCause(attempt.cause)
			if !slices.Contains(places[cause], attempt.place) {
				places[cause] = append(places[cause], attempt.place)
			}
		}
		if !slices.Contains(causes, cause) {
			causes = append(causes, cause)
		}
	}
	for i, cause := range causes {
		if places[cause] != nil {
			causes[i] += " (" + strings.Join(places[cause], ", ") + ")"
		}
	}
	if len(causes) == 0 {
		return "its NAPTR records lead to no server"
	}
	return strings.Join(causes, "; ")
}
