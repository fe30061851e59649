package dump

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/internal/spill"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// joiner turns results into records. It emits entities at once. Delegations wait for the
// end of the dump, when their references can be resolved.
type joiner struct {
	emit func(registry.Record) error
	file *spill.File

	referents  spill.Partitioned[referent]     // by identifier
	references spill.Partitioned[reference]    // by identifier
	domains    spill.Partitioned[domainItem]   // by domain
	addresses  spill.Partitioned[[]netip.Addr] // by host

	zones      map[registry.Name]bool // the parents of the dump's domains
	registries view.Registries
	candidates int                                       // how many there have been
	unresolved func(domain registry.Name, handle string) // may be nil
}

// referent is what a reference to a host or a party resolves to.
type referent struct {
	Host  registry.Name             `json:"h,omitzero"`
	Name  string                    `json:"n,omitzero"` // set only if it is public
	Email registry.Labelled[string] `json:"e,omitzero"`

	Authority registry.Name `json:"a,omitzero"`
}

// reference leads from a candidate to a name server, a registrar or a contact.
type reference struct {
	Domain    registry.Name   `json:"d,omitzero"`
	Candidate int             `json:"c"` // its Number
	Order     int             `json:"o"` // among the candidate's references
	Role      registry.Role   `json:"r"`
	Lame      registry.Reason `json:"l,omitzero"`
	Referent  referent        `json:"f,omitzero"`
	Handle    string          `json:"h,omitzero"` // as a reference to a name server gives it

	From registry.Name `json:"b,omitzero"` // the authority of the result around it
	// Authority is set if the reference names another. The dump may speak for that one too.
	Authority string `json:"a,omitzero"`
}

func newJoiner(options Options, emit func(registry.Record) error) *joiner {
	j := &joiner{emit: emit, unresolved: options.Unresolved, file: &spill.File{Dir: options.TempDir}, zones: map[registry.Name]bool{}}
	j.referents.File, j.references.File, j.domains.File, j.addresses.File = j.file, j.file, j.file, j.file
	return j
}

func (j *joiner) close() { _ = j.file.Close() } // nothing in it is needed any more

// addResult takes a result whose verdict has been removed from it.
func (j *joiner) addResult(r *view.Result, dumped view.Dumped) error {
	switch r.Key.Kind {
	case registry.EntityDomain:
		return j.addDomain(r, dumped)
	case registry.EntityNetwork:
		return j.addNetwork(r)
	case registry.EntityHost:
		return j.addHost(r, dumped)
	case registry.EntityContact, registry.EntityOrganization, registry.EntityAuthority:
		return j.addReferent(r, partyReferent(r))
	default:
		return nil
	}
}

func (j *joiner) addDomain(r *view.Result, dumped view.Dumped) error {
	j.zones[r.DNSName.Parent()] = true
	c := candidate{Dumped: dumped, Active: r.DeclaredActive()}
	// A domain that is not in the DNS has no delegation that could be lame.
	delegated := !r.DeclaredInactive()
	if delegated {
		for _, signer := range r.Registration.Signers {
			c.DS = append(c.DS, signer.DS)
		}
	}
	return j.addCandidate(r.DNSName, c, r, func(role registry.Role) bool {
		return role == registry.RoleNameServer && delegated || role == registry.RoleRegistrar || role == registry.RoleTechnical
	})
}

func (j *joiner) addNetwork(r *view.Result) error {
	if len(r.Network.NameServers) == 0 {
		return nil
	}
	c := candidate{Span: r.Network.Span()}
	for _, host := range r.Network.NameServers {
		c.Resolved = append(c.Resolved, reference{Role: registry.RoleNameServer, Referent: referent{Host: host}})
	}
	for _, zone := range r.Network.ReverseZones() {
		err := j.addCandidate(zone, c, r, func(role registry.Role) bool {
			return role == registry.RoleOrganization || role == registry.RoleTechnical
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// addCandidate queues a candidate for a domain, and the result's references in the needed
// roles.
func (j *joiner) addCandidate(domain registry.Name, c candidate, r *view.Result, needed func(registry.Role) bool) error {
	j.candidates++
	c.Number, c.Resolved = j.candidates, slices.Clone(c.Resolved)
	for i := range r.References {
		given := &r.References[i]
		if !needed(given.Role) {
			continue
		}
		ref := reference{Candidate: c.Number, Order: i, Role: given.Role}
		if given.Role == registry.RoleNameServer {
			ref.Lame = r.Lame(given.Identifier)
			ref.Referent.Host, _ = view.HostName(given)
		} else if given.Role != registry.RoleTechnical {
			ref.Referent.Name = given.Name // the handle, unless the dump also gives a name
		}
		if ref.Referent.Host != "" {
			c.Resolved = append(c.Resolved, ref)
			continue
		}
		ref.Domain, ref.From, ref.Authority = domain, r.Authority, given.Authority
		if given.Role == registry.RoleNameServer {
			ref.Handle = given.Name
		}
		if err := j.references.Add(given.Identifier.Term().Value, ref); err != nil {
			return err
		}
	}
	return j.domains.Add(string(domain), domainItem{Candidate: &c})
}

func (j *joiner) addHost(r *view.Result, dumped view.Dumped) error {
	verdict := hostVerdictOf(*dumped.Host)
	if dumped.Exported != nil && hostAgrees(dumped.Exported.Host, dumped.Host) {
		verdict = dumped.Exported.Host
	}
	verdict.Labels = dumped.Labels.State
	var err error
	if verdict.Status != (registry.Status{}) || verdict.Labels != (registry.Labels{}) || len(verdict.Addresses) > 0 {
		err = j.emit(registry.Record{Kind: registry.RecordHost, Owner: r.DNSName, HostStanding: verdict})
	}
	switch {
	case err != nil || len(r.Addresses) == 0:
	case dumped.Exported == nil:
		err = j.addresses.Add(string(r.DNSName), r.Addresses)
	case len(dumped.Exported.Host.Glue) > 0: // an export says whether they are glue
		err = j.emitAddresses(r.DNSName, r.Addresses)
	}
	return cmp.Or(err, j.addReferent(r, referent{Host: r.DNSName}))
}

// partyReferent returns the name and the first e-mail address of a contact, an
// organization or a registrar.
func partyReferent(r *view.Result) (target referent) {
	if name := r.Party.Name; r.Key.Kind != registry.EntityContact && name.Labels == (registry.Labels{}) {
		target.Name = name.Value
	}
	for _, email := range r.Party.Emails {
		if target.Email.Value == "" {
			target.Email = email
		} else if registry.FoldEmail(email.Value) == registry.FoldEmail(target.Email.Value) {
			target.Email.Labels = target.Email.With(email.Labels)
		}
	}
	return target
}

// addReferent queues a referent under each identifier of its result.
func (j *joiner) addReferent(r *view.Result, target referent) error {
	target.Authority = r.Authority
	for _, id := range r.Identifiers() {
		if err := j.referents.Add(id.Term().Value, target); err != nil {
			return err
		}
	}
	return nil
}

// finish joins all that was queued, and emits the delegations and their glue.
func (j *joiner) finish(authorities []registry.Name, registries view.Registries) error {
	j.registries = registries
	for _, authority := range authorities {
		j.zones[authority] = true
	}
	for _, stage := range []func(partition int) error{j.resolveReferences, j.emitDelegations, j.emitGlue} {
		for partition := range spill.Partitions {
			if err := stage(partition); err != nil {
				return err
			}
		}
	}
	return nil
}

// resolveReferences finds each reference's referent, and queues the two under their
// domain.
func (j *joiner) resolveReferences(partition int) error {
	byID := map[string][]referent{} // one of each authority
	err := j.referents.Drain(partition, func(id string, target referent) error {
		i := slices.IndexFunc(byID[id], func(other referent) bool { return other.Authority == target.Authority })
		if i < 0 {
			byID[id] = append(byID[id], target)
		} else {
			byID[id][i] = preferred(byID[id][i], target)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return j.references.Drain(partition, func(id string, ref reference) error {
		domain, found := ref.Domain, j.referentOf(&ref, byID[id])
		found.Name, found.Authority = cmp.Or(found.Name, ref.Referent.Name), ""
		ref.Domain, ref.From, ref.Authority, ref.Referent = "", "", "", found
		return j.domains.Add(string(domain), domainItem{Resolved: &ref})
	})
}

// referentOf chooses among the referents that have a reference's identifier.
func (j *joiner) referentOf(ref *reference, namesakes []referent) (found referent) {
	if ref.Authority == "" {
		for _, meant := range view.Meant(j.registries, ref.From, namesakes, func(r referent) registry.Name { return r.Authority }) {
			found = preferred(found, meant)
		}
		return found
	}
	named, err := schema.ParseAuthority(ref.Authority)
	if i := slices.IndexFunc(namesakes, func(r referent) bool { return r.Authority == named }); err == nil && i >= 0 {
		return namesakes[i]
	}
	return referent{} // another server's entity, which only shares a handle with ours
}

// preferred returns the later of two referents with one handle. Of two hosts it returns
// the first by name, as the server does.
func preferred(earlier, later referent) referent {
	if earlier.Host == "" || later.Host != "" && later.Host < earlier.Host {
		return later
	}
	return earlier
}

// emitGlue passes on only addresses that the registry's zones could hold. Resolvers
// never see the others, so a stale one must not make a healthy server look lame.
func (j *joiner) emitGlue(partition int) error {
	return j.addresses.Drain(partition, func(key string, addresses []netip.Addr) error {
		host := registry.Name(key)
		for zone := host.Parent(); !j.zones[zone]; zone = zone.Parent() {
			if zone == registry.Root {
				return nil
			}
		}
		return j.emitAddresses(host, addresses)
	})
}

func (j *joiner) emitAddresses(host registry.Name, addresses []netip.Addr) error {
	for _, address := range addresses {
		if err := j.emit(registry.Record{Kind: registry.RecordAddress, Owner: host, Address: address}); err != nil {
			return err
		}
	}
	return nil
}
