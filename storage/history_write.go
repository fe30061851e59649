package storage

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// History is stored twice. The timeline bucket holds, under a domain or a host and a
// timestamp, what changed then. The journal lists the same entries by timestamp. A
// timestamp is a time followed by a serial number.
const timestampSize = 8

// historySubject is a domain, a host or a domain's closed cases, in the form that starts its timeline's keys.
type historySubject struct {
	kind byte
	name registry.Name
}

const domainKind, hostKind, closedCaseKind = 'd', 'h', 'c'

func domainSubject(name registry.Name) historySubject { return historySubject{domainKind, name} }
func hostSubject(name registry.Name) historySubject   { return historySubject{hostKind, name} }

func (s historySubject) appendTo(key []byte) []byte {
	return append(append(append(key, s.kind), s.name...), 0)
}

// appendChange appends a change of verdict, if there is one. Changes between unchecked
// and ok are left out until the first fault, so a healthy domain has no history.
func appendChange(b []byte, link registry.Name, from, to *registry.Status, hasHistory bool) []byte {
	if from.State == to.State && from.Reason == to.Reason || !hasHistory && from.State <= registry.OK && to.State <= registry.OK {
		return b
	}
	return append(wire.AppendString(b, link), byte(from.State), byte(from.Reason), byte(to.State), byte(to.Reason))
}

func (u *updater) addDomainHistory(before, after *domainRecord, at time.Time) {
	known := before.flags.has(hasHistory)
	u.value = appendChange(u.value[:0], "", &before.Status, &after.Status, known)
	for i := range after.Links {
		link, from := &after.Links[i], new(registry.Status)
		if old := before.link(link.Host); old != nil {
			from = &old.Status
		}
		u.value = appendChange(u.value, link.Host, from, &link.Status, known)
	}
	u.value = appendFindingChanges(u.value, before, after)
	if len(u.value) > 0 {
		after.flags |= hasHistory
		u.addHistory(domainSubject(after.Name), at)
	}
}

func (u *updater) addHostHistory(before, after *hostRecord, at time.Time) {
	u.value = appendChange(u.value[:0], "", &before.status, &after.status, before.hasHistory)
	if len(u.value) > 0 {
		after.hasHistory = true
		u.addHistory(hostSubject(after.name), at)
	}
}

// addHistory writes the changes that u.value holds. Those that a slow clock has dated
// would be pruned too early, so they get the confirmed time instead.
func (u *updater) addHistory(of historySubject, at time.Time) {
	if u.catalog.ConfirmedTime.Sub(at) > maxVerdictDelay {
		at = u.catalog.ConfirmedTime
	}
	u.catalog.HistorySerial++
	u.key = wire.AppendUint32(wire.AppendTime(of.appendTo(u.key[:0]), at), u.catalog.HistorySerial)
	u.value = wire.Seal(u.key, u.value)
	u.put(timelineBucket, u.key, u.value)
	prefix, timestamp := splitTimelineKey(u.key)
	u.value = wire.Seal(timestamp, append(u.value[:0], prefix...))
	u.put(journalBucket, timestamp, u.value)
}

func splitTimelineKey(key []byte) (prefix, timestamp []byte) {
	return key[:len(key)-timestampSize], key[len(key)-timestampSize:]
}

// timelineKey returns the key that a journal entry points to.
func timelineKey(timestamp, value []byte) ([]byte, error) {
	prefix, err := wire.Unseal(timestamp, value)
	return append(bytes.Clone(prefix), timestamp...), badRecord("journal entry", timestamp, err)
}

func decodeChanges(key, value []byte) (changes []registry.Change, err error) {
	r := wire.Open(key, value)
	for r.More() {
		prefix, timestamp := splitTimelineKey(key)
		when, name := wire.NewReader(timestamp), registry.Name(prefix[1:len(prefix)-1])
		c := registry.Change{
			At: when.Time(), Domain: name, Host: registry.Name(r.Text()),
			From: registry.State(r.Byte()), FromReason: registry.Reason(r.Byte()),
			To: registry.State(r.Byte()), Reason: registry.Reason(r.Byte()),
		}
		if c.From == findingChange {
			c = asFindingChange(c)
		} else if prefix[0] == hostKind {
			c.Domain, c.Host = "", name
		}
		changes = append(changes, c)
	}
	return changes, badRecord("history of", key, r.Err())
}

// deleteTimeline removes the history of a removed domain or host, if it has any.
func (u *updater) deleteTimeline(of historySubject, hasHistory bool) error {
	if !hasHistory {
		return nil
	}
	prefix := of.appendTo(nil)
	return eachWithPrefix(u.tx, timelineBucket, prefix, func(key, _ []byte) (bool, error) {
		u.delete(timelineBucket, key)
		u.delete(journalBucket, key[len(prefix):])
		return true, nil
	})
}

// confirmTime returns the earlier of now and the end of the last sweep. It takes two
// wrong readings of the clock to put that in the future.
func (c *catalog) confirmTime(now time.Time) time.Time {
	return slices.MinFunc([]time.Time{wholeSeconds(now), c.LastFinished.Finished}, time.Time.Compare)
}

// prune removes the old changes, closed cases, summaries of sweeps and expired exemptions.
func (s *Store) prune(now time.Time) error {
	const entriesAtOnce = 4000
	confirmed := s.catalog.Load().confirmTime(now)
	before := confirmed.Add(-s.options.KeepHistory)
	end := wire.AppendTime(nil, before)
	return s.writeInParts(func(w *writeTx) (more bool, err error) {
		err = each(w.tx, journalBucket, nil, func(timestamp, value []byte) (bool, error) {
			if bytes.Compare(timestamp, end) >= 0 {
				return false, nil
			}
			key, err := timelineKey(timestamp, value)
			w.delete(timelineBucket, key)
			w.delete(journalBucket, timestamp)
			return w.len() < entriesAtOnce, err
		})
		if err != nil || w.len() >= entriesAtOnce {
			return true, err
		}
		return false, errors.Join(w.pruneSweeps(before, confirmed), w.pruneExemptions(before))
	})
}

// pruneSweeps passes over a sweep that a fast clock has dated, which would hold up the rest.
func (w *writeTx) pruneSweeps(before, confirmed time.Time) error {
	return each(w.tx, sweepBucket, nil, func(key, value []byte) (bool, error) {
		summary, err := decodeSweep(key, value)
		old := summary.Started.Before(before) && summary.Number != w.catalog.Sweep.Number
		if old {
			w.delete(sweepBucket, key)
		}
		return old || summary.Started.After(confirmed), err
	})
}
