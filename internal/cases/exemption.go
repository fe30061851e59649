package cases

import (
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/lamewatch/lamewatch/registry"
)

// Scope says what kind of thing an exemption names.
type Scope string

// The scopes. An exemption of a host or a provider covers the domains that fail there.
const (
	DomainScope   Scope = "domain"
	HostScope     Scope = "host"
	ProviderScope Scope = "provider"
	StatusScope   Scope = "status" // comes from the configuration, and is never stored
)

// Subject is what an exemption names. Each has at most one exemption.
type Subject struct {
	Scope Scope         `json:"scope"`
	Name  registry.Name `json:"name"` // for StatusScope, the status
}

// ParseSubject reads a subject that can be stored.
func ParseSubject(scope, name string) (s Subject, err error) {
	s.Scope = Scope(strings.ToLower(scope))
	if s.Scope != DomainScope && s.Scope != HostScope && s.Scope != ProviderScope {
		return s, fmt.Errorf("unknown scope %.40q: choose from domain, host, provider", scope)
	}
	s.Name, err = registry.ParseName(strings.TrimSpace(name))
	return s, err
}

// SubjectsOf lists what an exemption can name to cover a domain. One failing host is
// enough, since its return would make the domain work.
func SubjectsOf(d *registry.Domain) []Subject {
	subjects := []Subject{{DomainScope, d.Name}}
	for _, link := range d.Links {
		if link.State != registry.OK {
			subjects = append(subjects, Subject{HostScope, link.Host}, Subject{ProviderScope, link.Host.Provider()})
		}
	}
	return subjects
}

// Exemption silences the notices, events and overdue listing of some domains.
type Exemption struct {
	Subject
	Reason  string    `json:"reason"`
	Author  string    `json:"author"`
	Created time.Time `json:"created,omitzero"`
	Expires time.Time `json:"expires,omitzero"` // zero for never

	// An acknowledgement covers only the cases that were open when it was made.
	Acknowledgement bool `json:"acknowledgement"`
}

// maxText is the most characters in a reason or an author's name.
const maxText = 500

// Validate says what keeps a new exemption from being stored.
func (e *Exemption) Validate() error {
	for _, field := range [][2]string{{"reason", e.Reason}, {"author", e.Author}} {
		switch name, text := field[0], field[1]; {
		case strings.TrimSpace(text) == "":
			return fmt.Errorf("an exemption needs its %s", name)
		case utf8.RuneCountInString(text) > maxText:
			return fmt.Errorf("the %s is longer than %d characters", name, maxText)
		case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
			return fmt.Errorf("the %s must be one line of text", name)
		}
	}
	if e.Expired(e.Created) {
		return fmt.Errorf("the expiry, %s, has passed", e.Expires.UTC().Format(time.RFC3339))
	}
	return nil
}

// Expired reports whether the exemption has ended by a time.
func (e *Exemption) Expired(now time.Time) bool { return !e.Expires.IsZero() && !now.Before(e.Expires) }

// Kind is "exemption" or "acknowledgement".
func (e *Exemption) Kind() string {
	if e.Acknowledgement {
		return "acknowledgement"
	}
	return "exemption"
}

func (e *Exemption) String() string {
	until := ""
	if !e.Expires.IsZero() {
		until = " until " + e.Expires.UTC().Format("2006-01-02 15:04")
	}
	return fmt.Sprintf("%s of the %s %s%s: %s", e.Kind(), e.Scope, e.Name, until, e.Reason)
}

// Exemption returns what exempts the case now, or nil. The statuses are those that the
// configuration exempts.
func (o *Open) Exemption(statuses registry.EPPStatuses, now time.Time) *Exemption {
	for i := range o.Exemptions {
		e := &o.Exemptions[i]
		if !e.Expired(o.Seen.confirmed(now)) && (!e.Acknowledgement || !o.Opened.After(e.Created)) {
			return e
		}
	}
	if held := o.Domain.EPPStatuses & statuses; held != 0 {
		return &Exemption{Subject: Subject{StatusScope, registry.Name(held.Names()[0])}, Reason: "it is in notices.exempt_statuses", Author: "the configuration"}
	}
	return nil
}
