package storage

import (
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// domainRecord is a domain as stored. Whatever moves with every sweep has a
// fixed width, so that a sweep that changes no verdict splits no page.
type domainRecord struct {
	domainHeader
	registry.Domain
	sourceEntries string // see sourceEntriesOf; empty if one source says all that the record does
	recheck       recheckTimes
	notes         dumpNotes
	restoredBy    restorer
	suspected     time.Time // when it last gained a finding that is a suspicion
	unknown       []unknownField

	evidence []registry.Evidence // backs the links' slices, and is reused by decode
}

// domainHeader is the part that scans read without decoding the rest.
type domainHeader struct {
	flags      domainFlags
	source     precedence.SourceID // the one that decides the delegation
	lastImport uint32              // the import that last changed the delegation
	lastRun    [runKinds]uint32    // the last sweep and recheck that stored a verdict
}

type domainFlags byte

const (
	listed           domainFlags = 1 << iota // mirrors Domain.Listed
	nothingToCheck                           // it has no name servers and is not listed: nothing to check
	multiSource                              // sourceEntries is not empty
	fromDump                                 // a dump decides the delegation
	awaitsFirstSweep                         // imported before the first sweep, and never checked
	pending                                  // added or changed since it was last checked
	hasHistory                               // it has been in the history
	sweptLast                                // it has a lame link, or had when the sweep under way began
)

func (f domainFlags) has(flag domainFlags) bool { return f&flag != 0 }

func (f *domainFlags) set(flag domainFlags, on bool) {
	*f &^= flag
	if on {
		*f |= flag
	}
}

// A record that awaits its first verdict is padded with about the room that this
// will take. Otherwise the first sweep would split every page in two.
const (
	roomForStatus = 12
	roomForLink   = 14
)

func (d *domainRecord) encode(b, key []byte) []byte {
	d.flags.set(listed, d.Listed)
	d.flags.set(nothingToCheck, d.hasNothingToCheck())
	d.flags.set(multiSource, d.sourceEntries != "")
	b = append(b[:0], byte(d.flags))
	b = wire.AppendInt(b, int(d.source))
	b = wire.AppendUint32(b, d.lastImport)
	for _, stamp := range d.lastRun {
		b = wire.AppendUint32(b, stamp)
	}
	b = wire.AppendUint32(b, uint32(d.Sweeps))
	b = appendStatus(b, &d.Status, &registry.Status{})
	b = wire.AppendInt(b, len(d.Links))
	for i := range d.Links {
		b = appendStatus(wire.AppendString(b, d.Links[i].Host), &d.Links[i].Status, &d.Status)
	}
	b = appendDSSet(b, d.DS)
	var serial uint32
	for i := range d.Links {
		evidence := d.Links[i].Evidence
		b = wire.AppendInt(b, len(evidence))
		for j := range evidence {
			b = appendEvidence(b, &evidence[j], &serial)
		}
	}
	b = appendFindings(b, d.Findings)
	contact, _ := plainContact(new(d.RegistrationData()))
	for _, text := range [...]string{string(d.Zone), d.Registrar, contact, d.sourceEntries} {
		b = wire.AppendString(b, text)
	}
	b = d.appendOptionalFields(b)
	if d.Checked.IsZero() && !d.flags.has(nothingToCheck) {
		b = append(b, make([]byte, roomForStatus+roomForLink*len(d.Links))...)
	}
	return wire.Seal(key, b)
}

func readDomainHeader(r *wire.Reader) (h domainHeader) {
	h.flags, h.source, h.lastImport = domainFlags(r.Byte()), precedence.SourceID(r.Int()), r.Uint32()
	for i := range h.lastRun {
		h.lastRun[i] = r.Uint32()
	}
	return h
}

// peekDomainHeader is for scans. It skips the checksum, which decode tests if the record is used.
func peekDomainHeader(key, value []byte) (domainHeader, error) {
	r := wire.NewReader(value)
	h := readDomainHeader(&r)
	return h, badRecord("domain", key, r.Err())
}

// readDelegation reads the front of a record, which has all that a prober needs.
func (d *domainRecord) readDelegation(key []byte, r *wire.Reader) {
	d.domainHeader = readDomainHeader(r)
	d.Name, d.Listed, d.Sweeps = registry.Name(key), d.flags.has(listed), int(r.Uint32())
	readStatus(r, &d.Status, &registry.Status{})
	count := r.Len()
	d.Links = slices.Grow(d.Links[:0], count)[:count]
	for i := range d.Links {
		link := &d.Links[i]
		link.Host, link.Evidence, link.Unchecked = registry.Name(r.Text()), nil, nil
		readStatus(r, &link.Status, &d.Status)
	}
	d.DS = readDSSet(r)
}

// decodeDelegation is decode without the evidence and what follows it.
func (d *domainRecord) decodeDelegation(key, value []byte) error {
	r := wire.Open(key, value)
	d.readDelegation(key, &r)
	return badRecord("domain", key, r.Err())
}

// decode overwrites d, reusing the memory of its links and their evidence.
func (d *domainRecord) decode(key, value []byte) error {
	r := wire.Open(key, value)
	d.readDelegation(key, &r)
	d.evidence = slices.Grow(d.evidence[:0], len(d.Links))
	var serial uint32
	for i := range d.Links {
		start := len(d.evidence)
		for range r.Len() {
			d.evidence = append(d.evidence, readEvidence(&r, &serial))
			d.Links[i].Evidence = slices.Clip(d.evidence[start:])
		}
	}
	d.Findings = readFindings(&r)
	d.Zone = registry.Name(r.Text())
	d.SetRegistrationData(plainRegistration(r.Text(), r.Text()))
	d.sourceEntries = r.Text()
	d.readOptionalFields(&r)
	return badRecord("domain", key, r.Err())
}

// copyFrom makes d a copy of from that can be changed without changing from.
func (d *domainRecord) copyFrom(from *domainRecord) {
	spare := d.Links[:0]
	*d = *from
	d.Links, d.evidence = spare, nil
	d.Links = append(d.Links, from.Links...)
}

// toDomain returns the domain, and gives up the memory that decode would reuse.
func (d *domainRecord) toDomain() registry.Domain {
	domain := d.Domain
	if len(domain.Links) == 0 {
		domain.Links = []registry.Link{} // [] in JSON
	}
	domain.Labels = d.notes.labels()
	for _, link := range domain.Links {
		// Its links may not add up to a state, but they have been checked.
		if (d.State == registry.Unchecked || d.Checked.IsZero()) && link.Checked.After(domain.Checked) {
			domain.Checked = link.Checked
		}
	}
	d.Links, d.evidence = nil, nil
	return domain
}

func (d *domainRecord) hasNothingToCheck() bool { return !d.Listed && len(d.Links) == 0 }

func (d *domainRecord) link(host registry.Name) *registry.Link {
	for i := range d.Links {
		if d.Links[i].Host == host {
			return &d.Links[i]
		}
	}
	return nil
}

func (d *domainRecord) hasLameLink() bool {
	for i := range d.Links {
		if d.Links[i].State == registry.Lame {
			return true
		}
	}
	return false
}

func (d *domainRecord) hosts() []registry.Name {
	var hosts []registry.Name
	for i := range d.Links {
		hosts = append(hosts, d.Links[i].Host)
	}
	return hosts
}

func (d *domainRecord) hasHosts(hosts []registry.Name) bool {
	return slices.EqualFunc(d.Links, hosts, func(l registry.Link, host registry.Name) bool { return l.Host == host })
}

func (d *domainRecord) sameHosts(other *domainRecord) bool {
	if len(d.Links) != len(other.Links) {
		return false
	}
	for i := range d.Links {
		if d.Links[i].Host != other.Links[i].Host {
			return false
		}
	}
	return true
}

// deriveState derives the domain's state from the links that a change of delegation
// has left it. It never makes the domain lame: that takes a check.
func (d *domainRecord) deriveState() {
	var remaining registry.Verdict
	for _, link := range d.Links {
		remaining.Links = append(remaining.Links, registry.LinkVerdict{State: link.State, Reason: link.Reason})
	}
	switch state, reason := remaining.State(); {
	case state == d.State:
		d.Reason = reason
	case state.Resolvable() && d.State.Resolvable():
		d.State, d.Since, d.Sweeps = state, d.Checked, 0
	default:
		d.Status, d.Sweeps = registry.Status{LastGood: d.LastGood}, 0
	}
}
