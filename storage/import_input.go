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
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// inputItem tags a piece of an import's input on its way through a sorter.
type inputItem byte

const (
	nameServerItem inputItem = iota
	dsItem
	listedItem
	registeredItem
	sponsorItem
	dumpVerdictItem
	staleGlueItem // not from the source: from mergeGlue to mergeDomains
	addressItem
)

func checkRecord(r *registry.Record) error {
	const maxName = 4 * 255 // with every octet escaped
	switch {
	case r.Kind == registry.RecordEntity && r.Entity != nil:
		return nil
	case r.Kind < registry.RecordNS || r.Kind == registry.RecordEntity || r.Kind > registry.RecordPublished:
		return refused("a record of kind %d is unknown or incomplete", r.Kind)
	case r.Owner == "" || len(r.Owner) > maxName:
		return refused("a record has no valid owner")
	case r.Kind == registry.RecordNS && (r.Host == "" || len(r.Host) > maxName):
		return refused("%s has a name server without a valid name", r.Owner)
	case r.Kind == registry.RecordAddress && !r.Address.IsValid():
		return refused("%s has an address record without an address", r.Owner)
	case r.Kind == registry.RecordDS && (len(r.DS.Digest)%2 != 0 || strings.Trim(r.DS.Digest, "0123456789abcdefABCDEF") != ""):
		return refused("%s has a DS digest that is not hexadecimal", r.Owner)
	case max(len(r.Registrar), len(r.Contact), len(r.DS.Digest), longestText(r.Registration)) > maxText:
		return refused("%s has a registrar, contact or DS digest longer than %d bytes", r.Owner, maxText)
	}
	return nil
}

func longestText(data *registry.RegistrationData) int {
	if data == nil {
		return 0
	}
	longest := max(len(data.Registrar), len(data.Language))
	for _, c := range data.Contacts {
		longest = max(longest, len(c.Role), len(c.Email), len(c.ID))
	}
	return longest
}

func appendDomainItem(b []byte, r *registry.Record) []byte {
	switch r.Kind {
	case registry.RecordNS:
		return wire.AppendString(append(b, byte(nameServerItem)), r.Host)
	case registry.RecordDS:
		return appendDS(append(b, byte(dsItem)), r.DS)
	case registry.RecordListed:
		b = append(b, byte(listedItem))
	case registry.RecordSponsor:
		data := cmp.Or(r.Registration, new(registry.RegistrationData))
		b = wire.AppendString(append(b, byte(sponsorItem)), r.Contact)
		return appendRegistrationDetails(wire.AppendString(b, cmp.Or(data.Registrar, r.Registrar)), data)
	}
	if r.Standing == nil {
		return append(b, byte(registeredItem))
	}
	return wire.AppendString(append(b, byte(dumpVerdictItem)), encodeDumpedDomain(r.Owner, r.Standing))
}

func appendHostItem(b []byte, r *registry.Record) []byte {
	if r.Kind == registry.RecordAddress {
		return wire.AppendAddr(append(b, byte(addressItem)), r.Address)
	}
	return append(append(b, byte(dumpVerdictItem)), encodeDumpedHost(r.Owner, r.HostStanding)...)
}

// domainInput is all that an import has on one name.
type domainInput struct {
	precedence.Entry
	from        precedence.Source
	conflict    bool   // two registrars or languages were given
	mainContact string // the technical address that goes before the others
	exists      bool   // DS records or a registrar alone do not make a domain
	stale       []staleGlue
	dumpVerdict string // an encoded domainRecord
}

// staleGlue says that a host of the domain has other glue than before.
type staleGlue struct {
	host    registry.Name
	changes glueChanges
}

// read consumes the items about a name. The result does not depend on their order.
func (in *domainInput) read(key []byte, items *extsort.Iterator) {
	*in = domainInput{Entry: precedence.Entry{Source: in.Source, Hosts: in.Hosts[:0]}, from: in.from, stale: in.stale[:0]}
	for ; items.At(key); items.Next() {
		for r := wire.NewReader(items.Value()); r.More(); {
			in.readItem(&r)
		}
		slices.Sort(in.Hosts)
		slices.SortFunc(in.DS, compareDS)
		in.Hosts, in.DS = slices.Compact(in.Hosts), slices.Compact(in.DS)
		in.sortContacts()
		in.Hosts, in.DS, in.Contacts = bounded(in.Hosts), bounded(in.DS), bounded(in.Contacts)
	}
	in.Listed = in.Listed && len(in.Hosts) == 0
	switch {
	case in.from.Overlay:
		in.exists, in.Listed, in.Hosts, in.dumpVerdict = in.exists || !in.IsZero(), false, in.Hosts[:0], ""
	case in.Statuses.HasAny(registry.EPPNotInZone) && !in.from.Dump:
		in.Hosts = in.Hosts[:0]
	}
	if len(in.Hosts) == 0 {
		in.DS = nil
	}
}

func (in *domainInput) readItem(r *wire.Reader) {
	switch inputItem(r.Byte()) {
	case nameServerItem:
		in.exists, in.Hosts = true, append(in.Hosts, registry.Name(r.Text()))
	case dsItem:
		in.DS = append(in.DS, readDS(r))
	case listedItem:
		in.exists, in.Listed = true, true
	case registeredItem:
		in.exists = true
	case sponsorItem:
		contact, registrar := r.Text(), r.Text()
		in.addRegistration(contact, readRegistrationDetails(r, registrar))
	case dumpVerdictItem:
		in.exists, in.dumpVerdict = true, r.Text()
	case staleGlueItem:
		in.stale = append(in.stale, staleGlue{registry.Name(r.Text()), glueChanges(r.Byte())})
	}
}

func (in *domainInput) addRegistration(contact string, data registry.RegistrationData) {
	differ := func(a, b string) bool { return a != "" && b != "" && !strings.EqualFold(a, b) }
	in.conflict = in.conflict || differ(in.Registrar, data.Registrar) || differ(in.Language, data.Language)
	in.Registrar, in.Language, in.mainContact = max(in.Registrar, data.Registrar), max(in.Language, data.Language), max(in.mainContact, contact)
	in.Statuses |= data.Statuses
	in.Contacts = append(in.Contacts, data.Contacts...)
	if contact != "" && !slices.ContainsFunc(data.Contacts, technicalAt(contact)) {
		in.Contacts = append(in.Contacts, registry.Contact{Role: registry.RoleTechnical, Email: contact})
	}
}

// sortContacts also drops those that are repeated or empty.
func (in *domainInput) sortContacts() {
	in.Contacts = slices.DeleteFunc(in.Contacts, func(c registry.Contact) bool { return c.Email == "" && c.ID == "" })
	isMain := technicalAt(in.mainContact)
	slices.SortFunc(in.Contacts, func(a, b registry.Contact) int {
		return cmp.Or(cmp.Compare(a.Role, b.Role), cmp.Compare(wire.Flag(isMain(b), 1), wire.Flag(isMain(a), 1)), a.Compare(b))
	})
	in.Contacts = slices.Compact(in.Contacts)
}

func technicalAt(email string) func(registry.Contact) bool {
	return func(c registry.Contact) bool { return c.Role == registry.RoleTechnical && c.Email == email }
}

func compareDS(a, b registry.DS) int {
	return cmp.Or(cmp.Compare(a.KeyTag, b.KeyTag), cmp.Compare(a.Algorithm, b.Algorithm),
		cmp.Compare(a.DigestType, b.DigestType), cmp.Compare(a.Digest, b.Digest))
}

// hostInput is all that an import has on one host.
type hostInput struct {
	addresses   []netip.Addr
	dumpVerdict []byte // an encoded hostRecord
}

func readHostInput(key []byte, items *extsort.Iterator) (in hostInput) {
	for ; items.At(key); items.Next() {
		if inputItem(items.Value()[0]) == dumpVerdictItem {
			in.dumpVerdict = bytes.Clone(items.Value()[1:])
			continue
		}
		r := wire.NewReader(items.Value()[1:])
		in.addresses = bounded(sortedAddresses(append(in.addresses, r.Addr())))
	}
	return in
}
