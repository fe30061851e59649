// Package cases holds the rules that lead from a verdict to a suspension. A [Case] follows
// one fault of one domain, and [Policy.Judge] says how it stands. Notices, events, the
// overdue list and the console all read these two.
//
// The package reads no clock and no database.
package cases

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Fault is what a case is about.
type Fault string

// The faults. Only a lame domain can become overdue.
const (
	Partial Fault = "partial"
	Finding Fault = "finding" // it resolves, and has an outage or a risk of takeover
	Lame    Fault = "lame"
)

// faultOf returns the fault that a domain's verdicts show, or "" if they show none.
func faultOf(d *registry.Domain, findings registry.KindSet) Fault {
	switch {
	case d.State == registry.Lame:
		return Lame
	case d.State.Resolvable() && d.UrgentKinds()&findings != 0:
		return Finding
	case d.State == registry.Partial:
		return Partial
	}
	return ""
}

// Case follows a faulty domain until a good check, its removal, or a new holder or
// registrar. The zero Case is that of a domain without a fault.
type Case struct {
	Opened    time.Time
	Holder    string // the last that a source gave, as is the registrar
	Registrar string
	Hosts     []registry.Name

	// These start again when the fault changes.
	Fault    Fault
	Since    time.Time
	Seen     DayCount
	Sweeps   int // that found the fault
	Look     Look
	Warnings []Warning

	Stage Stage // as the last review found it
	Log   []Entry
}

// IsOpen reports whether the domain has a case.
func (c *Case) IsOpen() bool { return c.Fault != "" }

// Update says how a domain came to be as it now is.
type Update struct {
	At      time.Time
	Checked bool // a check has just judged it
	Swept   bool // and that check was part of a full sweep

	Findings registry.KindSet // the kinds that open a case, if they are urgent
}

// Follow brings the case in line with its domain. It returns the case that this closed,
// if any. A domain that is still faulty then has a new one.
func (c *Case) Follow(d *registry.Domain, u Update) (closed *Case) {
	fault, hosts := faultOf(d, u.Findings), hostsOf(d)
	if outcome := c.outcome(d, fault); outcome != "" {
		closed = c.Close(outcome, u.At)
	}
	switch {
	case fault == "" && !c.IsOpen():
		return closed
	case fault != "" && fault != c.Fault:
		c.begin(fault, d, u.At)
	case !slices.Equal(hosts, c.Hosts):
		c.note(Entry{At: u.At, Kind: NewServers, Detail: joinNames(hosts)})
		c.Look = Look{}
	}
	c.Hosts, c.Holder, c.Registrar = hosts, cmp.Or(holderOf(d), c.Holder), cmp.Or(d.Registrar, c.Registrar)
	if c.Stage == Overdue && (fault == "" || c.Look.At.IsZero()) {
		c.Review(&Standing{Stage: Waiting}, u.At)
	}
	if u.Checked && fault != "" {
		c.count(u)
	}
	return closed
}

// outcome returns what closes the case, or "" if it goes on. A domain that is unchecked
// has not been found good, so its case only waits.
func (c *Case) outcome(d *registry.Domain, fault Fault) EntryKind {
	differ := func(was, is string) bool { return was != "" && is != "" && !strings.EqualFold(was, is) }
	switch {
	case !c.IsOpen():
		return ""
	case fault == "" && d.State == registry.OK && slices.ContainsFunc(d.Links, expiredWhileLame):
		return VerdictExpired
	case fault == "" && d.State == registry.OK:
		return Repaired
	case d.State == registry.Undelegated:
		return Removed
	case differ(c.Holder, holderOf(d)):
		return NewHolder
	case differ(c.Registrar, d.Registrar):
		return NewRegistrar
	}
	return ""
}

func expiredWhileLame(l registry.Link) bool {
	return l.Unchecked != nil && l.Unchecked.Expired && l.Unchecked.Was == registry.Lame
}

// Close ends the case, and returns it as it ended.
func (c *Case) Close(outcome EntryKind, at time.Time) *Case {
	closed := *c
	closed.note(Entry{At: at, Kind: outcome})
	*c = Case{}
	return &closed
}

// begin opens the case, or starts its count again for another fault. A domain that has
// worked in between gets the full time anew.
func (c *Case) begin(fault Fault, d *registry.Domain, at time.Time) {
	if !c.IsOpen() {
		c.Opened = at
	}
	*c = Case{Opened: c.Opened, Holder: c.Holder, Registrar: c.Registrar, Log: c.Log, Fault: fault, Since: at, Stage: Waiting}
	var seen []string
	for _, link := range d.Links {
		if link.State == registry.Lame {
			seen = append(seen, string(link.Host)+" ("+link.Reason.String()+")")
		}
	}
	for kind := range d.UrgentKinds().All {
		if fault == Finding {
			seen = append(seen, kind.String())
		}
	}
	c.note(Entry{At: at, Kind: openingEntries[fault], Detail: strings.Join(seen, ", ")})
}

// count takes in a check that found the fault. A day does not count while the last look
// says that the domain works in spite of its verdict.
func (c *Case) count(u Update) {
	days := c.Seen.Days
	c.Seen.Add(DateOf(u.At))
	if c.Look.contradicts() {
		c.Seen.Days = days
	}
	if u.Swept {
		c.Sweeps++
	}
}

// Review notes how the case was found to stand, and reports whether that is news.
func (c *Case) Review(s *Standing, at time.Time) (changed bool) {
	entry := Entry{At: at, Kind: stageEntries[s.Stage]}
	if s.Exemption != nil {
		entry.Author, entry.Detail = s.Exemption.Author, s.Exemption.String()
	}
	changed = s.Stage != c.Stage || s.Exemption != nil && !c.repeats(entry)
	if changed {
		c.Stage = s.Stage
		c.note(entry)
	}
	return changed
}

// holderOf identifies the holder by handle, or by address where the source gives none.
func holderOf(d *registry.Domain) string {
	var holders []string
	for _, contact := range d.Contacts {
		if contact.Role == registry.RoleRegistrant {
			holders = append(holders, cmp.Or(contact.ID, contact.Email))
		}
	}
	slices.Sort(holders)
	return strings.Join(slices.Compact(holders), " ")
}

func hostsOf(d *registry.Domain) []registry.Name {
	hosts := make([]registry.Name, len(d.Links))
	for i := range d.Links {
		hosts[i] = d.Links[i].Host
	}
	return hosts
}

func joinNames(names []registry.Name) string {
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = string(name)
	}
	return strings.Join(words, ", ")
}

// Open is an open case, with all that is stored about it.
type Open struct {
	Case
	Domain     registry.Domain
	Sources    []registry.Imported // that of the delegation, and then those of its registration data
	Exemptions []Exemption         // that name the domain, a failing host or its provider, expired or not
}

// DomainExists is false if the case was asked for by a name that the registry lacks.
func (o *Open) DomainExists() bool { return o.Domain.Name != "" }
