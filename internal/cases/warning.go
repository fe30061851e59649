package cases

import (
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Warning is what one address has been told of a fault. Its days are those of the case.
type Warning struct {
	Address string // in lower case; personal data

	FirstDay  int // of the first notice, from which its reminders and its time are counted
	DueDay    int // the latest deadline that it was given, or 0 if it was given none
	PolicyDay int // the one of the policy's days that the last message was for

	Sent        int // messages that the relay accepted
	Unconfirmed int // messages that were begun, and whose end was never recorded
	First, Last time.Time
	Refused     bool // the relay has said that the address does not take mail
}

// warned reports whether the address is known to have been given a deadline.
func (w *Warning) warned() bool { return w.Sent > 0 && w.DueDay > 0 }

// undeliverable reports whether no message can have reached the address.
func (w *Warning) undeliverable() bool { return w.Refused && w.Sent+w.Unconfirmed == 0 }

// Warning returns what an address has been told, which may be nothing.
func (c *Case) Warning(address string) Warning {
	address = strings.ToLower(address)
	for _, w := range c.Warnings {
		if w.Address == address {
			return w
		}
	}
	return Warning{Address: address}
}

// Undeliverable reports whether the relay has refused every message to an address for good.
func (c *Case) Undeliverable(address string) bool {
	w := c.Warning(address)
	return w.undeliverable()
}

// SetWarning replaces what its address has been told.
func (c *Case) SetWarning(w Warning) {
	c.Warnings = append(slices.DeleteFunc(c.Warnings, func(old Warning) bool { return old.Address == w.Address }), w)
}

// Notice is a message about a case that is due to one recipient.
type Notice struct {
	Recipient
	Faults   []registry.Link
	Findings []registry.Finding
	Reminder bool
	Deadline time.Time // zero if the domain is not on its way to overdue

	before, after Warning
}

// Key is the same for two notices that say the same to an address.
func (n *Notice) Key() [3]int { return [3]int{n.after.FirstDay, n.after.DueDay, n.after.PolicyDay} }

// repeatAfter is how many days an unconfirmed first notice waits to be sent again. It may
// well have arrived, but nobody becomes overdue on a notice that only may have.
const repeatAfter = 7

// nextWarning returns what a warning becomes by the notice that is due, if one is. Reminders
// keep the policy's distances from the first notice, and missed ones get no message of their own.
func (p *Policy) nextWarning(c *Case, w Warning, hasDeadline bool, now time.Time) (_ Warning, due bool) {
	switch {
	case hasDeadline && w.DueDay == 0: // whatever it was told before gave no deadline
		w = Warning{Address: w.Address}
	case w.Sent == 0 && w.Unconfirmed > 0 && c.Seen.Days < w.FirstDay+repeatAfter:
		return w, false
	case w.Sent == 0 && w.DueDay > 0 && !hasDeadline: // the repeat must give a deadline too, or the count would start again
		return w, false
	case w.Sent > 0:
		last := w.PolicyDay
		for _, day := range p.Days {
			if day-p.Days[0] <= c.Seen.Days-w.FirstDay {
				w.PolicyDay = max(w.PolicyDay, day)
			}
		}
		return w, w.PolicyDay > last && w.Sent+w.Unconfirmed < len(p.Days)
	}
	w.FirstDay, w.PolicyDay, w.DueDay = c.Seen.today(now), p.Days[0], 0
	if hasDeadline {
		w.DueDay = w.FirstDay + p.grace()
	}
	return w, true
}

// BeginNotice records a notice before it is sent, so that no failure can have it sent
// again and again. It does not count as a warning until [Case.EndNotice] says so.
func (c *Case) BeginNotice(n *Notice, at time.Time) {
	w := n.after
	w.Unconfirmed++
	c.SetWarning(w)
	detail := "first notice"
	if n.Reminder {
		detail = "reminder"
	}
	if !n.Deadline.IsZero() {
		detail += ", with the deadline " + n.Deadline.Format(time.DateOnly)
	}
	c.note(Entry{At: at, Kind: NoticeUnconfirmed, Address: w.Address, Detail: detail})
}

// Delivery is what the relay did with a notice.
type Delivery uint8

// The outcomes. A notice that was not accepted stays due.
const (
	Failed Delivery = iota
	Accepted
	RefusedForGood
)

// EndNotice records what became of a notice that was begun. It does nothing if the case
// has started again meanwhile.
func (c *Case) EndNotice(n *Notice, delivery Delivery, at time.Time) {
	w, entry := c.Warning(n.Address), len(c.Log)-1
	for entry >= 0 && (c.Log[entry].Kind != NoticeUnconfirmed || c.Log[entry].Address != w.Address) {
		entry--
	}
	if w.Unconfirmed == 0 || entry < 0 {
		return
	}
	switch {
	case delivery == Accepted:
		if w.Sent == 0 {
			w.First = at
		}
		w.Sent, w.Unconfirmed, w.Last, w.Refused = w.Sent+1, w.Unconfirmed-1, at, false
		c.Log[entry].Kind = NoticeSent
	case delivery == RefusedForGood && !n.before.Refused:
		w = n.before
		w.Refused = true
		c.Log[entry].Kind = NoticeRefused
	default:
		w = n.before
		c.Log = slices.Delete(c.Log, entry, entry+1)
	}
	c.SetWarning(w)
}
