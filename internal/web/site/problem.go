package site

import (
	"fmt"
	"net/http"
	"strings"
	"time"
)

// Problem is an error that a visitor may be told in full.
type Problem struct { //nolint:errname // the name is that of RFC 9457
	Status     int
	Detail     string // whole sentences
	RetryAfter time.Duration
}

// Problemf words a problem.
func Problemf(status int, format string, args ...any) *Problem {
	return &Problem{Status: status, Detail: fmt.Sprintf(format, args...)}
}

// TooMany is the problem of a visitor who must wait.
func TooMany(wait time.Duration, detail string) *Problem {
	return &Problem{Status: http.StatusTooManyRequests, Detail: detail, RetryAfter: wait}
}

func (p *Problem) Error() string { return p.Detail }

// Title names the status.
func (p *Problem) Title() string { return http.StatusText(p.Status) }

// OnlyMethods is the handler for the methods that a path does not take.
func OnlyMethods(allowed ...string) Handler {
	return func(w http.ResponseWriter, r *Request) error {
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		return Problemf(http.StatusMethodNotAllowed, "This path takes %s, and not %.20s.", strings.Join(allowed, " or "), r.Method)
	}
}
