package storage

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// term is something by which domains or hosts are found: a kind in the top byte,
// and below it a value or a hash. An index key is a term and then a name, so each
// term lists its names in order. Hashes may collide; readers check the record.
type term uint64

const (
	zoneTerm term = (iota + 1) << 56
	registrarTerm
	hostTerm
	stateTerm // with the state, and for a domain the day since which it has had it
	reasonTerm
	findingTerm
	pendingTerm
	addressTerm
	providerTerm
	uncheckedTerm // a link stays unchecked
	recheckTerm   // with the time from which its rechecks back off, latest first
	caseTerm      // with the stage of its open case
)

const termSize = 8

// hashed returns the term of this kind for a text, by FNV-1a.
func hashed[S ~string](kind term, text S) term {
	hash := uint64(14695981039346656037)
	for i := range len(text) {
		hash = (hash ^ uint64(text[i])) * 1099511628211
	}
	return kind | term(hash>>8)
}

func termOfState(state registry.State, since time.Time) term {
	const day = 24 * 60 * 60
	return stateTerm | term(state)<<32 | term(wire.Seconds(since)/day)
}

func termOfRecheck(start time.Time) term { return recheckTerm | term(^wire.Seconds(start)) }

func termOfAddress(addr netip.Addr) term {
	octets := addr.As16()
	return hashed(addressTerm, string(octets[:]))
}

func (t term) appendTo(key []byte) []byte { return binary.BigEndian.AppendUint64(key, uint64(t)) }

// delegationTerms appends the terms that follow from the delegation.
func (d *domainRecord) delegationTerms(terms []term) []term {
	terms = append(terms, hashed(zoneTerm, d.Zone))
	if d.Registrar != "" {
		terms = append(terms, hashed(registrarTerm, registry.FoldRegistrar(d.Registrar)))
	}
	for i := range d.Links {
		terms = append(terms, hashed(hostTerm, d.Links[i].Host))
	}
	return terms
}

// verdictTerms appends the terms that follow from the verdicts. Domains that are
// ok or await the first sweep have none for their state: they are the bulk, which a scan finds
// at once, and indexing them would double the cost of the first sweep.
func (d *domainRecord) verdictTerms(terms []term) []term {
	if d.State != registry.OK && !d.flags.has(awaitsFirstSweep) {
		terms = append(terms, termOfState(d.State, d.Since))
	}
	if d.flags.has(pending) {
		terms = append(terms, pendingTerm)
	}
	for i := range d.Links {
		link := &d.Links[i]
		if link.State == registry.Lame {
			terms = append(terms, reasonTerm|term(link.Reason))
		}
		if link.Unchecked.Repeated() {
			terms = append(terms, uncheckedTerm)
		}
	}
	if !d.recheck.asked.IsZero() {
		terms = append(terms, termOfRecheck(d.backoffStart()))
	}
	for _, finding := range d.Findings {
		terms = append(terms, findingTerm|term(finding.Kind))
	}
	return terms
}

// terms appends all of a host's terms but that of its provider, which never changes.
func (h *hostRecord) terms(terms []term) []term {
	if h.domains > 0 {
		terms = append(terms, termOfState(h.status.State, time.Time{}))
	}
	for _, addr := range h.addresses {
		terms = append(terms, termOfAddress(addr))
	}
	for _, g := range h.glue {
		for _, addr := range g.addresses {
			terms = append(terms, termOfAddress(addr))
		}
	}
	return terms
}

// termDiff holds one record's terms before and after a change.
type termDiff struct {
	before, after []term
	key           []byte
}

// flush writes the difference to an index, and empties the diff.
func (d *termDiff) flush(p *patch, index bucket, name registry.Name) {
	d.writeMissing(p, index, name, d.before, d.after, tombstone)
	d.writeMissing(p, index, name, d.after, d.before, nil)
	d.before, d.after = d.before[:0], d.after[:0]
}

func (d *termDiff) writeMissing(p *patch, index bucket, name registry.Name, terms, from []term, value []byte) {
	for i, t := range terms {
		if !slices.Contains(from, t) && !slices.Contains(terms[:i], t) {
			d.key = append(t.appendTo(d.key[:0]), name...)
			p.put(index, d.key, value)
		}
	}
}
