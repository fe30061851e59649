package storage

import (
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const defaultExpireAfter = 7 * 24 * time.Hour

// timeStreak takes in the time of a sweep that left a link unchecked, and reports whether
// the streak has now lasted for limit. Both its start and its end need two readings of the
// clock in a row that agree, so that one wrong reading moves neither by more than a sweep.
func timeStreak(s *registry.UncheckedStreak, now time.Time, limit time.Duration) (over bool) {
	earlier, later := s.Last, wholeSeconds(now)
	s.Last = later
	if earlier.After(later) {
		earlier, later = later, earlier
	}
	if s.Since.IsZero() || later.Before(s.Since) {
		s.Since = later
	}
	return !earlier.IsZero() && earlier.Sub(s.Since) >= limit
}

// expireLink forgets a link's verdict, and what was found along with it.
func (d *domainRecord) expireLink(link *registry.Link, evidence []registry.Evidence) {
	link.Unchecked.Expired, link.Unchecked.Was = true, link.State
	link.Status, link.Evidence = registry.Status{LastGood: link.LastGood}, evidence
	d.deriveState()
	d.Findings = slices.DeleteFunc(slices.Clone(d.Findings), func(f registry.Finding) bool {
		return f.Host == link.Host || f.Host == "" && d.State == registry.Unchecked
	})
}

// expire forgets a host's verdict if none of its links can be judged, and none has
// said anything of it since the streak of an expired one began.
func (h *hostRecord) expire(link *registry.UncheckedStreak) (changed bool) {
	if link == nil || h.status.State == registry.Unchecked || h.uncheckedLinks < h.domains {
		return false
	}
	if checked := h.status.Checked; checked.After(link.Since) && checked.Before(link.Last.Add(maxVerdictDelay)) {
		return false
	}
	h.status, h.code = registry.Status{LastGood: h.status.LastGood}, 0
	return true
}

// mayHaveExpiredGood tells from the front of a record whether [wasGood] needs the rest.
func mayHaveExpiredGood(link registry.Link) bool {
	return link.State == registry.Unchecked && !link.LastGood.IsZero()
}

// wasGood reports whether a link's last verdict was ok. Expiry must not lower the
// proof that it takes to call such a link lame.
func wasGood(link *registry.Link) bool {
	return link.State == registry.OK || link.Unchecked != nil && link.Unchecked.Was == registry.OK
}
