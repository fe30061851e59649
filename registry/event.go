package registry

import "time"

// Event tells an operator what has happened to all the
// domains that share a cause. Its JSON form is the one that webhooks receive.
type Event struct {
	ID     string    `json:"id"`     // the same in every attempt at delivery
	Number uint64    `json:"number"` // rises by one with each event of a database
	Kind   EventKind `json:"kind"`
	At     time.Time `json:"at"`
	Cause  Cause     `json:"cause"`

	Domains int       `json:"domains"`        // how many it concerns
	Partial int       `json:"partial"`        // those of Domains that have both good and lame name servers
	Since   time.Time `json:"since,omitzero"` // for lame and overdue: when the first of them fell into its state
	Sample  []Name    `json:"sample"`         // the first hundred
	Open    int       `json:"open"`           // how many domains the cause affects after the event
}

// EventKind says what an [Event] reports.
type EventKind uint8

// The kinds of event.
const (
	EventLame      EventKind = iota + 1
	EventRecovered           // domains that were reported lame work again
	EventOverdue             // domains have been lame for so long that the registry may act
	EventRemoved             // domains that were reported lame are no longer delegated
	EventExpired             // domains that were reported lame can no longer be checked
	EventFinding             // domains have an outage, or a risk of takeover
	EventCleared             // domains that were reported with a finding no longer have it
)

var eventKindNames = []string{"", "lame", "recovered", "overdue", "removed", "expired", "finding", "cleared"}

func (k EventKind) String() string { return enumName(eventKindNames, k) }

// MarshalText returns the kind's name.
func (k EventKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a kind's name in any letter case.
func (k *EventKind) UnmarshalText(text []byte) error {
	return parseEnum("kind of event", eventKindNames, text, k)
}

// Cause is what the domains of an event have in common: a host that fails for
// one reason, a kind of finding, or one watched domain. The zero Cause gathers all smaller faults.
type Cause struct {
	Host   Name   `json:"host,omitzero"`
	Reason Reason `json:"reason,omitzero"`

	Domain  Name `json:"domain,omitzero"`
	Partial bool `json:"partial,omitzero"` // the watched Domain was reported while it still resolved

	Finding FindingKind `json:"finding,omitzero"` // with Domain, if that is watched
}

// Incident is the current state of a cause, of which events are the changes.
type Incident struct {
	Kind    EventKind `json:"kind"` // EventFinding, EventLame, or EventOverdue for the overdue among the same domains
	Cause   Cause     `json:"cause"`
	Started time.Time `json:"started"`
	Ended   time.Time `json:"ended,omitzero"` // zero while it has domains
	Domains int       `json:"domains"`
	Sample  []Name    `json:"sample,omitempty"`
}

// EventPolicy says when verdicts become events.
type EventPolicy struct {
	Lame      Threshold `json:"lame"`
	Recovered Threshold `json:"recovered"`
	Overdue   Threshold `json:"overdue"` // never, if its Days are 0
	Partial   bool      `json:"partial"` // also report domains that still have a good name server

	// Reviewed replaces the threshold Overdue: a domain is then overdue only once the agent's
	// review of its case has found that every condition holds.
	Reviewed       bool        `json:"reviewed,omitzero"`
	ExemptStatuses EPPStatuses `json:"exempt_statuses,omitzero"` // a domain with one of these raises no event

	Hosts int    `json:"hosts"`           // how many of the hosts with the most lame links are causes of their own
	Watch []Name `json:"watch,omitempty"` // domains that are causes of their own
}

// Threshold is how long a domain must have been in its state.
type Threshold struct {
	Sweeps int `json:"sweeps"` // in a row
	Days   int `json:"days"`   // as [Status.Days] counts them
}

// Met reports whether checks have shown a domain to be in its state for both as
// many sweeps and as many days. Time that passes without a check does not count.
func (t Threshold) Met(d *Domain) bool {
	return d.State != Unchecked && d.Sweeps >= t.Sweeps && d.Days() >= t.Days
}

// Faults returns the lame links of a domain that meets the threshold. It leaves
// out those that the last check could not judge, and those that have failed only
// lately in a domain whose state is older.
func (t Threshold) Faults(d *Domain) (links []Link) {
	if !d.State.Faulty() || !t.Met(d) {
		return nil
	}
	for _, link := range d.Links {
		repeated := t.Sweeps < 2 || !link.Since.Equal(link.Checked) || !link.Since.After(d.Since)
		if link.State == Lame && !link.Checked.Before(d.Checked) && repeated && link.Days() >= t.Days {
			links = append(links, link)
		}
	}
	return links
}
