package prober

import (
	"github.com/lamewatch/lamewatch/registry"
)

// compareSerials looks for servers that hold another version of the zone than
// their primary. Where serials differ, it asks those servers again a while later.
func (t *trial) compareSerials() {
	var again []*probe
	for i := range t.probes {
		for j := range t.probes {
			if t.probes[i].disagreesWith(&t.probes[j]) {
				again = append(again, &t.probes[i])
				break
			}
		}
	}
	if len(again) == 0 {
		t.judge()
		return
	}
	moved := make(map[*probe]bool)
	answered := after(len(again), func() { t.markStale(again, moved) })
	for _, p := range again {
		p.asker = askerFunc(func(q *query, r result) {
			// Only the same serial, seen twice, is evidence.
			moved[p] = true
			if r.message != nil {
				code, version := classify(q.name, r.message)
				moved[p] = code != registry.CodeAuthoritative || version.serial != p.evidence.Serial
			}
			answered()
		})
		t.engine.askAfter(t.engine.timeout*5/2, &p.query)
	}
}

// disagreesWith compares only servers with the same primary, because two
// providers keep separate serials.
func (p *probe) disagreesWith(other *probe) bool {
	return p.evidence.Serial != other.evidence.Serial && p.primary == other.primary &&
		p.evidence.Code == registry.CodeAuthoritative && other.evidence.Code == registry.CodeAuthoritative
}

func (t *trial) markStale(probes []*probe, moved map[*probe]bool) {
	for _, p := range probes {
		reference := t.reference(probes, p.primary)
		mine, its := p.evidence.Serial, reference.evidence.Serial
		// A secondary looks ahead of its primary if the zone changed between our two questions.
		askedLater := moved[reference] && newerSerial(mine, its)
		if mine != its && !moved[p] && !askedLater {
			p.evidence.Code = registry.CodeSerialBehind
		}
	}
	t.judge()
}

// reference returns the primary itself if it is a link, and otherwise the server
// with the highest serial.
func (t *trial) reference(probes []*probe, primary registry.Name) (best *probe) {
	isPrimary := func(p *probe) bool { return t.Delegation.NameServers[p.link].Host == primary }
	for _, p := range probes {
		switch {
		case p.primary != primary:
		case best == nil, isPrimary(p) && !isPrimary(best):
			best = p
		case isPrimary(p) == isPrimary(best) && newerSerial(p.evidence.Serial, best.evidence.Serial):
			best = p
		}
	}
	return best
}

// newerSerial reports whether a is after b, by RFC 1982 section 3.2.
func newerSerial(a, b uint32) bool { return a != b && a-b < 1<<31 }
