package storage

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// hostDelta is what the domains of one write have to say about a host.
type hostDelta struct {
	domains        int
	uncheckedLinks int
	impact
	provider *impact // a short cut into counter.providers

	// From verdicts.
	best        hostResult
	bestAt      time.Time
	evidence    []registry.Evidence       // of the link that gave best
	shutOutAt   time.Time                 // when a full sweep left a link unchecked, since the host shut us out
	servedAfter time.Time                 // it has served a domain, in a run that began at this time
	expiredLink *registry.UncheckedStreak // of a link that a full sweep found expired

	// From an import.
	named bool        // a domain of the source names the host
	stale bool        // its glue changed, so its verdict is about other addresses
	glue  *sourceGlue // what the source now says, if that is new

	dumpVerdict []byte // the verdict that a dump carries, as an encoded hostRecord
}

// apply changes a host by a delta, and reports whether anything came of it.
func (h *hostRecord) apply(d *hostDelta, sweep uint32, kind runKind) (changed bool) {
	changed = d.domains != 0 || d.uncheckedLinks != 0 || d.impact != impact{} || d.stale || d.glue != nil
	h.domains += d.domains
	h.uncheckedLinks += d.uncheckedLinks
	h.impact = h.plus(d.impact)
	if d.glue != nil {
		h.setGlue(*d.glue)
	}
	if d.stale || h.domains == 0 {
		h.forgetVerdict()
		return changed
	}
	changed = h.updateShutOut(d, sweep) || changed
	if d.best.state == registry.Unchecked {
		return h.expire(d.expiredLink) || changed
	}
	return h.observe(d, sweep, kind) || changed
}

// updateShutOut takes only a run that began later as proof that the host serves us
// again. A run's verdicts come out of order, so its own good ones may be from before.
func (h *hostRecord) updateShutOut(d *hostDelta, sweep uint32) (changed bool) {
	before := h.shutOut
	switch {
	case !d.shutOutAt.IsZero():
		h.shutOut = shutOut{sweep, wholeSeconds(d.shutOutAt)}
	case d.servedAfter.After(h.shutOut.at):
		h.shutOut = shutOut{}
	}
	return h.shutOut != before
}

// observe adds a link's result to the host's verdict. One reply shows that a host
// is alive, so that counts at once. Failure counts only when a whole sweep has
// brought no reply, so it is only noted here, for markLameHosts.
func (h *hostRecord) observe(d *hostDelta, sweep uint32, kind runKind) (changed bool) {
	if h.sweep != sweep {
		h.sweep, h.best = sweep, hostResult{}
	}
	replied := d.best.state == registry.OK
	switch better := d.best.beats(h.best); {
	case better && (replied || kind == fullSweep):
		h.best, h.bestAt = d.best, d.bestAt
	case kind == fullSweep || !replied:
		return false
	}
	var addresses []netip.Addr
	for _, e := range d.evidence {
		if e.Address.IsValid() {
			addresses = append(addresses, e.Address)
		}
	}
	h.addresses = sortedAddresses(addresses)
	if replied {
		h.status.Update(registry.OK, 0, d.bestAt)
		h.code = h.best.code
	}
	return true
}

// writeHosts writes the changes that have been gathered for hosts.
func (u *updater) writeHosts(kind runKind, at time.Time) error {
	stored := newSeeker(u.tx, hostBucket, nil)
	for _, name := range slices.Sorted(maps.Keys(u.hosts)) {
		key := []byte(name)
		if err := u.writeHost(key, stored.get(key), u.hosts[name], kind, at); err != nil {
			return err
		}
	}
	return nil
}

func (u *updater) writeHost(key, stored []byte, delta *hostDelta, kind runKind, at time.Time) error {
	before, err := decodeHost(key, stored)
	if err != nil {
		return err
	}
	after := before
	changed := after.apply(delta, uint32(u.catalog.Sweep.Number), kind)
	if delta.dumpVerdict != nil {
		return u.takeDumpedHost(stored, delta.dumpVerdict, &before, &after, at)
	}
	if !changed {
		return nil
	}
	if !delta.bestAt.IsZero() {
		at = delta.bestAt
	}
	return u.changeHost(&before, &after, at)
}
