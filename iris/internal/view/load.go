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

// Loader makes results.
type Loader struct {
	Store      Store
	Registries func() (Registries, error)
	// ForDump adds the evidence in a form for programs. It leaves out the addresses that
	// checks have found, because an import would take them for glue, and the hosts of which
	// only a reference is known.
	ForDump bool
	// Policy and Level say which findings the reader may see. A dump has them all.
	Policy registry.Policy
	Level  registry.AccessLevel
}

// Load returns the result for a key, or nil if there is none. The entity is the
// one stored under that key, or nil; it is not modified.
func (l Loader) Load(key registry.EntityKey, entity *registry.Entity) (*Result, error) {
	var (
		domain registry.Domain
		host   registry.Host
		found  bool
		err    error
	)
	name := key.Name()
	switch key.Kind {
	case registry.EntityDomain:
		domain, found, err = l.Store.Domain(name)
	case registry.EntityHost:
		host, found, err = l.Store.Host(name)
		if err == nil && !found && entity == nil && !l.ForDump {
			found, err = l.isReferredTo(name)
		}
	default:
	}
	if err != nil || !found && entity == nil {
		return nil, err
	}
	r := newResult(key, entity)
	switch key.Kind {
	case registry.EntityDomain:
		r.DNSName = name
		err = l.addDomain(r, &domain)
	case registry.EntityHost:
		r.DNSName = name
		l.addHost(r, &host)
	case registry.EntityNetwork:
		r.addReverseZones()
	default:
	}
	return r, err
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

// addDomain lets the stored delegation overrule what the registration data says of it.
func (l Loader) addDomain(r *Result, d *registry.Domain) error {
	named, unresolved, err := l.nameServers(r)
	if err != nil {
		return err
	}
	active := len(d.Links) > 0
	if active {
		r.setNameServers(d.Links, named, unresolved)
	} else if d.State != registry.Undelegated || d.Checked.IsZero() {
		// Known name servers that the delegation lacks mean that a zone left the domain out.
		active = d.Listed || len(named) == 0 && !r.DeclaredInactive() && (r.declaredActive() || len(unresolved) > 0)
	}
	if len(d.Links) > 0 || len(r.Registration.Signers) == 0 {
		r.setSigners(d.DS)
	}

	classic := &r.Registration.ClassicStatuses
	r.Statuses = slices.Grow(r.Statuses, 2+len(d.Findings))
	if active {
		r.Statuses, *classic = without(r.Statuses, "inactive"), without(*classic, classicInactive...)
		r.ensureStatus("active")
	} else {
		r.Statuses, *classic = without(r.Statuses, "active"), without(*classic, classicActive...)
		r.ensureStatus("inactive")
	}
	l.addDomainVerdict(r, d)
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
		if link.State == registry.Lame {
			r.SetLame(ref.Identifier, cmp.Or(link.Reason, registry.OtherReason))
		}
	}
	if agrees {
		r.References = append(r.References, unresolved...)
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

func (l Loader) addHost(r *Result, h *registry.Host) {
	if len(h.Glue) > 0 {
		r.Addresses = h.Glue
	}
	r.Addresses = slices.Clone(r.Addresses)
	if !l.ForDump {
		r.Addresses = append(r.Addresses, h.Addresses...)
	}
	slices.SortFunc(r.Addresses, netip.Addr.Compare)
	r.Addresses = slices.Compact(r.Addresses)
	if h.Domains > 0 {
		r.ensureStatus("linked")
		l.addHostVerdict(r, h)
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
