package cases

import (
	"slices"
	"strings"
	"time"
)

// Entry is one line of a case's log.
type Entry struct {
	At      time.Time `json:"at"`
	Kind    EntryKind `json:"kind"`
	Address string    `json:"address,omitzero"` // of a notice; personal data
	Author  string    `json:"author,omitzero"`  // of an exemption
	Detail  string    `json:"detail,omitzero"`
}

// Particulars joins the entry's address, author and detail for a person to read.
func (e Entry) Particulars() string {
	var parts []string
	for _, part := range [][2]string{{"to ", e.Address}, {"by ", e.Author}, {"", e.Detail}} {
		if part[1] != "" {
			parts = append(parts, part[0]+part[1])
		}
	}
	return strings.Join(parts, ", ")
}

// EntryKind says what an [Entry] records. Its values are stored.
type EntryKind string

// The kinds of entry.
const (
	FoundLame    EntryKind = "found-lame"
	FoundPartial EntryKind = "found-partial"
	FoundFinding EntryKind = "found-finding"
	NewServers   EntryKind = "new-servers"

	LookedUnresolvable EntryKind = "look-unresolvable"
	LookedResolves     EntryKind = "look-resolves"
	LookedMoved        EntryKind = "look-moved"

	NoticeSent        EntryKind = "notice-sent"
	NoticeUnconfirmed EntryKind = "notice-unconfirmed"
	NoticeRefused     EntryKind = "notice-refused"

	BecameWaiting     EntryKind = "waiting"
	BecameUnreachable EntryKind = "unreachable"
	BecameExempt      EntryKind = "exempt"
	BecameOverdue     EntryKind = "overdue"

	// These close a case.
	Repaired       EntryKind = "repaired"
	VerdictExpired EntryKind = "expired"
	Removed        EntryKind = "removed"
	NewHolder      EntryKind = "new-holder"
	NewRegistrar   EntryKind = "new-registrar"
)

var entryTitles = map[EntryKind]string{
	FoundLame:          "Found lame",
	FoundPartial:       "Found partly lame",
	FoundFinding:       "Found an outage, or a risk of takeover",
	NewServers:         "Its name servers changed",
	LookedUnresolvable: "Last look: still delegated, and it does not resolve",
	LookedResolves:     "Last look: it resolves",
	LookedMoved:        "Last look: the parent has another delegation",
	NoticeSent:         "Notice sent",
	NoticeUnconfirmed:  "Notice begun, and not known to be sent",
	NoticeRefused:      "Notice refused for good",
	BecameWaiting:      "Back to waiting",
	BecameUnreachable:  "Nobody can be told",
	BecameExempt:       "Exempted",
	BecameOverdue:      "Became overdue",
	Repaired:           "Closed: repaired",
	VerdictExpired:     "Closed: it works, and its lame name servers can no longer be checked",
	Removed:            "Closed: no longer delegated",
	NewHolder:          "Closed: it has a new holder",
	NewRegistrar:       "Closed: it has a new registrar",
}

// Title says in a few words what happened.
func (k EntryKind) Title() string { return entryTitles[k] }

var openingEntries = map[Fault]EntryKind{Lame: FoundLame, Partial: FoundPartial, Finding: FoundFinding}

var stageEntries = map[Stage]EntryKind{Waiting: BecameWaiting, Unreachable: BecameUnreachable, Exempt: BecameExempt, Overdue: BecameOverdue}

// maxEntries bounds the log of a case that keeps changing.
const maxEntries = 200

// note adds to the log. A full one loses its oldest entry but the first, and the record
// of notices and exemptions goes last.
func (c *Case) note(e Entry) {
	if len(c.Log) >= maxEntries {
		minor := slices.IndexFunc(c.Log[1:], func(e Entry) bool { return e.Address == "" && e.Kind != BecameExempt })
		oldest := 1 + max(minor, 0)
		c.Log = slices.Delete(c.Log, oldest, oldest+1)
	}
	c.Log = append(c.Log, e)
}

// repeats reports whether the latest entry of the same kind says the same.
func (c *Case) repeats(e Entry) bool {
	for _, earlier := range slices.Backward(c.Log) {
		if earlier.Kind == e.Kind {
			earlier.At = e.At
			return earlier == e
		}
	}
	return false
}
