package view

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// Store is what results are made from. The package iris documents its methods.
type Store interface {
	Domain(registry.Name) (registry.Domain, bool, error)
	Host(registry.Name) (registry.Host, bool, error)
	Entity(registry.EntityKey) (*registry.Entity, bool, error)
	Postings(after registry.Posting, limit int) ([]registry.Posting, error)
}

// nameStore is a Store that also knows the names that a zone has without a delegation, and
// the labels of contacts' addresses. A *storage.Store is one.
type nameStore interface {
	Lookup(registry.Name) (registry.Domain, bool, error)
}

// Loader makes results.
type Loader struct {
	Store      Store
	Registries func() (Registries, error)

	// Policy and Level say what the reader may see of verdicts.
	Policy registry.Policy
	Level  registry.AccessLevel

	// ForDump withholds nothing, and adds each [Record]. It leaves out the addresses that
	// checks have found, because another reader would take them for glue, and the hosts of
	// which only a reference is known.
	ForDump bool
}

// Load returns the result for a key, or nil if there is none. The entity is the one stored
// under that key, as the reader may see it, or nil; it is not modified.
func (l Loader) Load(key registry.EntityKey, entity *registry.Entity) (*Result, error) {
	switch {
	case key.Kind == registry.EntityDomain:
		return l.loadDomain(key, entity)
	case key.Kind == registry.EntityHost:
		return l.loadHost(key, entity)
	case entity == nil:
		return nil, nil
	}
	r := newResult(key, entity)
	r.addReverseZones()
	return r, nil
}

func (l Loader) loadDomain(key registry.EntityKey, entity *registry.Entity) (*Result, error) {
	lookup := l.Store.Domain
	if store, ok := l.Store.(nameStore); ok {
		lookup = store.Lookup
	}
	d, found, err := lookup(key.Name())
	if err != nil || !found && entity == nil {
		return nil, err
	}
	r, stored := newResult(key, entity), d.Status
	r.DNSName = key.Name()
	if err := l.addDelegation(r, &d); err != nil {
		return nil, err
	}
	if !l.ForDump {
		d = l.Policy.DiscloseDomain(l.Level, d)
	}
	r.markLameServers(d.Links)
	r.addDomainVerdict(&d, stored)
	if l.ForDump {
		err = r.addRecord(domainRecord(d), entity)
	}
	return r, err
}

func (l Loader) loadHost(key registry.EntityKey, entity *registry.Entity) (*Result, error) {
	h, found, err := l.Store.Host(key.Name())
	if err == nil && !found && entity == nil && !l.ForDump {
		found, err = l.isReferredTo(key.Name())
	}
	if err != nil || !found && entity == nil {
		return nil, err
	}
	r := newResult(key, entity)
	r.DNSName = key.Name()
	if len(h.Glue) > 0 {
		r.Addresses = h.Glue
	}
	r.Addresses = slices.Clone(r.Addresses)
	if !l.ForDump {
		h = l.Policy.DiscloseHost(l.Level, h)
		r.Addresses = append(r.Addresses, h.Addresses...)
	}
	slices.SortFunc(r.Addresses, netip.Addr.Compare)
	r.Addresses = slices.Compact(r.Addresses)
	if h.Domains > 0 {
		r.ensureStatus("linked")
	}
	r.addHostVerdict(&h)
	if l.ForDump {
		err = r.addRecord(hostRecord(h), entity)
	}
	return r, err
}

func (r *Result) addRecord(record *Record, entity *registry.Entity) error {
	record.NoEntity = entity == nil
	status, err := record.status()
	r.Statuses = append(r.Statuses, status)
	return err
}

// isReferredTo reports whether a dump's domain refers to a host by its name. If the
// domain is not delegated, the reference may be all that is known of the host.
func (l Loader) isReferredTo(host registry.Name) (bool, error) {
	for _, role := range []registry.Role{registry.RoleNameServer, registry.RoleRegisteredHost} {
		ref := registry.Reference{Role: role, Identifier: registry.Identifier{Class: registry.ClassHostName, Name: string(host)}}
		if domains, err := keysWith(l.Store, ref.Term(), registry.EntityDomain, 1); len(domains) > 0 || err != nil {
			return err == nil, err
		}
	}
	return false, nil
}

// hostWithHandle returns the first host that a handle stands for at an authority.
func (l Loader) hostWithHandle(handle registry.Identifier, at registry.Name) (name registry.Name, found bool, err error) {
	registries, err := l.Registries()
	if err != nil {
		return "", false, err
	}
	keys, err := keysWith(l.Store, handle.Term(), registry.EntityHost, max(len(registries), 1))
	if err == nil && len(registries) > 1 {
		var hosts []*registry.Entity
		hosts, err = entitiesAt(l.Store, keys)
		keys = nil
		for _, host := range Meant(registries, at, hosts, AuthorityOf) {
			keys = append(keys, host.Key)
		}
	}
	if err != nil || len(keys) == 0 {
		return "", false, err
	}
	return keys[0].Name(), true, nil
}

func newResult(key registry.EntityKey, entity *registry.Entity) *Result {
	r := new(Result)
	if entity == nil {
		r.Key, r.Identifier = key, byName(key)
		return r
	}
	r.Entity = *entity
	r.References, r.Statuses = slices.Clone(r.References), slices.Clone(r.Statuses)
	r.Registration.ClassicStatuses = slices.Clone(r.Registration.ClassicStatuses)
	return r
}

// addDelegation lets the stored delegation overrule what the registration data says of it.
func (l Loader) addDelegation(r *Result, d *registry.Domain) error {
	if len(d.Links) > 0 {
		named, unresolved, err := l.nameServers(r)
		if err != nil {
			return err
		}
		r.setNameServers(d.Links, named, unresolved)
	}
	if len(d.Links) > 0 || len(r.Registration.Signers) == 0 {
		r.setSigners(d.DS)
	}

	classic := &r.Registration.ClassicStatuses
	r.Statuses = slices.Grow(r.Statuses, 2+len(d.Findings))
	if d.Active() {
		r.Statuses, *classic = without(r.Statuses, "inactive"), without(*classic, classicInactive...)
		r.ensureStatus("active")
	} else {
		r.Statuses, *classic = without(r.Statuses, "active"), without(*classic, classicActive...)
		r.ensureStatus("inactive")
	}
	return nil
}

// nameServers returns a domain's references to name servers, by host, and those that lead
// to no known host.
func (l Loader) nameServers(r *Result) (named map[registry.Name]registry.Reference, unresolved []registry.Reference, err error) {
	for _, ref := range r.References {
		if ref.Role != registry.RoleNameServer {
			continue
		}
		host, found := HostName(&ref)
		if !found && ref.Authority == "" {
			host, found, err = l.hostWithHandle(ref.Identifier, r.Authority)
			if err != nil {
				return nil, nil, err
			}
		}
		if !found {
			unresolved = append(unresolved, ref)
			continue
		}
		if named == nil {
			named = map[registry.Name]registry.Reference{}
		}
		named[host] = ref
	}
	return named, unresolved, nil
}

// setNameServers refers to each link's host as the dump did, or else by name.
// References that lead to no host are kept only if the rest are the delegation.
func (r *Result) setNameServers(links []registry.Link, named map[registry.Name]registry.Reference, unresolved []registry.Reference) {
	r.References = slices.DeleteFunc(r.References, func(ref registry.Reference) bool { return ref.Role == registry.RoleNameServer })
	r.References = slices.Grow(r.References, len(links))
	agrees := len(named) == len(links)
	for i := range links {
		link := &links[i]
		ref, found := named[link.Host]
		if !found {
			agrees = false
			ref = registry.Reference{Role: registry.RoleNameServer, Referent: "host",
				Identifier: registry.Identifier{Class: registry.ClassHostName, Name: string(link.Host)}}
		}
		r.References = append(r.References, ref)
	}
	if agrees {
		r.References = append(r.References, unresolved...)
	}
}

// markLameServers takes the links that setNameServers took, whose references are in their order.
func (r *Result) markLameServers(links []registry.Link) {
	first := slices.IndexFunc(r.References, func(ref registry.Reference) bool { return ref.Role == registry.RoleNameServer })
	for i := range links {
		if links[i].State == registry.Lame {
			r.SetLame(r.References[first+i].Identifier, cmp.Or(links[i].Reason, registry.OtherReason))
		}
	}
}

// Lame returns why the name server that a domain refers to by an identifier is lame, if it is.
func (r *Result) Lame(server registry.Identifier) registry.Reason {
	if len(r.LameServers) == 0 {
		return 0
	}
	return r.LameServers[Canonical(server)]
}

// SetLame marks the name server that a domain refers to by an identifier.
func (r *Result) SetLame(server registry.Identifier, reason registry.Reason) {
	if r.LameServers == nil {
		r.LameServers = map[registry.Identifier]registry.Reason{}
	}
	r.LameServers[Canonical(server)] = reason
}

func (r *Result) setSigners(records []registry.DS) {
	registered := r.Registration.Signers
	r.Registration.Signers = nil
	for _, ds := range records {
		signer := registry.Signer{DS: ds}
		if i := slices.IndexFunc(registered, func(s registry.Signer) bool { return s.DS == ds }); i >= 0 {
			signer = registered[i]
		}
		r.Registration.Signers = append(r.Registration.Signers, signer)
	}
}

// addReverseZones adds references to the reverse zones that a network's name servers
// serve.
func (r *Result) addReverseZones() {
	if len(r.Network.NameServers) == 0 {
		return
	}
	known := map[registry.Identifier]bool{}
	for _, ref := range r.References {
		known[ref.Identifier] = true
	}
	for _, zone := range r.Network.ReverseZones() {
		if id := (registry.Identifier{Class: registry.ClassDomainName, Name: string(zone)}); !known[id] {
			r.References = append(r.References, registry.Reference{Role: registry.RoleSeeAlso, Identifier: id, Referent: "domain"})
		}
	}
}
