package input

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"

	"github.com/lamewatch/lamewatch/registry"
)

// A file whose last line has no line end was either saved that way or cut off.
// What is here tells the two apart, as far as that can be done.

// ErrCutOff is the error for a source that surely stops before its end.
var ErrCutOff = errors.New("the file is cut off")

// HTML matches text that begins as a web page does.
var HTML = regexp.MustCompile(`(?is)^\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype\s+html|(html|head|body|title|meta|script|h1|div|center|pre|br|p)[\s/>])`)

// RejectLine is like [Sink.Reject], but never skips a line that shows the file to
// be cut off, such as a last one that has no line end and makes no sense.
func (s *Sink) RejectLine(position Position, cause error, noLineEnd bool) error {
	switch {
	case errors.Is(cause, ErrSeemsCutOff):
		return position.WrapError(cause)
	case HTML.MatchString(position.Text):
		return position.WrapError(fmt.Errorf("%w by an HTML page, such as a failed download leaves", ErrCutOff))
	case noLineEnd && !errors.As(cause, new(*SystemError)):
		return position.WrapError(fmt.Errorf("the last line is cut off or bad: %w", cause))
	}
	return s.Reject(position, cause)
}

// ErrSeemsCutOff is the error for a last line that can be read, but seems to lack its end.
var ErrSeemsCutOff = errors.New("the file seems cut off in its last line (if it is whole, end that line or give --assume-complete)")

// WarnNoLineEnd warns that a last line is accepted, although it may be incomplete.
func (s *Sink) WarnNoLineEnd(position Position) {
	s.Warn(position.WrapError(errors.New("the last line has no line end, so check that its last value is whole")).Error())
}

// SeenNames remembers a source's first names, to help decide whether its last name is cut
// off.
type SeenNames struct{ names map[registry.Name]struct{} }

const maxSeenNames = 10_000

// Add remembers name, if there is room.
func (s *SeenNames) Add(name registry.Name) {
	if s.names == nil {
		s.names = map[registry.Name]struct{}{}
	}
	if len(s.names) < maxSeenNames && !s.Has(name) {
		s.names[registry.Name(strings.Clone(string(name)))] = struct{}{} // or it would keep its whole line
	}
}

// Has reports whether name is remembered.
func (s *SeenNames) Has(name registry.Name) bool {
	_, ok := s.names[name]
	return ok
}

// RFC 2606, RFC 6762 and ICANN's reservation for private use.
var reservedTLDs = []string{"test", "example", "invalid", "localhost", "local", "internal"}

// SeemsWhole reports whether name is likelier to be a whole name than the start of
// one. It is if it was seen before. Otherwise it must end in a top-level domain, and
// neither it nor its parent may be the start of a name that was seen.
func (s *SeenNames) SeemsWhole(name registry.Name) bool {
	if s.Has(name) {
		return true
	}
	parent, tld := name.Parent(), name[strings.LastIndexByte(string(name), '.')+1:]
	suffix, listed := publicsuffix.PublicSuffix(string(name))
	knownTLD := listed || suffix != string(tld) || slices.Contains(reservedTLDs, string(tld))
	knownParent, parentBegins := parent == tld, false
	for seen := range s.names {
		if strings.HasPrefix(string(seen), string(name)) {
			return false
		}
		knownTLD, knownParent = knownTLD || seen.Within(tld), knownParent || seen.Within(parent)
		parentBegins = parentBegins || strings.HasPrefix(string(seen.Parent()), string(parent))
	}
	return name != tld && knownTLD && (knownParent || !parentBegins)
}
