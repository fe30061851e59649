package storage

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
)

// fact tags a piece of an import's input on its way through a sorter.
type fact byte

const (
	nameServerFact fact = iota
	dsFact
	listedFact
	registeredFact
	sponsorFact
	standingFact
	staleGlueFact // not from the source: mergeGlue tells mergeDomains
	addressFact
)

func checkRecord(r *registry.Record) error {
	const maxName = 4 * 255 // with every octet escaped
	switch {
	case r.Kind == registry.RecordEntity && r.Entity != nil:
		return nil
	case r.Kind < registry.RecordNS || r.Kind == registry.RecordEntity || r.Kind > registry.RecordHost:
		return refused("a record of kind %d is unknown or incomplete", r.Kind)
	case r.Owner == "" || len(r.Owner) > maxName:
		return refused("a record has no valid owner")
	case r.Kind == registry.RecordNS && (r.Host == "" || len(r.Host) > maxName):
		return refused("%s has a name server without a valid name", r.Owner)
	case r.Kind == registry.RecordAddress && !r.Address.IsValid():
		return refused("%s has an address record without an address", r.Owner)
	case r.Kind == registry.RecordDS && (len(r.DS.Digest)%2 != 0 || strings.Trim(r.DS.Digest, "0123456789abcdefABCDEF") != ""):
		return refused("%s has a DS digest that is not hexadecimal", r.Owner)
	case max(len(r.Registrar), len(r.Contact), len(r.DS.Digest)) > maxText:
		return refused("%s has a registrar, contact or DS digest longer than %d bytes", r.Owner, maxText)
	}
	return nil
}

func appendFact(b []byte, r *registry.Record) []byte {
	switch r.Kind {
	case registry.RecordNS:
		return wire.AppendString(append(b, byte(nameServerFact)), r.Host)
	case registry.RecordDS:
		return appendDS(append(b, byte(dsFact)), r.DS)
	case registry.RecordListed:
		return append(b, byte(listedFact))
	case registry.RecordSponsor:
		return wire.AppendString(wire.AppendString(append(b, byte(sponsorFact)), r.Registrar), r.Contact)
	}
	if r.Standing == nil {
		return append(b, byte(registeredFact))
	}
	standing := domainRecord{Domain: registry.Domain{Status: r.Standing.Status, Findings: r.Standing.Findings}}
	standing.Links = slices.SortedFunc(slices.Values(r.Standing.Links), func(a, b registry.Link) int { return cmp.Compare(a.Host, b.Host) })
	return wire.AppendString(append(b, byte(standingFact)), string(standing.encode(nil, []byte(r.Owner))))
}

func appendHostFact(b []byte, r *registry.Record) []byte {
	if r.Kind == registry.RecordAddress {
		return wire.AppendAddr(append(b, byte(addressFact)), r.Address)
	}
	standing := hostRecord{status: r.HostStanding.Status, code: r.HostStanding.Code}
	return append(append(b, byte(standingFact)), standing.encode(nil, []byte(r.Owner))...)
}

// domainInput is all that an import has on one name.
type domainInput struct {
	claim
	exists   bool // DS records or a registrar alone do not make a domain
	stale    []staleGlue
	standing string // an encoded domainRecord
}

// staleGlue says that a host of the domain has other glue than before.
type staleGlue struct {
	host    registry.Name
	changes glueChanges
}

// read consumes the facts on a name. The result does not depend on their order.
func (in *domainInput) read(key []byte, facts *extsort.Iterator) error {
	*in = domainInput{claim: claim{source: in.source, hosts: in.hosts[:0]}, stale: in.stale[:0]}
	for ; facts.At(key); facts.Next() {
		for r := wire.NewReader(facts.Value()); r.More(); {
			in.readFact(&r)
		}
		slices.Sort(in.hosts)
		slices.SortFunc(in.ds, compareDS)
		in.hosts, in.ds = slices.Compact(in.hosts), slices.Compact(in.ds)
		if len(in.hosts) > maxNameServers {
			return refused("%s has more than %d name servers", key, maxNameServers)
		}
		if len(in.ds) > maxNameServers {
			return refused("%s has more than %d DS records", key, maxNameServers)
		}
	}
	if in.listed = in.listed && len(in.hosts) == 0; len(in.hosts) == 0 {
		in.ds = nil
	}
	return nil
}

func (in *domainInput) readFact(r *wire.Reader) {
	switch fact(r.Byte()) {
	case nameServerFact:
		in.exists, in.hosts = true, append(in.hosts, registry.Name(r.Text()))
	case dsFact:
		in.ds = append(in.ds, readDS(r))
	case listedFact:
		in.exists, in.listed = true, true
	case registeredFact:
		in.exists = true
	case sponsorFact:
		in.registrar, in.contact = max(in.registrar, r.Text()), max(in.contact, r.Text())
	case standingFact:
		in.exists, in.standing = true, r.Text()
	case staleGlueFact:
		in.stale = append(in.stale, staleGlue{registry.Name(r.Text()), glueChanges(r.Byte())})
	}
}

func compareDS(a, b registry.DS) int {
	return cmp.Or(cmp.Compare(a.KeyTag, b.KeyTag), cmp.Compare(a.Algorithm, b.Algorithm),
		cmp.Compare(a.DigestType, b.DigestType), cmp.Compare(a.Digest, b.Digest))
}

// hostInput is all that an import has on one host.
type hostInput struct {
	addresses []netip.Addr
	standing  []byte // an encoded hostRecord
}

func readHostInput(key []byte, facts *extsort.Iterator) (in hostInput, _ error) {
	for ; facts.At(key); facts.Next() {
		if fact(facts.Value()[0]) == standingFact {
			in.standing = bytes.Clone(facts.Value()[1:])
			continue
		}
		r := wire.NewReader(facts.Value()[1:])
		if in.addresses = sortedAddresses(append(in.addresses, r.Addr())); len(in.addresses) > maxNameServers {
			return in, refused("%s has more than %d addresses", key, maxNameServers)
		}
	}
	return in, nil
}
