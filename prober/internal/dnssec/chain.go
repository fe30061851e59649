// Package dnssec judges a zone's answers as a validating resolver would. It sends
// nothing, and reads no clock.
package dnssec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// Fault is what is wrong with an answer. The zero Fault is nothing.
type Fault struct {
	Kind   registry.FindingKind
	Detail string
}

// Bogus reports whether validators reject the answer.
func (f Fault) Bogus() bool { return f.Kind != 0 && f.Kind != registry.SignatureExpiring }

// Chain follows a parent's DS records to a zone's keys, and those to its SOA record.
// Like a validator, it takes the keys from whichever server gives valid ones.
type Chain struct {
	zone    registry.Name
	signers []registry.DS
	now     time.Time
	keys    []*dns.DNSKEY    // of the answers that were valid
	judged  map[string]Fault // by the records: a zone's servers mostly agree, and verifying is slow
}

// NewChain returns nil if validators take the zone to be unsigned, because they
// understand none of its DS records (RFC 4035 section 5.2).
func NewChain(zone registry.Name, signers []registry.DS, now time.Time) *Chain {
	signers = slices.DeleteFunc(slices.Clone(signers), unsupported)
	if len(signers) == 0 {
		return nil
	}
	return &Chain{zone: zone, signers: signers, now: now, judged: map[string]Fault{}}
}

func unsupported(ds registry.DS) bool {
	algorithms := []uint8{dns.RSASHA1, dns.RSASHA1NSEC3SHA1, dns.RSASHA256, dns.RSASHA512,
		dns.ECDSAP256SHA256, dns.ECDSAP384SHA384, dns.ED25519, dns.ED448}
	return !slices.Contains(algorithms, ds.Algorithm) || !slices.Contains([]uint8{dns.SHA1, dns.SHA256, dns.SHA384}, ds.DigestType)
}

// Check judges the answer to the question for the zone's DNSKEY or SOA records. The
// SOA record is held to the valid keys that Check has been given before.
func (c *Chain) Check(qtype uint16, answer []dns.RR) Fault {
	set := recordSetOf(c.zone, qtype, answer)
	id := set.fingerprint()
	fault, known := c.judged[id]
	switch {
	case known:
	case qtype == dns.TypeDNSKEY:
		fault = c.checkKeys(set)
	default:
		fault = set.verify(c.keys, c.now)
	}
	c.judged[id] = fault
	return fault
}

func (c *Chain) checkKeys(set recordSet) Fault {
	var keys, trusted []*dns.DNSKEY
	for _, record := range set.records {
		key, ok := record.(*dns.DNSKEY)
		if !ok {
			continue
		}
		keys = append(keys, key)
		if slices.ContainsFunc(c.signers, func(ds registry.DS) bool { return digests(ds, key) }) {
			trusted = append(trusted, key)
		}
	}
	if len(trusted) == 0 {
		wanted := tagsOf(c.signers, func(ds registry.DS) uint16 { return ds.KeyTag })
		return Fault{registry.NoMatchingDNSKEY, fmt.Sprintf("the DS key tags are %s, and the zone's are %s", wanted, tagsOf(keys, (*dns.DNSKEY).KeyTag))}
	}
	fault := set.verify(trusted, c.now)
	if !fault.Bogus() {
		c.keys = append(c.keys, keys...)
	}
	return fault
}

func digests(ds registry.DS, key *dns.DNSKEY) bool {
	if ds.Algorithm != key.Algorithm || ds.KeyTag != key.KeyTag() {
		return false
	}
	computed := key.ToDS(ds.DigestType)
	return computed != nil && strings.EqualFold(computed.Digest, ds.Digest)
}

func tagsOf[T any](items []T, tagOf func(T) uint16) string {
	const most = 16
	var tags []string
	for _, item := range items[:min(len(items), most)] {
		tags = append(tags, strconv.Itoa(int(tagOf(item))))
	}
	if tags == nil {
		return "none"
	}
	slices.Sort(tags) // servers may rotate records, and one key often has a DS record for each digest
	return strings.Join(slices.Compact(tags), ", ")
}
