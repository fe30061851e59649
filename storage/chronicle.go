package storage

import (
	"bytes"
	"time"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// History is kept twice over. The timeline bucket holds, under a subject and a
// moment, the steps that the subject took then. The journal lists the subjects by
// moment. A moment is a time and a serial number.
const momentSize = 8

// subject is a domain or a host, in the form that starts its timeline's keys.
type subject struct {
	kind byte
	name registry.Name
}

const domainKind, hostKind = 'd', 'h'

func domainSubject(name registry.Name) subject { return subject{domainKind, name} }
func hostSubject(name registry.Name) subject   { return subject{hostKind, name} }

func (s subject) appendTo(key []byte) []byte {
	return append(append(append(key, s.kind), s.name...), 0)
}

// appendStep appends a change of verdict, if there is one worth keeping. Until a
// subject has had a fault its first ok is not, nor losing that to an import.
func appendStep(b []byte, link registry.Name, from, to *registry.Status, chronicled bool) []byte {
	if from.State == to.State && from.Reason == to.Reason || !chronicled && from.State <= registry.OK && to.State <= registry.OK {
		return b
	}
	return append(wire.AppendString(b, link), byte(from.State), byte(from.Reason), byte(to.State), byte(to.Reason))
}

func (l *ledger) chronicleDomain(before, after *domainRecord, at time.Time) {
	known := before.flags.has(chronicled)
	l.value = appendStep(l.value[:0], "", &before.Status, &after.Status, known)
	for i := range after.Links {
		link, from := &after.Links[i], new(registry.Status)
		if old := before.link(link.Host); old != nil {
			from = &old.Status
		}
		l.value = appendStep(l.value, link.Host, from, &link.Status, known)
	}
	if len(l.value) > 0 {
		after.flags |= chronicled
		l.chronicle(domainSubject(after.Name), at)
	}
}

func (l *ledger) chronicleHost(before, after *hostRecord, at time.Time) {
	if l.value = appendStep(l.value[:0], "", &before.status, &after.status, before.chronicled); len(l.value) > 0 {
		after.chronicled = true
		l.chronicle(hostSubject(after.name), at)
	}
}

// chronicle writes the steps that l.value holds.
func (l *ledger) chronicle(of subject, at time.Time) {
	l.catalog.Moments++
	l.key = wire.AppendUint32(wire.AppendTime(of.appendTo(l.key[:0]), at), l.catalog.Moments)
	l.value = wire.Seal(l.key, l.value)
	l.put(timelineBucket, l.key, l.value)
	prefix, moment := splitMoment(l.key)
	l.value = wire.Seal(moment, append(l.value[:0], prefix...))
	l.put(journalBucket, moment, l.value)
}

func splitMoment(key []byte) (prefix, moment []byte) {
	return key[:len(key)-momentSize], key[len(key)-momentSize:]
}

// timelineKey returns the key that a journal entry points to.
func timelineKey(moment, value []byte) ([]byte, error) {
	prefix, err := wire.Unseal(moment, value)
	return append(bytes.Clone(prefix), moment...), badRecord("journal entry", moment, err)
}

func decodeChanges(key, value []byte) (changes []registry.Change, err error) {
	r := wire.Open(key, value)
	for r.More() {
		prefix, moment := splitMoment(key)
		when, name := wire.NewReader(moment), registry.Name(prefix[1:len(prefix)-1])
		c := registry.Change{
			At: when.Time(), Domain: name, Host: registry.Name(r.Text()),
			From: registry.State(r.Byte()), FromReason: registry.Reason(r.Byte()),
			To: registry.State(r.Byte()), Reason: registry.Reason(r.Byte()),
		}
		if prefix[0] == hostKind {
			c.Domain, c.Host = "", name
		}
		changes = append(changes, c)
	}
	return changes, badRecord("history of", key, r.Err())
}

// eraseTimeline removes the history of a subject that goes, if it has any.
func (l *ledger) eraseTimeline(of subject, chronicled bool) error {
	if !chronicled {
		return nil
	}
	prefix := of.appendTo(nil)
	return each(l.tx, timelineBucket, prefix, func(key, _ []byte) (bool, error) {
		moment, ours := bytes.CutPrefix(key, prefix)
		if ours {
			l.delete(timelineBucket, key)
			l.delete(journalBucket, moment)
		}
		return ours, nil
	})
}

// prune removes the changes and the summaries of sweeps from before a time.
func (s *Store) prune(before time.Time) error {
	const entriesAtOnce = 4000
	end := wire.AppendTime(nil, before)
	for more := true; more; {
		err := s.write(func(d *draft) error {
			err := each(d.tx, journalBucket, nil, func(moment, value []byte) (bool, error) {
				if bytes.Compare(moment, end) >= 0 {
					return false, nil
				}
				key, err := timelineKey(moment, value)
				d.delete(timelineBucket, key)
				d.delete(journalBucket, moment)
				return d.len() < entriesAtOnce, err
			})
			if more = d.len() >= entriesAtOnce; err == nil && !more {
				err = d.pruneSweeps(before)
			}
			if err == nil && d.len() == 0 {
				return errNoChange
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *draft) pruneSweeps(before time.Time) error {
	return each(d.tx, sweepBucket, nil, func(key, value []byte) (bool, error) {
		summary, err := decodeSweep(key, value)
		old := summary.Started.Before(before) && summary.Number != d.catalog.Sweep.Number
		if old {
			d.delete(sweepBucket, key)
		}
		return old, err
	})
}
