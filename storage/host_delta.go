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
	domains int
	impact
	provider *impact // a short cut into account.providers

	// From verdicts.
	seen     sighting
	seenAt   time.Time
	evidence []registry.Evidence // of the link that was seen

	// From an import.
	named bool        // a domain of the source names the host
	stale bool        // its glue changed, so its verdict is about other addresses
	glue  *sourceGlue // what the source now says, if that is new

	standing []byte // the verdict that a dump carries, as an encoded hostRecord
}

// apply changes a host by a delta, and reports whether anything came of it.
func (h *hostRecord) apply(d *hostDelta, sweep uint32, kind runKind) (changed bool) {
	changed = d.domains != 0 || d.impact != impact{} || d.stale || d.glue != nil
	h.domains += d.domains
	h.impact = h.plus(d.impact)
	if d.glue != nil {
		h.setGlue(*d.glue)
	}
	if d.stale || h.domains == 0 {
		h.forgetVerdict()
		return changed
	}
	if d.seen.state == registry.Unchecked {
		return changed
	}
	return h.observe(d, sweep, kind) || changed
}

// observe folds a sighting into the host's verdict. One reply shows that a host
// is alive, so that counts at once. Failure counts only when a whole sweep has
// brought no reply, so it is merely noted here, for condemnHosts.
func (h *hostRecord) observe(d *hostDelta, sweep uint32, kind runKind) (changed bool) {
	if h.sweep != sweep {
		h.sweep, h.seen = sweep, sighting{}
	}
	replied := d.seen.state == registry.OK
	switch news := d.seen.outranks(h.seen); {
	case news && (replied || kind == fullSweep):
		h.seen, h.seenAt = d.seen, d.seenAt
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
		h.status.Update(registry.OK, 0, d.seenAt)
		h.code = h.seen.code
	}
	return true
}

// postHosts writes what the account holds for hosts.
func (l *ledger) postHosts(kind runKind, at time.Time) error {
	stored := newSeeker(l.tx, hostBucket, nil)
	for _, name := range slices.Sorted(maps.Keys(l.hosts)) {
		key := []byte(name)
		if err := l.postHost(key, stored.get(key), l.hosts[name], kind, at); err != nil {
			return err
		}
	}
	return nil
}

func (l *ledger) postHost(key, stored []byte, delta *hostDelta, kind runKind, at time.Time) error {
	before, err := decodeHost(key, stored)
	if err != nil {
		return err
	}
	after := before
	changed := after.apply(delta, uint32(l.catalog.Sweep.Number), kind)
	if delta.standing != nil && after.domains > 0 && neverChecked(&before.status, before.chronicled) {
		standing, err := decodeHost(key, delta.standing)
		if err != nil {
			return err
		}
		after.status, after.code = standing.status, standing.code
		return l.replaceHost(&before, &after)
	}
	if !changed {
		return nil
	}
	if !delta.seenAt.IsZero() {
		at = delta.seenAt
	}
	return l.changeHost(&before, &after, at)
}
